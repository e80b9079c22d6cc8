"""Grindlay and Ellis's "edge-detection and thresholding", of which the paper gives only the name."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Bools, Floats, Ints, logistic
from amtstudio.notes.evidence import Evidence, lanes_of
from amtstudio.notes.pickers.base import Candidates, Picked, from_decibels, local_peaks, notes_of, velocity_of
from amtstudio.notes.pickers.threshold import DECIBELS_PER_SENSITIVITY


@dataclass(frozen=True)
class EdgePicker:
    """Edges cut each row into stretches, and the threshold judges a stretch whole, so a fading note keeps its end."""

    depth: float = 17.0  # dB below the track's loudest stretch, at sensitivity 50
    step: float = 4.0  # dB between the two sides of an edge, at least
    side: float = 0.064  # seconds over which each side is averaged
    floor: float = 35.0  # dB below the loudest activation, under which there are no edges

    def pick(self, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        share = from_decibels(-self.depth - DECIBELS_PER_SENSITIVITY * (sensitivity - 50))
        rows = {
            lane: evidence.remember((self, lane.atoms), partial(self._stretches, evidence, lane.atoms))
            for lane in lanes_of(labels)
            if not lane.drum
        }
        loudest: dict[str, float] = {}
        for lane, (_, levels, _) in rows.items():
            loudest[lane.track] = max(loudest.get(lane.track, 0.0), float(levels.max()))
        found = []
        for lane, (bounds, levels, rising) in rows.items():
            threshold = share * loudest[lane.track]
            on = levels > threshold
            carried_on = np.append(False, on[:-1]) & on & ~rising
            first, last = np.flatnonzero(on & ~carried_on), np.flatnonzero(on & ~np.append(carried_on[1:], False))
            velocities, confidences = velocity_of(levels[first], evidence.loudest), levels[first] / threshold
            times = bounds[first] - 0.5, bounds[last + 1] - 0.5
            found.append((lane, Candidates(*times, velocities, logistic(2 * np.log(confidences)))))
        return Picked(notes_of(evidence, found), [])

    def _stretches(self, evidence: Evidence, atoms: tuple[int, ...]) -> tuple[Ints, Floats, Bools]:
        """Their bounds, with both ends of the row; their mean amplitudes; and whether each begins with a rise."""
        amplitude = evidence.amplitude(atoms)
        side = max(1, round(self.side / evidence.spectrogram.transform.frame_period))
        level = 20 * np.log10(amplitude / evidence.loudest + from_decibels(-self.floor))
        sums = np.append(0, np.cumsum(np.pad(level, side, "edge"), dtype=float))
        steps = (sums[2 * side : -1] - 2 * sums[side : -side - 1] + sums[: -2 * side - 1]) / side
        starts = np.unique([0, *local_peaks(steps, self.step, side), *local_peaks(-steps, self.step, side)])
        bounds = np.append(starts, len(amplitude))
        return bounds, np.add.reduceat(amplitude, starts) / np.diff(bounds), steps[starts] > 0
