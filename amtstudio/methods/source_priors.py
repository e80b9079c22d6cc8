"""Two priors that keep blind sources from sharing each note as a dull part and a bright part."""

from collections.abc import Sequence

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats
from amtstudio.core.parallel import blocks
from amtstudio.factorise.model import TINY, Factorisation

# Semitones from the middle of a source's register to where a full-strength prior has fallen by e ** -0.5.
_REGISTER_WIDTH = 5.0
_LEAST_PRIOR = 1e-6


class SourcePriors:
    """Run after each iteration. Each prior moves activation between atoms and leaves its sum."""

    def __init__(self, labels: Sequence[Label], sources: Sequence[str], register: float, focus: float) -> None:
        self._register, self._focus = register, focus
        self._atoms = [k for k, label in enumerate(labels) if label.note is not None and label.track in sources]
        self._pitches = np.array([labels[k].note for k in self._atoms], np.float32)
        tracks = np.array([labels[k].track for k in self._atoms])
        self._same_source = (tracks[:, None] == tracks).astype(np.float32)
        self._same_pitch = (self._pitches[:, None] == self._pitches).astype(np.float32)

    def __call__(self, model: Factorisation, _: int) -> None:
        sizes = np.sqrt(np.einsum("kt,kt->k", model.activations, model.activations))[self._atoms]
        centres = self._same_source @ (sizes * self._pitches) / (self._same_source @ sizes)
        prior = np.exp(-0.5 * self._register * ((self._pitches - centres) / _REGISTER_WIDTH) ** 2) + _LEAST_PRIOR
        for frames in blocks(model.activations.shape[1], 1024):
            rows = model.activations[self._atoms, frames]
            rows = _shared(rows, rows * prior[:, None], self._same_pitch)
            rows = _shared(rows, rows ** (1 + self._focus), self._same_source)
            model.activations[self._atoms, frames] = rows


def _shared(rows: Floats, claims: Floats, together: Floats) -> Floats:
    """The sum of each group of rows, shared out again in proportion to the claims."""
    return np.maximum(claims * ((together @ rows) / (together @ claims)), TINY)
