"""data ≈ atoms @ activations, and one multiplicative pass over it."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Bools, Floats, raise_to
from amtstudio.core.parallel import blocks, map_blocks
from amtstudio.factorise.divergence import GradientParts, data_term, dot, fit_from_parts, gradient_parts, power
from amtstudio.factorise.penalties import Penalty

# Factors stay above this: products of two are then still normal floats, and subnormals are slow.
TINY = 1e-12
# Cells of the spectrogram in a block: few enough to stay in cache, and enough that threads seldom wait on each other.
_BLOCK_CELLS = 185_000
_MOST_COPIED_BYTES = 2**25  # a smaller spectrogram is cut into blocks once, and not in every pass
# A negative penalty gradient may take the denominator down to this share of its unpenalised value.
_DENOMINATOR_GUARD = 0.25


def block_width(bins: int) -> int:
    return min(max(_BLOCK_CELLS // bins // 16 * 16, 96), 1024)


class Cost(NamedTuple):
    fit: float
    penalty: float

    @property
    def total(self) -> float:
        return self.fit + self.penalty


class AtomGradient(NamedTuple):
    """The numerator and the denominator of the multiplicative update of the atoms."""

    negative: Floats  # (bins, atoms)
    positive: Floats  # (bins, atoms), or (1, atoms) when beta is 1


class Factorisation:
    """The working state of a run. `atoms` and `activations` are float32 and are changed in place."""

    def __init__(
        self,
        data: Floats,
        atoms: Floats,
        activations: Floats,
        *,
        beta: float,
        floor: float = 1e-6,
        locked: Bools | None = None,
    ) -> None:
        self.data = data  # positive
        self.atoms = np.ascontiguousarray(atoms, np.float32)
        self.activations = np.asarray(activations, np.float32)
        self.beta = float(beta)
        self.floor = float(floor)  # added to the model, which must never reach zero
        self.locked = np.zeros(atoms.shape[1], bool) if locked is None else locked
        raise_to(self.activations, TINY)
        self._blocks = blocks(data.shape[1], block_width(len(data)))
        self._scratch = threading.local()
        kept = self._blocks if data.nbytes <= _MOST_COPIED_BYTES else []
        self._copies = {frames.start: np.ascontiguousarray(data[:, frames], np.float32) for frames in kept}
        self._data_term = sum(map_blocks(lambda frames: data_term(data[:, frames], self.beta), self._blocks))

    def sweep(
        self,
        *,
        penalties: Sequence[Penalty] = (),
        exponent: float = 1.0,
        updates: int = 1,
        gradient: bool = False,
        rooted: bool = False,
    ) -> tuple[Cost, AtomGradient | None]:
        """Update the activations, and if asked find the atoms' gradient at the new activations.

        The cost is that met by the last update, where it comes almost free.
        """
        # The floor rides in the products, as one more atom that is always on.
        floored = np.column_stack([self.atoms, np.full(len(self.atoms), self.floor, np.float32)])
        transposed = np.ascontiguousarray(floored.T)
        sums = transposed.sum(axis=1, keepdims=True)

        def sweep_block(frames: slice) -> tuple[Cost, AtomGradient | None]:
            block = self._block(frames)
            for remaining in reversed(range(updates)):
                parts = block.gradient_parts(floored, self.beta)
                positive = sums if parts.positive is None else transposed @ parts.positive
                negative = transposed @ parts.negative
                if not remaining:  # sum(W H * P) = sum(H * W'P), which is the smaller sum
                    total = float((sums.T @ block.rows).sum()) if parts.positive is None else dot(block.rows, positive)
                    fit = fit_from_parts(block.data, parts, (dot(block.rows, negative), total), self.beta)
                penalty = _update(block.activations, negative[:-1], positive[:-1], penalties, exponent)
                if rooted:
                    np.sqrt(block.activations, out=block.activations)
            self.activations[:, frames] = block.activations
            if not gradient:
                return Cost(fit, penalty), None
            return Cost(fit, penalty), _atom_gradient(block.gradient_parts(floored, self.beta), block.activations)

        fit, penalty = self._data_term, 0.0
        total: AtomGradient | None = None
        for cost, part in map_blocks(sweep_block, self._blocks):
            fit, penalty = fit + cost.fit, penalty + cost.penalty
            if total is None:
                total = part
            elif part is not None:
                total.negative[...] += part.negative
                total.positive[...] += part.positive
        return Cost(max(fit, 0.0), penalty), total

    def rescale(self, factors: Floats) -> None:
        """Divide each atom by its factor and multiply its activations by it, leaving their product."""
        factors = np.maximum(factors, TINY).astype(np.float32)
        self.atoms /= factors
        self.activations *= factors[:, None]
        raise_to(self.activations, TINY)

    def _block(self, frames: slice) -> "_Block":
        """A copy of some frames in this thread's own memory, which is used again for each block."""
        bins, atoms, width = len(self.data), len(self.activations), frames.stop - frames.start
        rows = 3 * bins + atoms + 1
        if not hasattr(self._scratch, "memory"):
            self._scratch.memory = np.empty(rows * self._blocks[0].stop, np.float32)
        memory = self._scratch.memory[: rows * width].reshape(rows, width)
        data, model, scratch = memory[: 3 * bins].reshape(3, bins, width)
        memory[3 * bins : -1], memory[-1] = self.activations[:, frames], 1
        if not self._copies:
            data[...] = self.data[:, frames]
        return _Block(self._copies.get(frames.start, data), model, scratch, memory[3 * bins :])


class _Block(NamedTuple):
    data: Floats
    model: Floats
    scratch: Floats
    rows: Floats  # the activations, and a row of ones for the floor

    @property
    def activations(self) -> Floats:
        return self.rows[:-1]

    def gradient_parts(self, floored_atoms: Floats, beta: float) -> GradientParts:
        np.matmul(floored_atoms, self.rows, out=self.model)
        return gradient_parts(self.data, self.model, beta, self.scratch)


def _update(
    activations: Floats, negative: Floats, positive: Floats, penalties: Sequence[Penalty], exponent: float
) -> float:
    """H <- H * (W'(V * Z ** (beta - 2)) / (W' Z ** (beta - 1) + penalty gradients)) ** exponent.

    Returns the penalties' value before the update.
    """
    penalty, denominator = 0.0, positive + TINY
    for term in penalties:
        value, slope = term(activations)
        penalty, denominator = penalty + value, denominator + slope
        if term.may_be_negative:
            np.maximum(denominator, _DENOMINATOR_GUARD * positive + TINY, out=denominator)
    ratio = np.divide(negative, denominator, out=negative)
    if exponent != 1:
        ratio += TINY
        power(ratio, exponent, out=ratio)
    activations *= ratio
    raise_to(activations, TINY)
    return penalty


def _atom_gradient(parts: GradientParts, activations: Floats) -> AtomGradient:
    """(V * Z ** (beta - 2)) H' and Z ** (beta - 1) H'."""
    positive = activations.sum(axis=1)[None, :] if parts.positive is None else parts.positive @ activations.T
    return AtomGradient(parts.negative @ activations.T, positive)
