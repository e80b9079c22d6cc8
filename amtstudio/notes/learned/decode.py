"""From the networks' probabilities to candidate notes and drum hits. Times here are in frames."""

from dataclasses import dataclass

import numpy as np

from amtstudio.core.arrays import Floats, Ints, true_runs
from amtstudio.core.pitch import LOWEST_KEY
from amtstudio.networks.drums import DrumOutputs
from amtstudio.networks.layout import STRIDE
from amtstudio.networks.notes import Outputs
from amtstudio.networks.vocabulary import KIT
from amtstudio.notes.pickers.base import first_gap, local_peaks, windows
from amtstudio.notes.proposals import Table, joined, table_of

_WEAKEST_ONSET = 0.03
_BODY_STEPS = 4
_HIT_FRAMES = 6.25
_TOMS = [KIT.index(drum) for drum in (41, 45, 48)]
_HI_HATS = [KIT.index(drum) for drum in (42, 46)]


@dataclass(frozen=True)
class Decoder:
    spread: float = 0.6  # how far an onset's mass counts beside its peak: soft attacks give low, wide peaks
    body: float = 0.25  # how far the note's sounding on counts beside its onset
    entry: float = 0.55  # the confidence of a note that sounds steadily and had no onset
    entry_steps: int = 4  # and how long it must last
    release: float = 0.42  # a note ends when the probability that it sounds falls below this
    stop: float = 0.6  # or at an offset this probable
    curve: float = 1.9  # bends the confidence, so that 0.5 is the best threshold
    soft: float = 2.2  # steps by which the softest attack is felt later than it begins
    late: float = 0.7  # steps added to each note, which players hold a little past where its sound fades

    def candidates(self, outputs: Outputs, key: int) -> Table:
        """One key's. Each runs to its natural end, whatever starts meanwhile. Velocities are shares of the loudest."""
        onset, sounding, offset, loudness = (values[key].astype(np.float32) for values in outputs[:4])
        steps = local_peaks(onset, _WEAKEST_ONSET, 2)
        near = windows(onset, steps, -2, 2)
        strength = (1 - self.spread) * near[:, 2] + self.spread * np.minimum(near.sum(axis=1) / 2, 1)
        body = windows(sounding, steps, 1, _BODY_STEPS).max(axis=1, initial=0)
        starts = centres_of(onset, steps) + self.soft * (1 - near[:, 2])
        return table_of(
            len(steps),
            onset=frames_of(starts),
            offset=frames_of(np.maximum(self._ends(sounding, offset, steps) + self.late, starts + 2)),
            pitch=LOWEST_KEY + key,
            velocity=10 ** (loudness[steps] / 2),
            confidence=self._with_entries(
                sounding, steps, (strength ** (1 - self.body) * body**self.body) ** self.curve
            ),
        )

    def _with_entries(self, sounding: Floats, steps: Ints, confidences: Floats) -> Floats:
        """A note that plainly sounds must have begun: raise the best onset near each such start."""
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


def drum_hits(outputs: DrumOutputs, curve: float = 0.75) -> Table:
    """One stroke is on one tom or one hi-hat, so those are found together and then told apart."""
    tables = []
    for drums in (_TOMS, _HI_HATS, *([drum] for drum in range(len(KIT)) if drum not in _TOMS + _HI_HATS)):
        struck = outputs.struck[:, drums].sum(axis=1)
        frames = local_peaks(struck, _WEAKEST_ONSET, 3)
        which, onsets = np.array(drums)[outputs.struck[frames][:, drums].argmax(axis=1)], centres_of(struck, frames)
        tables.append(
            table_of(
                len(frames),
                onset=onsets,
                offset=onsets + _HIT_FRAMES,
                pitch=np.array(KIT)[which],
                velocity=127 * outputs.velocity[frames, which],
                drum=True,
                confidence=np.minimum(struck[frames], 1) ** curve,
            )
        )
    return joined(*tables)


def centres_of(probabilities: Floats, peaks: Ints) -> Floats:
    """Each peak's centre of mass, which is finer than a step."""
    weights = windows(probabilities, peaks, -1, 1) + 1e-9
    return peaks + weights @ np.arange(-1, 2) / weights.sum(axis=1)


def frames_of(steps: Floats) -> Floats:
    return steps * STRIDE + (STRIDE - 1) / 2


def steps_of(frames: Floats) -> Floats:
    return (frames - (STRIDE - 1) / 2) / STRIDE


def mean_over(rows: Floats, table: Table, *, longest: int = 12) -> Floats:
    """The mean of a (KEYS, steps) output over the first steps of each candidate, at its key."""
    first = np.ceil(steps_of(table["onset"])).astype(int)
    steps = first[:, None] + np.arange(longest)
    inside = (steps == first[:, None]) | (steps < steps_of(table["offset"])[:, None] - 1)
    values = rows[table["pitch"][:, None] - LOWEST_KEY, np.clip(steps, 0, rows.shape[1] - 1)]
    return (values.astype(np.float32) * inside).sum(axis=1) / inside.sum(axis=1)
