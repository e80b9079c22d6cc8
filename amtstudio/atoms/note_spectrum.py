"""One atom from one note."""

import numpy as np

from amtstudio.core.arrays import Floats

_ROUNDS = 8


def note_spectrum(frames: Floats) -> Floats:
    """(bins,): the rank-one factorisation of a note's (bins, frames) magnitudes under beta = 0.5.

    At rank one each factor has a closed form given the other, so no update loop is needed.
    """
    frames = np.maximum(frames.astype(float), 1e-12)
    spectrum = frames.mean(axis=1)
    for _ in range(_ROUNDS):
        envelope = spectrum**-0.5 @ frames / np.sqrt(spectrum).sum()
        spectrum = frames @ envelope**-0.5 / np.sqrt(envelope).sum()
    return (spectrum / np.linalg.norm(spectrum)).astype(np.float32)


def sounding_frames(values: Floats) -> Floats:
    """The frames of a single note's spectrogram from its attack until it has fallen by 25 dB."""
    level = np.linalg.norm(values, axis=0)
    first, peak = int(np.argmax(level > 0.5 * level.max())), int(level.argmax())
    quiet = np.flatnonzero(level[peak:] < 0.056 * level.max())
    return values[:, first : peak + quiet[0] if len(quiet) else None]
