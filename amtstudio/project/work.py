"""Everything that makes the notes what they are, as one immutable value. An undo step swaps it for another."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from amtstudio.core.note import Region
from amtstudio.methods.base import Snapshot
from amtstudio.notation.options import ScoreOptions
from amtstudio.notes.edits import Edits
from amtstudio.project.layers import showing, stacked
from amtstudio.project.passage import Passage
from amtstudio.rhythm.grid import Grid

Change = Callable[[Passage], Passage]


@dataclass(frozen=True)
class Work:
    passages: tuple[Passage, ...] = ()  # where they overlap, the later one counts
    edits: Edits = field(default_factory=Edits)
    programs: Mapping[str, int] = field(default_factory=dict)  # the General MIDI program chosen for a track
    grid: Grid | None = None  # None leaves the estimated one
    score: ScoreOptions = field(default_factory=ScoreOptions)

    @property
    def is_untouched(self) -> bool:
        """Whether one run would make all of it again."""
        plain = len(self.passages) <= 1 and all(passage.atoms.is_empty for passage in self.passages)
        return plain and self == Work(self.passages)

    def with_passage(self, passage: Passage) -> Self:
        return replace(self, passages=stacked([*self.passages, passage]))

    def with_each(self, change: Change) -> Self:
        """With every passage changed. If none is, this is the very same object."""
        passages = tuple(map(change, self.passages))
        same = all(new is old for new, old in zip(passages, self.passages, strict=True))
        return self if same else replace(self, passages=passages)

    def with_each_of(self, result: Snapshot, change: Change) -> Self:
        """With the passages that share a result changed."""
        return self.with_each(lambda passage: change(passage) if passage.result is result else passage)

    def with_region_changed(self, region: Region, change: Change) -> Self:
        """With a change to what shows in a region. Part of a passage that it alters becomes a passage of its own."""
        work = self
        for part, passage in showing(self.passages, region):
            if (changed := change(passage)) != passage:
                work = work.with_passage(replace(changed, region=part))
        return work
