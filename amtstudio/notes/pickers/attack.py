"""A note starts where its activation rises, and lasts until it fades."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats, logistic, running_maximum
from amtstudio.notes.evidence import Evidence, Lane, lanes_of
from amtstudio.notes.pickers.base import (
    Candidates,
    Picked,
    first_gap,
    from_decibels,
    local_peaks,
    peak_shift,
    pick_by_confidence,
    velocity_of,
    windows,
)

_RISE_SECONDS = 0.032
_SURROUNDINGS_SECONDS = 0.25


@dataclass(frozen=True)
class AttackPicker:
    """Levels are in dB. Unlike a threshold, this tells repeated notes apart and follows the dynamics."""

    depth: float = 20.0  # a note this far below its surroundings has confidence 0.5
    jump: float = 6.0  # and so has one that rises by this much
    dip: float = 0.3  # 0 takes the rise from the highest point just before, 1 from the lowest
    release: float = 32.0  # a note ends this far below the loudest
    adaptation: float = 0.6  # 0 compares with the loudest note of all, 1 with the loudest nearby
    body: float = 0.11  # seconds after the onset over which a note's level is taken
    delay: float = 0.0  # seconds from the steepest rise to the onset
    leak: float | None = None  # a note this far below a neighbouring semitone is that one's skirt

    def pick(self, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        found = [
            (lane, evidence.remember((self, lane.atoms), partial(self._candidates, evidence, lane.atoms)))
            for lane in lanes_of(labels)
            if not lane.drum
        ]
        if self.leak is not None:
            found = [(lane, self._without_leaks(evidence, lane, each, found, self.leak)) for lane, each in found]
        return pick_by_confidence(evidence, found, sensitivity)

    def _without_leaks(
        self,
        evidence: Evidence,
        lane: Lane,
        candidates: Candidates,
        found: Sequence[tuple[Lane, Candidates]],
        leak: float,
    ) -> Candidates:
        frames = np.rint(candidates.onsets).astype(int)
        body = round(self.body / evidence.spectrogram.transform.frame_period)

        def level(each: Lane) -> Floats:
            return windows(evidence.amplitude(each.atoms), frames, 1, max(2, body)).mean(axis=1) + 1e-12

        confidences = candidates.confidences
        for other, _ in found:
            if abs(other.pitch - lane.pitch) == 1 and other.track == lane.track:
                confidences = np.minimum(
                    confidences, logistic((20 * np.log10(level(lane) / level(other)) + leak) / 1.5)
                )
        return candidates._replace(confidences=confidences)

    def _candidates(self, evidence: Evidence, atoms: tuple[int, ...]) -> Candidates:
        period = evidence.spectrogram.transform.frame_period
        amplitude = evidence.amplitude(atoms) / evidence.loudest
        lag, body = max(1, round(_RISE_SECONDS / period)), max(2, round(self.body / period))
        root = np.pad(np.sqrt(amplitude), lag, "constant")
        root[-lag:] = root[-lag - 1]
        rise = root[2 * lag :] - root[: -2 * lag]
        frames = local_peaks(rise, 0.02, lag + 1)

        after = windows(amplitude, frames, 1, body)
        level = np.sqrt(after).mean(axis=1) ** 2 + 1e-9
        earlier = windows(amplitude, frames, -3 * lag, -lag) + 1e-9
        before = earlier.max(axis=1) ** (1 - self.dip) * earlier.min(axis=1) ** self.dip
        reference = evidence.remember("surroundings", partial(_surroundings, evidence))[frames] ** self.adaptation
        loud_enough = (20 * np.log10(level / reference) + self.depth) / 3
        sudden_enough = (20 * np.log10(after.max(axis=1, initial=1e-9) / before) - self.jump) / 1.5
        # A dip of a frame or two does not end a note.
        padded = np.pad(amplitude, lag)
        held = np.maximum(amplitude, np.minimum(padded[2 * lag :], padded[: -2 * lag]))
        offsets = first_gap(held > from_decibels(-self.release), frames + body // 2) - 0.5
        onsets = frames + peak_shift(rise, frames) + self.delay / period
        return Candidates(
            onsets,
            np.maximum(offsets, onsets + body),
            velocity_of(after.max(axis=1, initial=0), 1.0),
            logistic(np.minimum(loud_enough, sudden_enough)),
        )


def _surroundings(evidence: Evidence) -> Floats:
    """(frames,): the loudest amplitude close to each frame, as a share of the loudest of all."""
    loudest = np.zeros(evidence.spectrogram.frames, np.float32)
    for lane in lanes_of(evidence.dictionary.labels):
        if not lane.drum:
            np.maximum(loudest, evidence.amplitude(lane.atoms), out=loudest)
    reach = round(_SURROUNDINGS_SECONDS / evidence.spectrogram.transform.frame_period)
    return np.maximum(running_maximum(loudest, reach) / evidence.loudest, 0.03)
