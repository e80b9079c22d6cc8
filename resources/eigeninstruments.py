"""Learn the eigeninstrument basis (Grindlay and Ellis, section 3.1) from the sound fonts.

python -m resources.eigeninstruments
"""

from collections import deque
from collections.abc import Iterable

import numpy as np

from amtstudio.atoms.instruments import BASIS, BASIS_TRANSFORM, INSTRUMENTS, Eigenbasis, Instrument
from amtstudio.atoms.note_spectrum import note_spectrum
from amtstudio.atoms.shifting import filled_from_neighbours
from amtstudio.audio.recording import Recording
from amtstudio.core.arrays import Floats
from amtstudio.core.pitch import PIANO_KEYS
from amtstudio.factorise.loop import MultiplicativeAtoms, Phase, iterate
from amtstudio.factorise.model import Factorisation
from amtstudio.factorise.starts import random_activations
from amtstudio.spectra.spectrogram import compute_spectrogram
from resources.samples import FONTS, RATE, WORK, render_notes

RANK = 25


def instrument_model(font: str, instrument: Instrument) -> Floats:
    """(bins, 88): each note's spectrum at unit sum. Keys out of range are filled, to keep the models aligned."""
    kept = WORK / "models" / f"{font}-{instrument.name}.npy"
    if not kept.exists():
        pitches = range(instrument.lowest, instrument.highest + 1)
        sounds = render_notes(font, instrument.program, [(pitch, 90) for pitch in pitches], 0.8)
        spectra = {
            pitch: note_spectrum(compute_spectrogram(Recording(sound, RATE), BASIS_TRANSFORM).values[:, 3:-5])
            for pitch, sound in zip(pitches, sounds, strict=True)
            if np.abs(sound).max() > 1e-4
        }
        model = filled_from_neighbours(spectra, PIANO_KEYS, BASIS_TRANSFORM)
        kept.parent.mkdir(parents=True, exist_ok=True)
        np.save(kept, model / model.sum(axis=0))
    return np.load(kept)


def learn_basis(fonts: Iterable[str], instruments: Iterable[Instrument]) -> Eigenbasis:
    """Equation 3: plain NMF of the models, each stacked into one long column."""
    instruments = list(instruments)
    models = np.stack([instrument_model(font, each) for font in fonts for each in instruments], axis=-1)
    stacked = np.maximum(models.reshape(-1, models.shape[-1]) * BASIS_TRANSFORM.bins, 1e-5)
    random = np.random.default_rng(0)
    atoms = random.random((len(stacked), RANK), np.float32) + 0.5
    model = Factorisation(stacked, atoms, random_activations(stacked, atoms, random), beta=1.0)
    deque(iterate(model, [Phase("learn", 300, learn=MultiplicativeAtoms(norm=1))]), maxlen=0)
    weights = model.activations.reshape(RANK, -1, len(instruments)).mean(axis=1)
    spectra = model.atoms.reshape(*models.shape[:2], RANK) * len(PIANO_KEYS)
    return Eigenbasis(
        spectra, {each.name: column / column.sum() for each, column in zip(instruments, weights.T, strict=True)}
    )


def main() -> None:
    basis = learn_basis(FONTS, INSTRUMENTS.values())
    # Square roots keep the quiet bins within the range of float16.
    roots = np.sqrt(basis.spectra).astype(np.float16)
    np.savez_compressed(
        BASIS, roots=roots, names=list(basis.weights), weights=np.stack(list(basis.weights.values()), 1)
    )


if __name__ == "__main__":
    main()
