"""Drum hits: the peaks of an activation's rise."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats, running_maximum
from amtstudio.core.note import HI_HAT, KICK, SNARE
from amtstudio.notes.evidence import Evidence, Lane, lanes_of
from amtstudio.notes.pickers.base import (
    Candidates,
    Picked,
    local_peaks,
    logistic,
    peak_shift,
    pick_by_confidence,
    velocity_of,
    windows,
)

HIT_SECONDS = 0.1
_NEARBY_SECONDS = 4.0


@dataclass(frozen=True)
class HitPicker:
    """A hit's rise is judged against the greatest rise of its drum nearby: these are the shares needed."""

    kick: float = 0.4
    snare: float = 0.42
    hi_hat: float = 0.12
    rise: float = 0.03  # seconds
    apart: float = 0.06  # seconds between two hits of one drum, at least
    presence: float = 0.1  # a drum that never rises by this share of the greatest of any is only crosstalk

    def pick(self, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        found = [
            (lane, evidence.remember((self, lane), partial(self._candidates, evidence, lane)))
            for lane in lanes_of(labels)
            if lane.drum
        ]
        return pick_by_confidence(evidence, found, sensitivity)

    def _candidates(self, evidence: Evidence, lane: Lane) -> Candidates:
        period = evidence.spectrogram.transform.frame_period
        amplitude = evidence.amplitude(lane.atoms)
        lag = max(1, round(self.rise / period))
        rise = _rise(amplitude, lag)
        nearby = running_maximum(rise, round(_NEARBY_SECONDS / period))
        floor = self.presence * evidence.loudest
        share = rise / np.maximum(nearby, max(floor, 0.2 * float(rise.max())))
        frames = local_peaks(share, 0.02, max(1, round(self.apart / period)))
        needed = {KICK: self.kick, SNARE: self.snare, HI_HAT: self.hi_hat}.get(lane.pitch, self.kick)
        onsets = frames + peak_shift(rise, frames) - lag / 2
        peaks = windows(amplitude, frames, 0, lag).max(axis=1, initial=0)
        velocities = velocity_of(peaks, max(float(amplitude.max()), 1e-9))
        return Candidates(
            onsets, onsets + HIT_SECONDS / period, velocities, logistic(3 * np.log(share[frames] / needed))
        )


def _rise(values: Floats, lag: int) -> Floats:
    return values - np.pad(values, (lag, 0))[: len(values)]
