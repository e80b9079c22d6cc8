"""From the network's loudness to how hard a note was played."""

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.networks.features import TRANSFORM
from amtstudio.notes.pickers.base import windows
from amtstudio.notes.proposals import SURE, Table, lanes_in

# Training varies the microphone's tilt, so the network cannot know that instruments are weaker in the treble.
_GAIN_AN_OCTAVE = 1.14
# A harder blow is also a brighter one.
_BRIGHT_HERTZ, _BRIGHTNESS = 1250.0, 0.25
_ATTACK_FRAMES = 4
_LOUDEST = 112
_HIT_POWER = 0.5  # as in General MIDI, where the level goes by the square of the velocity


def velocities(table: Table, spectrogram: Floats) -> Floats:
    """For candidates in frames, scaled so that the loudest notes are near the top."""
    treble = spectrogram[round(float(TRANSFORM.bin_at(_BRIGHT_HERTZ))) :].sum(axis=0)
    bright = windows(treble, table["onset"].astype(int), 0, _ATTACK_FRAMES).max(axis=1, initial=1e-6)
    strengths = table["velocity"] * _GAIN_AN_OCTAVE ** (np.clip(table["pitch"], 36, 96) / 12) * bright**_BRIGHTNESS
    likely = strengths[table["confidence"] > SURE]
    top = np.percentile(likely, 99) if len(likely) else strengths.max(initial=1.0)
    return np.clip(_LOUDEST * strengths / top, 1, 127)


def hit_velocities(table: Table, spectrogram: Floats) -> Floats:
    """The network knows how hard a drum is usually struck. How much new sound each hit brings says how it differs."""
    result = table["velocity"].copy()
    for _, rows in lanes_in(table):
        sure = table["confidence"][rows] > SURE
        if sure.any():
            frames = np.rint(table["onset"][rows]).astype(int)
            after, before = (spectrogram.take(frames + lag, axis=1, mode="clip") for lag in (1, -_ATTACK_FRAMES))
            rises = np.maximum(after - before, 0)
            # Roots, so that the bands of a louder drum which often sounds with it do not decide.
            levels = np.square(np.sqrt(np.median(rises[:, sure], axis=1)) @ np.sqrt(rises)) + 1e-9
            result[rows] = np.median(result[rows][sure]) * (levels / np.median(levels[sure])) ** _HIT_POWER
    return result.clip(1, 127)
