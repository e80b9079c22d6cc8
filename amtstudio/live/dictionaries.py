"""Each new frame as a sparse sum of atoms, over a fixed dictionary or over one that grows."""

from collections.abc import Callable

import numpy as np

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.harmonic import narrowband_dictionary, with_noise_atoms
from amtstudio.core.arrays import Floats
from amtstudio.factorise.model import Factorisation
from amtstudio.factorise.penalties import Groups, GroupSparsity
from amtstudio.factorise.starts import projected_activations
from amtstudio.live.spectra import TRANSFORM
from amtstudio.methods.online import OnlineCoder

PITCHES = range(33, 97)  # A1 to C7

_NOISE_ATOMS = 6
_FLOOR = 0.02  # of a frame's mean
_WARM_UP, _UPDATES, _EXPONENT = 3, 7, 1.3
_MOST_ATOMS = 128


class FixedCoder:
    """Two harmonic atoms a key, under group sparsity. Each frame is coded afresh, whatever its level."""

    def __init__(self) -> None:
        harmonic = narrowband_dictionary(TRANSFORM, bands=2, span=10, pitches=PITCHES)
        self.dictionary = with_noise_atoms(harmonic, _NOISE_ATOMS)
        self._penalty = GroupSparsity(Groups([label.note for label in self.dictionary.labels]), 1.0)

    def push(self, frames: Floats) -> Floats:
        """(bins, frames) of magnitudes to (atoms, frames)."""
        levels, atoms = frames.mean(axis=0), self.dictionary.atoms
        data = (frames / (levels + 1e-12) + _FLOOR).astype(np.float32)
        model = Factorisation(data, atoms, projected_activations(data, atoms), beta=0.5)
        model.sweep(updates=_WARM_UP, exponent=_EXPONENT)
        model.sweep(updates=_UPDATES, exponent=_EXPONENT, penalties=(self._penalty,))
        return model.activations * levels


def growing_coder() -> OnlineCoder:
    """It starts with only the bands of noise, without which each attack would light the pitched atoms."""
    noise = with_noise_atoms(Dictionary(np.empty((TRANSFORM.bins, 0), np.float32), (), TRANSFORM), _NOISE_ATOMS)
    locked = np.ones(len(noise), bool)
    return OnlineCoder(noise, eta=0.5, grow_to=_MOST_ATOMS, updates=_WARM_UP + _UPDATES, locked=locked)


DICTIONARIES: dict[str, Callable[[], FixedCoder | OnlineCoder]] = {"fixed": FixedCoder, "growing": growing_coder}


def pitch_amplitudes(dictionary: Dictionary, activations: Floats) -> Floats:
    """(len(PITCHES) + 1, frames): the strength of each pitch, and last that of every other atom."""
    notes = (label.note for label in dictionary.labels)
    rows = [PITCHES.index(note) if note is not None and note in PITCHES else len(PITCHES) for note in notes]
    energies = np.zeros((len(PITCHES) + 1, activations.shape[1]), np.float32)
    np.add.at(energies, rows, np.square(activations))
    return np.sqrt(energies)
