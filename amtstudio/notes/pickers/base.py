"""What the pickers share."""

from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple, Protocol

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Bools, Floats, Ints
from amtstudio.core.note import Note
from amtstudio.notes.evidence import Evidence, Lane

# Candidates this far below the threshold of confidence are shown faintly.
FAINT_SHARE = 0.5
# A confidence of 1 is for the user's own notes.
_SUREST = 0.999


class Picked(NamedTuple):
    notes: list[Note]
    faint: list[Note]  # the candidates that just missed


class Picker(Protocol):
    def pick(self, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        """The pitched notes. Sensitivity runs from 0 to 100; a picker is tuned for 50."""
        ...


class Candidates(NamedTuple):
    """One lane's possible notes, with times in (fractional) frames."""

    onsets: Floats | Ints
    offsets: Floats | Ints
    velocities: Floats
    confidences: Floats


def from_decibels(level: float) -> float:
    return float(10 ** (level / 20))


def velocity_of(amplitude: Floats, loudest: float) -> Floats:
    """MIDI velocity for an amplitude: the loudest note is 112, and one 30 dB below it is 40."""
    return 112 * (amplitude / loudest) ** 0.3


def confidence_threshold(sensitivity: float) -> float:
    return 0.95 - 0.009 * sensitivity


def logistic(values: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(values / 2)


def lane_notes(evidence: Evidence, lane: Lane, found: Candidates, chosen: Bools | slice = slice(None)) -> list[Note]:
    start, end = evidence.spectrogram.region
    onsets, offsets = (
        np.clip(evidence.spectrogram.time_at(frames[chosen].astype(float)), start, end).round(4).tolist()
        for frames in (found.onsets, found.offsets)
    )
    velocities = np.clip(np.rint(found.velocities[chosen]), 1, 127).astype(int).tolist()
    confidences = np.minimum(found.confidences[chosen].astype(float).round(3), _SUREST).tolist()
    constant = repeat(lane.track), repeat(lane.drum)
    return list(map(Note, onsets, offsets, repeat(lane.pitch), velocities, *constant, confidences))


def pick_by_confidence(evidence: Evidence, found: Sequence[tuple[Lane, Candidates]], sensitivity: float) -> Picked:
    threshold = confidence_threshold(sensitivity)
    picked = Picked([], [])
    for lane, candidates in found:
        if len(candidates.confidences) and candidates.confidences.max() >= FAINT_SHARE * threshold:
            accepted = candidates.confidences >= threshold
            faint = ~accepted & (candidates.confidences >= FAINT_SHARE * threshold)
            picked.notes.extend(lane_notes(evidence, lane, candidates, accepted))
            picked.faint.extend(lane_notes(evidence, lane, candidates, faint))
    return picked


def windows(values: Floats, frames: Ints, first: int, last: int) -> Floats:
    """(frames, last - first + 1): the values around each frame, with zeros beyond the ends."""
    index = frames[:, None] + np.arange(first, last + 1)
    return np.where((index >= 0) & (index < len(values)), values[np.clip(index, 0, len(values) - 1)], 0)


def local_peaks(values: Floats, above: float, reach: int) -> Ints:
    """The frames that pass `above` and are the first greatest within `reach` frames."""
    frames = np.flatnonzero(values > above)
    return frames[windows(values, frames, -reach, reach).argmax(axis=1) == reach]


def peak_shift(values: Floats, frames: Ints) -> Floats:
    """Where, within half a frame, a parabola puts each peak."""
    before, centre, after = windows(values, frames, -1, 1).T
    return np.clip(0.5 * (before - after) / np.minimum(before - 2 * centre + after, -1e-12), -0.5, 0.5)


def first_gap(sounding: Bools, frames: Ints) -> Ints:
    """For each frame, the first one from it on that is not sounding."""
    silent = np.append(np.flatnonzero(~sounding), len(sounding))
    return silent[np.searchsorted(silent, np.minimum(frames, len(sounding)))]
