"""Learn the eigeninstrument bases (Grindlay and Ellis, section 3.1) from the sound fonts.

python -m resources.eigeninstruments [vqt] [stft]
"""

import sys
from collections.abc import Iterable

import numpy as np

from amtstudio.atoms.eigenbasis import FILES, TRANSFORMS, Eigenbasis, learn_basis
from amtstudio.atoms.instruments import INSTRUMENTS, Instrument
from amtstudio.atoms.note_spectrum import note_spectrum
from amtstudio.atoms.shifting import filled_from_neighbours
from amtstudio.audio.recording import Recording
from amtstudio.core.arrays import Floats
from amtstudio.core.pitch import PIANO_KEYS
from amtstudio.methods.eigeninstruments import PAPER_RANGE
from amtstudio.spectra.spectrogram import compute_spectrogram
from resources.samples import FONTS, RATE, WORK, render_notes


def instrument_model(font: str, instrument: Instrument, spectrogram: str) -> Floats:
    """(bins, 88): each note's spectrum. Keys out of range are filled, to keep the models aligned.

    On the paper's transform it is made as there: the average spectrum, with all of its 42 pitches played.
    """
    kept = WORK / "models" / f"{font}-{instrument.name}-{spectrogram}.npy"
    if not kept.exists():
        transform, as_paper = TRANSFORMS[spectrogram], spectrogram == "stft"
        pitches = sorted({*range(instrument.lowest, instrument.highest + 1), *(PAPER_RANGE if as_paper else ())})
        sounds = render_notes(font, instrument.program, [(pitch, 90) for pitch in pitches], 0.8)
        spectra = {}
        for pitch, sound in zip(pitches, sounds, strict=True):
            if np.abs(sound).max() > 1e-4:
                frames = compute_spectrogram(Recording(sound, RATE), transform).values[:, 3:-5]
                spectra[pitch] = frames.mean(axis=1) if as_paper else note_spectrum(frames)
        kept.parent.mkdir(parents=True, exist_ok=True)
        np.save(kept, filled_from_neighbours(spectra, PIANO_KEYS, transform))
    return np.load(kept)


def font_basis(fonts: Iterable[str], instruments: Iterable[Instrument], spectrogram: str) -> Eigenbasis:
    return learn_basis(
        {each.name: [instrument_model(font, each, spectrogram) for font in fonts] for each in instruments}
    )


def main() -> None:
    for spectrogram in sys.argv[1:] or TRANSFORMS:
        basis = font_basis(FONTS, INSTRUMENTS.values(), spectrogram)
        # Square roots keep the quiet bins within the range of float16.
        roots, weights = np.sqrt(basis.spectra).astype(np.float16), np.stack(list(basis.weights.values()), 1)
        np.savez_compressed(FILES[spectrogram], roots=roots, names=list(basis.weights), weights=weights)


if __name__ == "__main__":
    main()
