"""Raczynski, Ono and Sagayama's note detector (section 3.4), which splits peaks that have blended."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats, logistic, true_runs
from amtstudio.core.pitch import midi_to_hz
from amtstudio.notes.evidence import Evidence, Lane, lanes_of
from amtstudio.notes.pickers.base import (
    Candidates,
    Picked,
    first_gap,
    from_decibels,
    pick_by_confidence,
    velocity_of,
)


@dataclass(frozen=True)
class SubPeakPicker:
    """The defaults are the paper's, except `area`, which it does not give."""

    weakest_row: float = 0.125  # of the greatest activity; weaker pitches are dropped
    detection: float = 0.25  # of the row's greatest
    lower: float = 0.25  # these two lie between a detection's lowest minimum and its highest maximum
    upper: float = 0.75
    area: float = 0.02  # width in seconds times height, at sensitivity 50
    release: float = 0.0  # not in the paper: a note lasts until it is this many dB below the loudest

    def pick(self, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        found = [
            (lane, evidence.remember((self, lane), partial(self._candidates, evidence, lane)))
            for lane in lanes_of(labels)
            if not lane.drum
        ]
        return pick_by_confidence(evidence, found, sensitivity)

    def split(self, peak: Floats) -> list[int]:
        """Where one detection divides into notes, with both its ends."""
        slope = np.diff(peak)
        minima = np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0)) + 1
        if not len(minima):
            return [0, len(peak)]
        lowest, span = peak[minima].min(), peak.max() - peak[minima].min()
        high = np.flatnonzero(peak > lowest + self.upper * span)
        cuts = [0]
        for index in np.flatnonzero(np.diff(high) > 1):
            valley = peak[high[index] : high[index + 1]]
            if valley.min() < lowest + self.lower * span:
                cuts.append(int(high[index] + valley.argmin()))
        return [*cuts, len(peak)]

    def _candidates(self, evidence: Evidence, lane: Lane) -> Candidates:
        row = _fundamental_activity(evidence, lane)
        greatest = evidence.remember("greatest fundamental", partial(_greatest_activity, evidence))
        spans: list[tuple[int, int]] = []
        if row.max() > self.weakest_row * greatest:
            row = row / row.max()
            for start, end in zip(*true_runs(row > self.detection), strict=True):
                spans += pairwise(start + cut for cut in self.split(row[start:end]))
        starts, ends = np.array(spans, int).reshape(-1, 2).T
        heights = np.array([row[start:end].max() for start, end in spans])
        amplitudes = np.array([evidence.amplitude(lane.atoms)[start:end].max() for start, end in spans])
        areas = (ends - starts) * evidence.spectrogram.transform.frame_period * heights
        if self.release:
            ends = np.maximum(
                ends, first_gap(evidence.amplitude(lane.atoms) > evidence.loudest * from_decibels(-self.release), ends)
            )
        confidences = logistic(2 * np.log(areas / self.area))
        return Candidates(starts - 0.5, ends - 0.5, velocity_of(amplitudes, evidence.loudest), confidences)


def _fundamental_activity(evidence: Evidence, lane: Lane) -> Floats:
    """Each row times the height of its atom's peak at the fundamental."""
    transform, atoms = evidence.spectrogram.transform, list(lane.atoms)
    centre = round(float(transform.bin_at(midi_to_hz(lane.pitch, transform.tuning))))
    activity = evidence.dictionary.atoms[centre, atoms] @ evidence.activations[atoms]
    return np.sqrt(activity) if transform.power else activity


def _greatest_activity(evidence: Evidence) -> float:
    lanes = [lane for lane in lanes_of(evidence.dictionary.labels) if not lane.drum]
    return max((float(_fundamental_activity(evidence, lane).max()) for lane in lanes), default=0.0)
