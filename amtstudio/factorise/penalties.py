"""Penalties on the activations. Each sees one block of frames at a time."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.factorise.divergence import power


class Penalty(ABC):
    may_be_negative: ClassVar[bool] = False  # whether the gradient may be

    @abstractmethod
    def __call__(self, activations: Floats) -> tuple[float, Floats]:
        """The value on an (atoms, frames) block, and the gradient, which joins the update's denominator."""


@dataclass(frozen=True)
class L1(Penalty):
    """weight * sum(s): an exponential prior."""

    weight: float

    def __call__(self, activations: Floats) -> tuple[float, Floats]:
        return self.weight * float(activations.sum()), np.full((1, 1), self.weight, np.float32)


@dataclass(frozen=True)
class GeneralisedExponential(Penalty):
    """weight * sum(s ** shape): a single-sided prior, peaked at zero the more sharply the smaller the shape."""

    weight: float
    shape: float

    def __call__(self, activations: Floats) -> tuple[float, Floats]:
        powers = power(activations, self.shape)
        return self.weight * float(powers.sum()), (self.weight * self.shape) * powers / activations


class Groups:
    """Atoms gathered by a key. An atom whose key is None belongs to no group."""

    def __init__(self, keys: Sequence[Hashable | None]) -> None:
        members: dict[Hashable, list[int]] = defaultdict(list)
        for atom, key in enumerate(keys):
            if key is not None:
                members[key].append(atom)
        # Both tables point one past the end where there is nothing, and a row of zeros is put there.
        self._members = np.full((max(map(len, members.values()), default=1), len(members)), len(keys))
        self._group_of = np.full(len(keys), len(members))
        for group, atoms in enumerate(members.values()):
            self._members[: len(atoms), group] = atoms
            self._group_of[atoms] = group

    def sum(self, rows: Floats) -> Floats:
        """(atoms, frames) to (groups, frames)."""
        return _with_zero_row(rows)[self._members].sum(axis=0)

    def spread(self, rows: Floats) -> Floats:
        """(groups, frames) to (atoms, frames)."""
        return _with_zero_row(rows)[self._group_of]


def _with_zero_row(rows: Floats) -> Floats:
    return np.concatenate([rows, np.zeros((1, rows.shape[1]), rows.dtype)])


@dataclass(frozen=True)
class GroupSparsity(Penalty):
    """weight * sum over groups of ||x[l]||_2 ** q: O'Hanlon and Plumbley, equations 10 and 13 with p = 2."""

    groups: Groups
    weight: float
    q: float = 0.5

    def __call__(self, activations: Floats) -> tuple[float, Floats]:
        squared_norms = self.groups.sum(np.square(activations))
        powers = power(squared_norms, self.q / 2)
        # q * x / ||x[l]|| ** (2 - q)
        gradient = self.groups.spread((self.weight * self.q) * powers / squared_norms)
        gradient *= activations
        return self.weight * float(powers.sum()), gradient


@dataclass(frozen=True)
class LogSparseness(Penalty):
    """-weight * sum(log(1 + s ** 2)): Raczynski, Ono and Sagayama, equation 29."""

    may_be_negative = True

    weight: float

    def __call__(self, activations: Floats) -> tuple[float, Floats]:
        squares = np.square(activations)
        return -self.weight * float(np.log1p(squares).sum()), (-2 * self.weight) * activations / (1 + squares)


@dataclass(frozen=True)
class Decorrelation(Penalty):
    """weight * the sum of the products of different rows in one group: Raczynski et al., equation 30."""

    groups: Groups
    weight: float

    def __call__(self, activations: Floats) -> tuple[float, Floats]:
        # (1 - I) S within each group; an atom in no group gets zero.
        others = np.maximum(self.groups.spread(self.groups.sum(activations)) - activations, 0)
        return self.weight * float(np.sum(others * activations)), (2 * self.weight) * others


@dataclass(frozen=True)
class OneAtATime(Penalty):
    """weight * sum over groups of (||x||_1 - ||x||_2), which is zero when only one atom of a group sounds."""

    groups: Groups
    weight: float

    def __call__(self, activations: Floats) -> tuple[float, Floats]:
        norms = np.sqrt(self.groups.sum(np.square(activations)))
        value = float((self.groups.sum(activations) - norms).sum())
        spread = self.groups.spread(norms)
        return self.weight * value, self.weight * np.maximum(spread - activations, 0) / (spread + 1e-12)
