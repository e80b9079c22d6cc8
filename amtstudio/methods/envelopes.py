"""Vincent, Bertin and Badeau's harmonic NMF, the baseline of O'Hanlon and Plumbley's Table 1.

Each pitch has one atom for the whole recording: a blend of its narrowband atoms, whose weights are learned.
"""

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats
from amtstudio.factorise.model import TINY, AtomGradient, Factorisation

_LEAST_WEIGHT = 1e-6


def _bands_by_pitch(narrowband: Dictionary) -> dict[int, Floats]:
    pitches = np.array([label.note for label in narrowband.labels])
    return {int(pitch): narrowband.atoms[:, pitches == pitch] for pitch in np.unique(pitches)}


def sloping_dictionary(narrowband: Dictionary) -> Dictionary:
    """The start: each pitch's bands fall by 6 dB an octave."""
    bands, frequencies = _bands_by_pitch(narrowband), narrowband.transform.frequencies
    atoms = np.stack([each @ (1 / (frequencies @ each**2)) for each in bands.values()], axis=1)
    return Dictionary(unit_columns(atoms), tuple(map(Label.pitched, bands)), narrowband.transform)


class EnvelopeUpdate:
    """The multiplicative update of the weights. They are read off the atoms at first, so a run can be continued."""

    def __init__(self, narrowband: Dictionary, dictionary: Dictionary) -> None:
        bands = _bands_by_pitch(narrowband)
        self._bands = {atom: bands[label.note] for atom, label in enumerate(dictionary.labels) if label.note in bands}
        self._weights = {
            atom: np.maximum(np.linalg.lstsq(each, dictionary.atoms[:, atom], rcond=None)[0], _LEAST_WEIGHT)
            for atom, each in self._bands.items()
        }

    def __call__(self, model: Factorisation, gradient: AtomGradient) -> None:
        positive = np.broadcast_to(gradient.positive, gradient.negative.shape)
        norms = np.ones(model.atoms.shape[1], np.float32)
        for atom, bands in self._bands.items():
            if not model.locked[atom]:
                ratio = (gradient.negative[:, atom] @ bands + TINY) / (positive[:, atom] @ bands + TINY)
                weights = np.maximum(self._weights[atom] * ratio, _LEAST_WEIGHT)
                model.atoms[:, atom] = bands @ weights
                norms[atom] = np.linalg.norm(model.atoms[:, atom])
                self._weights[atom] = weights / norms[atom]
        model.rescale(norms)
