"""O'Hanlon and Plumbley's rule (equation 15): a note sounds while it is near the loudest activation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import true_runs
from amtstudio.notes.evidence import Evidence, lanes_of
from amtstudio.notes.pickers.base import Candidates, Picked, from_decibels, logistic, notes_of, velocity_of

DECIBELS_PER_SENSITIVITY = 0.3


@dataclass(frozen=True)
class ThresholdPicker:
    depth: float = 29.0  # dB below the loudest activation, at sensitivity 50
    by_track: bool = False  # judge each track against its own loudest

    def pick(self, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        depth = self.depth + DECIBELS_PER_SENSITIVITY * (sensitivity - 50)
        lanes, found = [lane for lane in lanes_of(labels) if not lane.drum], []
        loudest = dict.fromkeys((lane.track for lane in lanes), 0.0 if self.by_track else evidence.loudest)
        for lane in lanes if self.by_track else ():
            loudest[lane.track] = max(loudest[lane.track], float(evidence.amplitude(lane.atoms).max()))
        for lane in lanes:
            amplitude, threshold = evidence.amplitude(lane.atoms), loudest[lane.track] * from_decibels(-depth)
            starts, ends = true_runs(amplitude > threshold)
            if len(starts):
                peaks = np.maximum.reduceat(amplitude, starts)
                confidences = logistic(2 * np.log(peaks / threshold))
                velocities = velocity_of(peaks, evidence.loudest)
                found.append((lane, Candidates(starts - 0.5, ends - 0.5, velocities, confidences)))
        return Picked(notes_of(evidence, found), [])
