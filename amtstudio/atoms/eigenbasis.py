"""Grindlay and Ellis's eigeninstruments: the shipped bases, and one learned from the user's own instruments."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.dictionary_file import SUFFIX, as_templates, load_dictionary
from amtstudio.atoms.instruments import instrument_key
from amtstudio.atoms.shifting import filled_from_neighbours, from_partial_levels, partial_levels
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import FileError
from amtstudio.core.files import ASSETS
from amtstudio.core.pitch import CONCERT_A, PIANO_KEYS
from amtstudio.factorise.loop import MultiplicativeAtoms, Phase, iterate
from amtstudio.factorise.model import Factorisation
from amtstudio.factorise.starts import random_activations
from amtstudio.spectra.transform import Transform

RANK = 25
# The second is the paper's: 64 ms windows every 16 ms, at 8 kHz.
TRANSFORMS = {"vqt": Transform(), "stft": Transform("stft", 8000, hop=128, window=512)}
FILES = {"vqt": ASSETS / "eigeninstruments.npz", "stft": ASSETS / "eigeninstruments-stft.npz"}
_LEAST = 1e-8  # a bin of zero could never be explained
_ITERATIONS = 300


@dataclass(frozen=True, eq=False)
class Eigenbasis:
    spectra: Floats  # (bins, 88 keys, rank)
    weights: dict[str, Floats]  # (rank,) for each instrument that it was learned from

    def model(self, name: str) -> Floats:
        """(bins, 88 keys): equation 4."""
        return self.spectra @ self.weights[name]

    def joined(self, other: "Eigenbasis") -> "Eigenbasis":
        """Both sets of eigeninstruments. An instrument that both know has the other's weights."""
        mine, theirs = self.spectra.shape[2], other.spectra.shape[2]
        weights = {name: np.pad(each, (0, theirs)) for name, each in self.weights.items()}
        weights |= {name: np.pad(each, (mine, 0)) for name, each in other.weights.items()}
        return Eigenbasis(np.concatenate([self.spectra, other.spectra], axis=2), weights)


@cache
def shipped_basis(spectrogram: str = "vqt") -> Eigenbasis:
    with np.load(FILES[spectrogram], allow_pickle=False) as saved:
        spectra = np.maximum(saved["roots"].astype(np.float32) ** 2, _LEAST)
        return Eigenbasis(spectra, dict(zip(saved["names"].tolist(), saved["weights"].T, strict=True)))


def learn_basis(models: Mapping[str, Sequence[Floats]], rank: int = RANK) -> Eigenbasis:
    """Equation 3: plain NMF of the (bins, 88) models, each stacked into one long column. A name may have several."""
    names = np.array([name for name, each in models.items() for _ in each])
    spectra = np.stack([model for each in models.values() for model in each], axis=-1, dtype=np.float32)
    spectra = np.maximum(spectra / (spectra.sum(axis=0) + 1e-30), _LEAST)
    mixtures: Floats = np.eye(len(names), dtype=np.float32)  # exact, unless there are more models than the rank
    if len(names) > rank:
        stacked = np.maximum(spectra.reshape(-1, len(names)) * len(spectra), 1e-5)
        random = np.random.default_rng(0)
        atoms = random.random((len(stacked), rank), np.float32) + 0.5
        model = Factorisation(stacked, atoms, random_activations(stacked, atoms, random), beta=1.0)
        deque(iterate(model, [Phase("learn", _ITERATIONS, learn=MultiplicativeAtoms(norm=1))]), maxlen=0)
        spectra, mixtures = model.atoms.reshape(*spectra.shape[:2], rank) * len(PIANO_KEYS), model.activations
    weights = {name: mixtures[:, names == name].sum(axis=1) for name in models}
    return Eigenbasis(spectra, {name: column / column.sum() for name, column in weights.items()})


def own_basis(path: Path, transform: Transform) -> Eigenbasis:
    """From a dictionary file or a folder of them. Each track is an instrument; the default one has its file's name."""
    files = sorted(path.glob(f"[!.]*{SUFFIX}")) if path.is_dir() else [path]
    if not files:
        raise FileError(f"Cannot learn eigeninstruments from {path}: the folder has no {SUFFIX} files.")
    models: dict[str, list[Floats]] = {}
    for file in files:
        dictionary = as_templates(load_dictionary(file))
        tracks = sorted({label.track for label in dictionary.labels if label.note in PIANO_KEYS})
        if not tracks:
            raise FileError(f"Cannot learn eigeninstruments from {file}: none of its atoms is labelled with a pitch.")
        for track in tracks:
            models.setdefault(instrument_key(track or file.stem), []).append(_model(dictionary, track, transform))
    return learn_basis(models)


def _model(dictionary: Dictionary, track: str, transform: Transform) -> Floats:
    """(bins, 88): one spectrum a key. From another transform, only the levels of the partials carry over."""
    saved, known = dictionary.transform.tuned(CONCERT_A), {}
    for pitch in PIANO_KEYS:
        atoms = [k for k, label in enumerate(dictionary.labels) if (label.note, label.track) == (pitch, track)]
        if atoms:
            spectrum = dictionary.atoms[:, atoms].mean(axis=1)
            if saved != transform:
                spectrum = from_partial_levels(partial_levels(spectrum, pitch, saved), pitch, transform)
            known[pitch] = spectrum
    return filled_from_neighbours(known, PIANO_KEYS, transform)
