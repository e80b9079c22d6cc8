"""A stretch of the recording with its own settings, result and detected notes."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from amtstudio.atoms.instruments import program_named
from amtstudio.atoms.labels import Label
from amtstudio.core.note import DEFAULT_TRACK, Region, Track
from amtstudio.core.note_columns import NoteColumns, columns_of
from amtstudio.methods.base import Snapshot
from amtstudio.methods.settings import Settings
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.finding import NoteSettings
from amtstudio.notes.pickers.base import Picked
from amtstudio.project.atom_work import AtomWork
from amtstudio.rhythm.grid import Grid


@dataclass(frozen=True)
class Detection:
    """The notes of a whole result, and what they were detected under."""

    settings: NoteSettings
    labels: tuple[Label, ...]
    picked: Picked
    draft: bool = False  # found by a quick stand-in for the chosen picker

    @cached_property
    def columns(self) -> NoteColumns:
        return columns_of(self.picked.notes)


@dataclass(frozen=True)
class Passage:
    """Passages that differ only in their note settings share a result, and what was said of its atoms.

    One whose result was let go, to save memory, still has its notes and its tracks.
    """

    region: Region  # the result's, or a part of it
    settings: Settings  # the method that made the result, and how notes are read from it
    result: Snapshot | None = None
    atom_work: AtomWork = field(default_factory=AtomWork)
    kept_tracks: tuple[Track, ...] = ()  # in place of a result that was let go
    # The rest is derived, so filling it in changes nothing that the user could undo.
    evidence: Evidence | None = field(default=None, compare=False)
    detected: Detection | None = field(default=None, compare=False)
    estimated_grid: Grid | None = field(default=None, compare=False)

    @cached_property
    def atoms(self) -> AtomWork:
        """`atom_work`, unless it speaks of a dictionary of another size, from another phase of the run."""
        size = 0 if self.result is None else len(self.result.dictionary)
        return self.atom_work if self.atom_work.size == size else AtomWork(size)

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        return () if self.result is None else self.atoms.applied(self.result.dictionary.labels)

    @cached_property
    def sounding_labels(self) -> tuple[Label, ...]:
        return () if self.result is None else self.atoms.sounding(self.result.dictionary.labels)

    @cached_property
    def picked(self) -> Picked:
        """The detected notes that start in the region."""
        if self.detected is None:
            return Picked([], [])
        if self.result is None or self.region == self.result.spectrogram.region:
            return self.detected.picked
        start, end = self.region
        return Picked(*([note for note in notes if start <= note.onset < end] for notes in self.detected.picked))

    @cached_property
    def columns(self) -> NoteColumns:
        """Of `picked`'s notes."""
        whole = self.detected
        return whole.columns if whole is not None and whole.picked is self.picked else columns_of(self.picked.notes)

    @cached_property
    def tracks(self) -> tuple[Track, ...]:
        """Those that the atoms' labels name, then any that only notes are on."""
        if self.result is None:
            return self.kept_tracks
        names = [label.track_name for label in self.labels if label.pitch is not None]
        programs = dict(self.result.tracks)
        if self.result.proposals is not None and not self.atoms.labels:  # generic atoms know nothing of the tracks
            names = [*programs, *(name for name in names if name != DEFAULT_TRACK)]
        return tuple(
            Track(name, programs.get(name, program_named(name)))
            for name in dict.fromkeys([*names, *sorted(self.columns.track_names)])
        )

    @property
    def is_draft(self) -> bool:
        return self.detected is not None and self.detected.draft

    def with_result(self, result: Snapshot, evidence: Evidence, detected: Detection | None = None) -> Self:
        return replace(self, result=result, evidence=evidence, detected=detected)

    def with_notes(self, *, hurry: bool = False) -> Self:
        """With `detected` up to date. In a hurry, a draft stands in for a picker that would take some time."""
        if self.evidence is None:
            return self
        notes, labels, known = self.settings.notes, self.sounding_labels, self.detected
        current = known is not None and (known.settings, known.labels) == (notes, labels)
        if current and (hurry or not self.is_draft):
            return self
        finder = self.settings.finder
        draft = hurry and not finder.is_ready(self.evidence, labels)
        return replace(self, detected=Detection(notes, labels, finder.find(self.evidence, labels, draft=draft), draft))

    def without_result(self) -> "Passage":
        whole = self.with_notes(hurry=True)
        notes = Detection(self.settings.notes, (), whole.picked)
        return Passage(
            self.region, self.settings, kept_tracks=whole.tracks, detected=notes, estimated_grid=self.estimated_grid
        )

    def with_track_renamed(self, old: str, new: str) -> Self:
        if self.result is not None:
            renamed = {
                atom: replace(label, track=new)
                for atom, label in enumerate(self.labels)
                if label.pitch is not None and label.track_name == old
            }
            return replace(self, atom_work=replace(self.atoms, labels={**self.atoms.labels, **renamed}))
        notes = ([note._replace(track=new) if note.track == old else note for note in each] for each in self.picked)
        return replace(
            self,
            kept_tracks=tuple(track._replace(name=new) if track.name == old else track for track in self.kept_tracks),
            detected=Detection(self.settings.notes, (), Picked(*map(sorted, notes))),
        )
