"""What the user has said of one run's atoms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from amtstudio.atoms.labels import Label, Origin

_SILENT = Label(origin=Origin.USER)


@dataclass(frozen=True)
class AtomWork:
    """Atoms are known by their place in a dictionary of `size` atoms."""

    size: int = 0
    labels: Mapping[int, Label] = field(default_factory=dict)
    locked: frozenset[int] = frozenset()
    muted: frozenset[int] = frozenset()
    deleted: frozenset[int] = frozenset()  # silent now, and gone once the run is continued
    reseeded: frozenset[int] = frozenset()  # to start afresh when the run is continued
    deleted_pitches: frozenset[int] = frozenset()  # their atoms are gone, and no other may take their place

    @property
    def is_empty(self) -> bool:
        return self == AtomWork(self.size)

    def applied(self, own: Sequence[Label]) -> tuple[Label, ...]:
        """Each atom's label: the user's where there is one."""
        return tuple(self.labels.get(atom, label) for atom, label in enumerate(own)) if self.labels else tuple(own)

    def silent(self, labels: Sequence[Label]) -> frozenset[int]:
        usurping = (atom for atom, label in enumerate(labels) if label.note in self.deleted_pitches)
        return self.muted.union(self.deleted, usurping)

    def sounding(self, own: Sequence[Label]) -> tuple[Label, ...]:
        """`applied`, with muted and deleted atoms, and those of a deleted pitch, standing for nothing."""
        labels = self.applied(own)
        silent = self.silent(labels)
        return tuple(_SILENT if atom in silent else label for atom, label in enumerate(labels)) if silent else labels

    def renumbered(self, places: Mapping[int, int], fresh: frozenset[int], pitches: Iterable[int]) -> "AtomWork":
        """For a continued run: the atoms have new `places`, the `fresh` ones a new shape, and `pitches` are gone."""
        kept = {old: new for old, new in places.items() if old not in fresh}
        return AtomWork(
            len(places),
            {kept[atom]: label for atom, label in self.labels.items() if atom in kept},
            frozenset(kept[atom] for atom in self.locked if atom in kept),
            frozenset(kept[atom] for atom in self.muted if atom in kept),
            deleted_pitches=self.deleted_pitches.union(pitches),
        )
