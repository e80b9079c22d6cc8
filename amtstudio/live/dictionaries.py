"""Each new frame as a sparse sum of atoms, over a fixed dictionary or over one that grows."""

from dataclasses import replace

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.harmonic import narrowband_dictionary, with_noise_atoms
from amtstudio.atoms.labels import Label, Origin
from amtstudio.atoms.suggest import estimate_pitches
from amtstudio.core.arrays import Floats
from amtstudio.factorise.loop import MultiplicativeAtoms
from amtstudio.factorise.model import Factorisation
from amtstudio.factorise.penalties import Groups, GroupSparsity
from amtstudio.factorise.starts import projected_activations
from amtstudio.live.spectra import TRANSFORM

PITCHES = range(33, 97)  # A1 to C7
QUIETEST = 3e-4  # of full scale, or -70 dB

_NOISE_ATOMS = 6
_FLOOR = 0.02  # of a frame's mean
_WARM_UP, _UPDATES, _EXPONENT = 3, 7, 1.3


class FixedDictionary:
    """Two harmonic atoms a key, under group sparsity. Each frame is coded afresh, whatever its level."""

    beta, sparsity = 0.5, 1.0

    def __init__(self) -> None:
        self._use(with_noise_atoms(narrowband_dictionary(TRANSFORM, bands=2, span=10, pitches=PITCHES), _NOISE_ATOMS))

    def code(self, magnitudes: Floats) -> Floats:
        """(bins, frames) to (atoms, frames), for `dictionary` as it is afterwards."""
        return self._fit(magnitudes).activations * magnitudes.mean(axis=0)

    def amplitudes(self, activations: Floats) -> Floats:
        """(len(PITCHES) + 1, frames): the strength of each pitch, and last that of the noise."""
        return np.sqrt(self._members @ np.square(activations))

    def _use(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        notes = [label.note for label in dictionary.labels]
        self._groups = Groups(notes)
        self._members = np.array([[note == pitch for note in notes] for pitch in (*PITCHES, None)], np.float32)

    def _fit(self, magnitudes: Floats) -> Factorisation:
        data, atoms = (
            (magnitudes / (magnitudes.mean(axis=0) + 1e-12) + _FLOOR).astype(np.float32),
            self.dictionary.atoms,
        )
        model = Factorisation(data, atoms, projected_activations(data, atoms), beta=self.beta)
        model.sweep(updates=_WARM_UP, exponent=_EXPONENT)
        model.sweep(updates=_UPDATES, exponent=_EXPONENT, penalties=(GroupSparsity(self._groups, self.sparsity),))
        return model


_STEADY_FRAMES = 3
_STEADY = 0.97  # the cosine between the first and the last of those frames
_NOVEL = 0.25  # the share of a frame's energy that no atom explains
_PITCHED = 0.6  # the share of that remainder that one pitch must explain
_BATCH = 24  # frames to each update of the atoms
_STEP = 0.05  # Abdallah and Plumbley's η


class GrowingDictionary(FixedDictionary):
    """Starts with nothing but bands of noise.

    A steady sound that no atom explains becomes an atom, if it is one new pitch. The atoms then follow what they hear,
    by the online form of Abdallah and Plumbley's update: a small step for each batch of freshly coded frames.
    """

    beta = 1.0

    def __init__(self) -> None:
        empty = Dictionary(np.empty((TRANSFORM.bins, 0), np.float32), (), TRANSFORM)
        self._use(with_noise_atoms(empty, _NOISE_ATOMS))
        self._recent = np.zeros((TRANSFORM.bins, _BATCH), np.float32)
        self._since_search = self._since_update = 0

    def code(self, magnitudes: Floats) -> Floats:
        count = magnitudes.shape[1]
        self._recent = np.hstack([self._recent, magnitudes])[:, -_BATCH:]
        self._since_search, self._since_update = self._since_search + count, self._since_update + count
        if self._since_update >= _BATCH:
            self._since_update = 0
            self._learn()
        model = self._fit(magnitudes)
        if self._since_search >= _STEADY_FRAMES and self._grow(model):
            model = self._fit(magnitudes)
        return model.activations * magnitudes.mean(axis=0)

    def _grow(self, model: Factorisation) -> bool:
        before, now = self._recent[:, -_STEADY_FRAMES], self._recent[:, -1]
        if now.max() < QUIETEST or before @ now < _STEADY * np.linalg.norm(before) * np.linalg.norm(now):
            return False
        frame, pitched = model.data[:, -1], slice(_NOISE_ATOMS, None)
        rest = np.maximum(frame - model.atoms[:, pitched] @ model.activations[pitched, -1], 0)
        if rest @ rest < _NOVEL * (frame @ frame):
            return False
        self._since_search = 0
        (pitch,), (pitchedness,), _ = estimate_pitches(rest[:, None], TRANSFORM)
        if pitchedness < _PITCHED or pitch not in PITCHES or pitch in (each.note for each in self.dictionary.labels):
            return False
        atom = unit_columns(rest[:, None] + _FLOOR)
        self._use(self.dictionary.extended(atom, [Label.pitched(pitch, origin=Origin.SUGGESTED)]))
        return True

    def _learn(self) -> None:
        heard = self._recent[:, self._recent.max(axis=0) > QUIETEST]
        if heard.shape[1] and len(self.dictionary) > _NOISE_ATOMS:
            model = self._fit(heard)
            _, gradient = model.sweep(penalties=(GroupSparsity(self._groups, self.sparsity),), gradient=True)
            assert gradient is not None
            # An atom that is not sounding has nothing to learn from.
            sounding = (model.activations / np.linalg.norm(model.data, axis=0)).mean(axis=1) > _NOVEL
            sounding[:_NOISE_ATOMS] = False
            model.atoms = model.atoms.copy()  # the window may be drawing the old ones
            MultiplicativeAtoms(_STEP, norm=2, only=sounding)(model, gradient)
            self.dictionary = replace(self.dictionary, atoms=model.atoms)


DICTIONARIES = {"fixed": FixedDictionary, "growing": GrowingDictionary}
