"""Everything that the user has decided, as one immutable value. An undo step swaps it for another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from amtstudio.atoms.labels import Label, Origin
from amtstudio.notes.edits import Edits
from amtstudio.rhythm.grid import Grid

_SILENT = Label(origin=Origin.USER)


@dataclass(frozen=True)
class AtomWork:
    """Atoms are known by their place in the current dictionary."""

    labels: Mapping[int, Label] = field(default_factory=dict)
    locked: frozenset[int] = frozenset()
    muted: frozenset[int] = frozenset()
    deleted: frozenset[int] = frozenset()  # silent now, and gone once the run is continued
    reseeded: frozenset[int] = frozenset()  # to start afresh when the run is continued

    def applied(self, own: Sequence[Label]) -> tuple[Label, ...]:
        """Each atom's label: the user's where there is one."""
        return tuple(self.labels.get(atom, label) for atom, label in enumerate(own)) if self.labels else tuple(own)

    def sounding(self, own: Sequence[Label]) -> tuple[Label, ...]:
        """`applied`, with muted and deleted atoms standing for nothing."""
        silent, labels = self.muted | self.deleted, self.applied(own)
        return tuple(_SILENT if atom in silent else label for atom, label in enumerate(labels)) if silent else labels

    def renumbered(self, places: Mapping[int, int], fresh: frozenset[int]) -> "AtomWork":
        """For a continued run, in which the atoms have new `places` and the `fresh` ones a new shape."""
        kept = {old: new for old, new in places.items() if old not in fresh}
        return AtomWork(
            {kept[atom]: label for atom, label in self.labels.items() if atom in kept},
            frozenset(kept[atom] for atom in self.locked if atom in kept),
            frozenset(kept[atom] for atom in self.muted if atom in kept),
        )


@dataclass(frozen=True)
class Work:
    atoms: AtomWork = field(default_factory=AtomWork)
    edits: Edits = field(default_factory=Edits)
    programs: Mapping[str, int] = field(default_factory=dict)  # the General MIDI program chosen for a track
    grid: Grid | None = None  # None leaves the estimated one

    def with_atoms(self, **changes: object) -> Self:
        return replace(self, atoms=replace(self.atoms, **changes))  # type: ignore[arg-type]
