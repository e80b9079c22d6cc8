"""From the network's loudness to how hard a note was played."""

from collections.abc import Mapping

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.networks.picker_features import TRANSFORM
from amtstudio.notes.pickers.base import Candidates, windows

# Training varies the microphone's tilt, so the network cannot know that instruments are weaker in the treble.
_GAIN_AN_OCTAVE = 1.14
# A harder blow is also a brighter one.
_BRIGHT_HERTZ, _BRIGHTNESS = 1350.0, 0.15
_ATTACK_FRAMES = 4
_LOUDEST = 112


def with_velocities(found: Mapping[int, Candidates], spectrogram: Floats) -> dict[int, Candidates]:
    """The candidates of each pitch, with their velocities scaled so that the loudest notes are near the top."""
    treble = spectrogram[round(float(TRANSFORM.bin_at(_BRIGHT_HERTZ))) :].sum(axis=0)
    strengths = {}
    for pitch, candidates in found.items():
        bright = windows(treble, candidates.onsets.astype(int), 0, _ATTACK_FRAMES).max(axis=1, initial=1e-6)
        strengths[pitch] = (
            candidates.velocities * _GAIN_AN_OCTAVE ** (np.clip(pitch, 36, 96) / 12) * bright**_BRIGHTNESS
        )
    likely = np.concatenate([[], *(strengths[pitch][each.confidences > 0.5] for pitch, each in found.items())])
    top = (
        np.percentile(likely, 99)
        if len(likely)
        else max((each.max(initial=1.0) for each in strengths.values()), default=1.0)
    )
    return {pitch: each._replace(velocities=_LOUDEST * strengths[pitch] / top) for pitch, each in found.items()}
