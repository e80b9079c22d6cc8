"""O'Hanlon and Plumbley's rule (equation 15): a note sounds while it is near the loudest activation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats, logistic, true_runs
from amtstudio.notes.evidence import Evidence, lanes_of
from amtstudio.notes.pickers.base import Candidates, Picked, from_decibels, notes_of, velocity_of

DECIBELS_PER_SENSITIVITY = 0.3


@dataclass(frozen=True)
class ThresholdPicker:
    depth: float = 29.0  # dB below the loudest activation, at sensitivity 50
    by_track: bool = False  # judge each track against its own loudest
    coefficients: bool = False  # as printed: judge the norm of a pitch's activations, not of the spectrum they make

    def pick(self, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        depth = self.depth + DECIBELS_PER_SENSITIVITY * (sensitivity - 50)
        lanes, found = [lane for lane in lanes_of(labels) if not lane.drum], []
        levels = {lane: self._level(evidence, lane.atoms) for lane in lanes}
        loudest = dict.fromkeys((lane.track for lane in lanes), 0.0 if self.by_track else self._loudest(evidence))
        for lane in lanes if self.by_track else ():
            loudest[lane.track] = max(loudest[lane.track], float(levels[lane].max()))
        for lane, amplitude in levels.items():
            threshold = loudest[lane.track] * from_decibels(-depth)
            starts, ends = true_runs(amplitude > threshold)
            if len(starts):
                peaks = np.maximum.reduceat(amplitude, starts)
                confidences = logistic(2 * np.log(peaks / threshold))
                velocities = velocity_of(peaks, self._loudest(evidence))
                found.append((lane, Candidates(starts - 0.5, ends - 0.5, velocities, confidences)))
        return Picked(notes_of(evidence, found), [])

    def _level(self, evidence: Evidence, atoms: tuple[int, ...]) -> Floats:
        if not self.coefficients:
            return evidence.amplitude(atoms)
        return evidence.remember(("norm", atoms), lambda: np.linalg.norm(evidence.activations[list(atoms)], axis=0))

    def _loudest(self, evidence: Evidence) -> float:
        if not self.coefficients:
            return evidence.loudest

        def compute() -> float:
            lanes = [lane for lane in lanes_of(evidence.dictionary.labels) if not lane.drum]
            return max((float(self._level(evidence, lane.atoms).max()) for lane in lanes), default=evidence.loudest)

        return evidence.remember("greatest norm", compute)
