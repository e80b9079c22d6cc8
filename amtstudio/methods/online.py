"""Sparse coding of frames as they come: Abdallah and Plumbley's online learning (section 4.2)."""

from dataclasses import replace

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.labels import Label
from amtstudio.atoms.suggest import suggest_labels
from amtstudio.core.arrays import Bools, Floats
from amtstudio.factorise.model import TINY, AtomGradient, Cost, Factorisation
from amtstudio.factorise.penalties import Groups, GroupSparsity, Penalty
from amtstudio.factorise.starts import projected_activations

_GROUP_SPARSITY = 0.5
_MEMORY_FRAMES = 60.0  # an atom is held back by at most this many frames of what it has explained
# A new atom is grown when the model misses this share of a frame, and the frames have been alike for this long.
_NOVEL_SHARE, _STEADY_DISTANCE, _STEADY_SECONDS = 0.3, 0.2, 0.045
_AUDIBLE = 30.0  # a frame grows nothing unless its greatest magnitude is this many times the floor's
_SEED_FLOOR = 1e-3  # of a new atom's peak magnitude, so that it can still grow a partial anywhere


class OnlineCoder:
    """Decomposes each batch of frames from a fresh start, and may then learn from it.

    `dictionary` is replaced, never changed, so another thread may read it. Atoms keep their places as it grows.
    Power spectra are fitted at beta 0, as in the paper, and magnitudes at 0.5.
    """

    def __init__(
        self,
        dictionary: Dictionary,
        *,
        eta: float = 0.0,  # the step of equation 16; 0 keeps the atoms fixed
        grow_to: int = 0,  # sounds that no atom explains get their own, until there are this many
        updates: int = 20,
        prior: Penalty | None = None,  # by default, group sparsity by pitch for magnitudes, and none for power
        floor: float | None = None,  # the level of silence in a bin; by default 80 dB below full scale
        locked: Bools | None = None,
    ) -> None:
        self.dictionary, self.cost = dictionary, Cost(0.0, 0.0)  # the cost is the last batch's
        self._eta, self._grow_to, self._updates, self._prior = eta, grow_to, updates, prior
        self._power = dictionary.transform.power
        self._floor = floor or (1e-8 if self._power else 1e-4)
        self._locked = np.zeros(len(dictionary), bool) if locked is None else locked
        self._heard = np.ones(len(dictionary), np.float32)  # frames' worth, for each atom
        self._novel: list[Floats] = []  # the magnitudes of the latest frames, while they are unexplained and alike
        self._familiar = np.zeros(len(dictionary), np.float32)  # the activations before them

    def push(self, frames: Floats) -> Floats:
        """(bins, n) on the dictionary's transform, all at one fixed scale, to (atoms, n) activations."""
        frames = np.maximum(frames, self._floor, dtype=np.float32)
        activations, gradient = self._decompose(frames)
        size, familiar = len(self.dictionary), True
        for frame, column in zip(frames.T, activations.T, strict=True) if size < self._grow_to else ():
            familiar &= self._watch(frame, column)
            if len(self.dictionary) > size:
                return self._decompose(frames)[0]
        # Learning from a sound that is about to get its own atom would spoil the others.
        if gradient is not None and familiar:
            self._learn(gradient, activations, frames)
        return activations

    def _decompose(self, frames: Floats) -> tuple[Floats, AtomGradient | None]:
        atoms, labels = self.dictionary.atoms, self.dictionary.labels
        if not (labels and frames.size):
            return np.zeros((len(labels), frames.shape[1]), np.float32), None
        prior = self._prior
        if prior is None and not self._power:
            prior = GroupSparsity(Groups([label.note for label in labels]), _GROUP_SPARSITY)
        beta = 0.0 if self._power else 0.5
        model = Factorisation(frames, atoms, projected_activations(frames, atoms), beta=beta, floor=self._floor)
        self.cost, gradient = model.sweep(
            penalties=[prior] if prior else [], updates=self._updates, gradient=self._eta > 0
        )
        return model.activations, gradient

    def _learn(self, gradient: AtomGradient, activations: Floats, frames: Floats) -> None:
        """Equations 16 and 17, on one batch. An atom moves less if it had little part in it, or has heard much."""
        atoms = self.dictionary.atoms
        shares = atoms.sum(axis=0)[:, None] * activations
        part = (shares / np.maximum(shares.sum(axis=0), frames.sum(axis=0))).sum(axis=1)
        self._heard = np.minimum(self._heard, _MEMORY_FRAMES) + part
        ratio = (gradient.negative + TINY) / (gradient.positive + TINY)
        moved = unit_columns(atoms * (1 + part / self._heard * (ratio - 1)) ** self._eta, 1 if self._power else 2)
        self.dictionary = replace(self.dictionary, atoms=np.where(self._locked, atoms, moved))

    def _watch(self, frame: Floats, activations: Floats) -> bool:
        """Whether the frame is explained. Enough in a row that are not become an atom."""
        heard, transform = self._magnitudes(frame), self.dictionary.transform
        modelled = self._magnitudes(self.dictionary.atoms @ activations + self._floor)
        if self._magnitudes(frame / self._floor).max() < _AUDIBLE or 1 - _likeness(heard, modelled) ** 2 < _NOVEL_SHARE:
            self._novel, self._familiar = [], activations
            return True
        # While a window fills or empties, the partials are smeared and the level moves.
        self._novel = [each for each in self._novel if _distance(heard, each) < _STEADY_DISTANCE] + [heard]
        if len(self._novel) * transform.frame_period >= _STEADY_SECONDS:
            # Notes that were sounding already are no part of the new one.
            held = self.dictionary.atoms @ np.minimum(activations, self._familiar)
            self._add(np.maximum(frame - held, self._floor))
        return False

    def _add(self, spectrum: Floats) -> None:
        spectrum = spectrum + spectrum.max() * _SEED_FLOOR ** (2 if self._power else 1)
        atom = unit_columns(spectrum[:, None], 1 if self._power else 2)
        labels = suggest_labels(replace(self.dictionary, atoms=atom, labels=(Label(),)))
        self.dictionary, self._novel = self.dictionary.extended(atom, labels), []
        self._locked = np.pad(self._locked, (0, 1))
        self._heard = np.pad(self._heard, (0, 1), constant_values=1)
        self._familiar = np.pad(self._familiar, (0, 1))

    def _magnitudes(self, spectrum: Floats) -> Floats:
        return np.sqrt(spectrum) if self._power else spectrum


def _likeness(first: Floats, second: Floats) -> float:
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second)))


def _distance(first: Floats, second: Floats) -> float:
    return float(np.linalg.norm(first - second) / np.linalg.norm(first))
