"""From the network's probabilities to candidate notes."""

from dataclasses import dataclass

import numpy as np

from amtstudio.core.arrays import Floats, Ints, true_runs
from amtstudio.networks.picker import STRIDE, Outputs
from amtstudio.notes.pickers.base import Candidates, first_gap, local_peaks, windows

_WEAKEST_ONSET = 0.03
_BODY_STEPS = 4


@dataclass(frozen=True)
class Decoder:
    spread: float = 0.5  # how far an onset's mass counts beside its peak: soft attacks give low, wide peaks
    body: float = 0.3  # how far the note's sounding on counts beside its onset
    entry: float = 0.95  # the confidence of a note that sounds steadily and had no onset
    entry_steps: int = 4  # and how long it must last
    release: float = 0.35  # a note ends when the probability that it sounds falls below this
    stop: float = 0.6  # or at an offset this probable
    curve: float = 1.25  # bends the confidence, so that 0.5 is the best threshold
    late: float = 0.5  # steps added to each note, which players hold a little past where its sound fades

    def candidates(self, outputs: Outputs, key: int) -> Candidates:
        """One key's candidates, in frames. Each runs to its natural end, whatever starts meanwhile."""
        onset, sounding, offset, loudness = (np.ascontiguousarray(values[:, key]) for values in outputs)
        steps = local_peaks(onset, _WEAKEST_ONSET, 2)
        near = windows(onset, steps, -2, 2)
        strength = (1 - self.spread) * near[:, 2] + self.spread * np.minimum(near.sum(axis=1) / 2, 1)
        body = windows(sounding, steps, 1, _BODY_STEPS).max(axis=1, initial=0)
        confidences = (strength ** (1 - self.body) * body**self.body) ** self.curve
        weights = near[:, 1:4]
        starts = steps + weights @ np.arange(-1, 2) / weights.sum(axis=1)
        confidences = self._with_entries(sounding, steps, confidences)
        ends = self._ends(sounding, offset, steps)
        velocities = 10 ** (loudness[steps] / 2)  # as a share of the loudest
        return Candidates(_frames(starts), _frames(np.maximum(ends + self.late, starts + 2)), velocities, confidences)

    def _with_entries(self, sounding: Floats, steps: Ints, confidences: Floats) -> Floats:
        """A note that plainly sounds must have begun: raise the best onset near each such start."""
        confidences = confidences.copy()
        starts, ends = true_runs(sounding > self.release)
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            if end - start >= self.entry_steps:
                first, last = np.searchsorted(steps, (start - 3, start + 5))
                if first < last:
                    best = first + int(np.argmax(confidences[first:last]))
                    sure = np.sort(sounding[start : min(end, start + 16)])[-self.entry_steps]
                    confidences[best] = max(confidences[best], self.entry * sure)
        return confidences

    def _ends(self, sounding: Floats, offset: Floats, steps: Ints) -> Floats:
        gaps = first_gap(sounding > self.release, steps + 2)
        before, after = windows(sounding, gaps, -1, 0).T
        fades = gaps - 1 + np.clip((before - self.release) / np.maximum(before - after, 1e-6), 0, 1)
        stops = local_peaks(offset, self.stop, 2)
        # An offset counts only if the note does not sound on through it.
        stops = np.append(stops[windows(sounding, stops, 1, 2).min(axis=1, initial=1) < 0.6], len(offset))
        return np.minimum(fades, stops[np.searchsorted(stops, np.minimum(steps + 2, len(offset)))])


def _frames(steps: Floats) -> Floats:
    return steps * STRIDE + (STRIDE - 1) / 2
