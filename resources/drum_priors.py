"""Average the kick, snare, hi-hat, cymbals and toms of the sound fonts' acoustic kits.

python -m resources.drum_priors
"""

import numpy as np

from amtstudio.atoms.drum_priors import CYMBAL, PRIORS, TOM
from amtstudio.audio.recording import Recording
from amtstudio.core.note import HI_HAT, KICK, SNARE
from amtstudio.spectra.spectrogram import compute_spectrogram
from amtstudio.spectra.transform import Transform
from resources.samples import FONTS, render_notes

RATE = 44100
TRANSFORM = Transform("erb", RATE, hop=256, window=2048, bins_per_semitone=1)
KITS = (0, 8, 16, 32)  # standard, room, power, jazz
SOUNDS = {KICK: (35, 36), SNARE: (38, 40), HI_HAT: (42, 44, 46), CYMBAL: (49, 57), TOM: (43, 45, 47)}
_HIT_FRAMES = 16


def main() -> None:
    spectra: dict[int, list[np.ndarray]] = {drum: [] for drum in SOUNDS}
    for font in FONTS:
        for kit in KITS:
            for drum, keys in SOUNDS.items():
                for sound in render_notes(font, kit, [(key, 100) for key in keys], 0.5, drums=True, rate=RATE):
                    hit = compute_spectrogram(Recording(sound, RATE), TRANSFORM).values[:, 1:_HIT_FRAMES].mean(axis=1)
                    spectra[drum].append(hit / hit.sum())
    priors = np.stack([np.mean(hits, axis=0) for hits in spectra.values()], axis=1)
    np.savez(PRIORS, frequencies=TRANSFORM.frequencies, densities=TRANSFORM.to_density(priors), drums=list(SOUNDS))


if __name__ == "__main__":
    main()
