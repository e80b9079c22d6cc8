"""data ≈ atoms @ activations, and one multiplicative pass over it."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Bools, Floats
from amtstudio.core.parallel import blocks, map_blocks
from amtstudio.factorise.divergence import data_term, fit_from_parts, gradient_parts, power
from amtstudio.factorise.penalties import Penalty

# Factors stay above this: products of two are then still normal floats, and subnormals are slow.
TINY = 1e-12
# Cells of the spectrogram in a block, so that the temporaries stay in cache.
_BLOCK_CELLS = 60_000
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
        np.maximum(self.activations, TINY, out=self.activations)
        self._blocks = blocks(data.shape[1], block_width(len(data)))
        self._scratch = threading.local()
        self._data_term = sum(map_blocks(lambda frames: data_term(data[:, frames], self.beta), self._blocks))

    def sweep(
        self, *, penalties: Sequence[Penalty] = (), exponent: float = 1.0, updates: int = 1, gradient: bool = False
    ) -> tuple[Cost, AtomGradient | None]:
        """Update the activations, and if asked find the atoms' gradient at the new activations.

        The cost is that met by the last update, where it comes almost free.
        """
        transposed = np.ascontiguousarray(self.atoms.T)

        def sweep_block(frames: slice) -> tuple[Cost, AtomGradient | None]:
            data, activations = self._buffers(frames)[0], np.ascontiguousarray(self.activations[:, frames])
            data[...] = self.data[:, frames]
            for _ in range(updates):
                cost = self._update_activations(frames, activations, transposed, penalties, exponent)
            self.activations[:, frames] = activations
            return cost, self._atom_gradient(frames, activations) if gradient else None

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
        np.maximum(self.activations, TINY, out=self.activations)

    def _buffers(self, frames: slice) -> Floats:
        """This thread's (data, model, negative, positive) arrays for a block."""
        bins, width = len(self.data), frames.stop - frames.start
        if not hasattr(self._scratch, "memory"):
            self._scratch.memory = np.empty(4 * bins * self._blocks[0].stop, np.float32)
        return self._scratch.memory[: 4 * bins * width].reshape(4, bins, width)

    def _update_activations(
        self, frames: slice, activations: Floats, transposed: Floats, penalties: Sequence[Penalty], exponent: float
    ) -> Cost:
        """H <- H * (W'(V * Z ** (beta - 2)) / (W' Z ** (beta - 1) + penalty gradients)) ** exponent."""
        data, model, negative, positive = self._buffers(frames)
        np.matmul(self.atoms, activations, out=model)
        model += self.floor
        parts = gradient_parts(data, model, self.beta, (negative, positive))
        ratio = transposed @ parts.negative
        plain = transposed.sum(axis=1, keepdims=True) if parts.positive is None else transposed @ parts.positive
        fit = fit_from_parts(data, model, parts, self.beta)

        penalty, denominator = 0.0, plain + TINY
        for term in penalties:
            value, slope = term(activations)
            penalty, denominator = penalty + value, denominator + slope
            if term.may_be_negative:
                np.maximum(denominator, _DENOMINATOR_GUARD * plain + TINY, out=denominator)
        ratio /= denominator
        if exponent != 1:
            ratio += TINY
            power(ratio, exponent, out=ratio)
        activations *= ratio
        np.maximum(activations, TINY, out=activations)
        return Cost(fit, penalty)

    def _atom_gradient(self, frames: slice, activations: Floats) -> AtomGradient:
        """(V * Z ** (beta - 2)) H' and Z ** (beta - 1) H'."""
        data, model, negative, positive = self._buffers(frames)
        np.matmul(self.atoms, activations, out=model)
        model += self.floor
        parts = gradient_parts(data, model, self.beta, (negative, positive))
        if parts.positive is None:
            return AtomGradient(parts.negative @ activations.T, activations.sum(axis=1)[None, :])
        return AtomGradient(parts.negative @ activations.T, parts.positive @ activations.T)
