"""A set of atoms with their labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats
from amtstudio.spectra.transform import Transform

MAX_ATOMS = 2048
READING_WEIGHTS = 13


class Reading(NamedTuple):
    """How notes are read from the activations of taught atoms (`notes/reader.py`)."""

    weights: tuple[float, ...]
    release: float  # the share of its peak at which a note ends
    trust: float = 1.0  # how far these notes count against the network's, from 0 to 1


@dataclass(frozen=True, eq=False)
class Dictionary:
    atoms: Floats  # (bins, atoms) float32
    labels: tuple[Label, ...]
    transform: Transform
    scale: Floats | None = None  # (bins,), for atoms learned on flattened rows
    reading: Reading | None = None

    def __post_init__(self) -> None:
        if self.atoms.shape != (self.transform.bins, len(self.labels)):
            raise ValueError(f"{self.atoms.shape} atoms do not fit {len(self.labels)} labels on this transform")

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def spectra(self) -> Floats:
        """The atoms as they sound: with any flattening undone."""
        return self.atoms if self.scale is None else self.atoms * (self.scale / self.scale.mean())[:, None]

    def subset(self, atoms: Sequence[int]) -> Self:
        return replace(self, atoms=self.atoms[:, list(atoms)], labels=tuple(self.labels[atom] for atom in atoms))

    def extended(self, atoms: Floats, labels: Sequence[Label]) -> Self:
        return replace(self, atoms=np.hstack([self.atoms, atoms], dtype=np.float32), labels=(*self.labels, *labels))


def unit_columns(atoms: Floats, norm: int = 2) -> Floats:
    """The columns at unit norm, in float32, with no value so small that products become subnormal."""
    scaled = (atoms / np.maximum(np.linalg.norm(atoms, norm, axis=0), 1e-30)).astype(np.float32)
    return np.where(scaled > 0, np.maximum(scaled, 1e-10), 0).astype(np.float32)
