"""What the pickers share."""

from collections.abc import Sequence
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


def notes_of(evidence: Evidence, found: Sequence[tuple[Lane, Candidates]], at_least: float = 0.0) -> list[Note]:
    """The candidates of at least this confidence. All lanes go together, since a slider waits on this."""
    if not found:
        return []
    onsets, offsets, velocities, confidences = (
        np.concatenate(each) for each in zip(*(pair[1] for pair in found), strict=True)
    )
    chosen = np.flatnonzero(confidences >= at_least)
    lanes = np.repeat(np.arange(len(found)), [len(candidates.onsets) for _, candidates in found])[chosen]
    times = np.clip(
        evidence.spectrogram.time_at(np.array([onsets[chosen], offsets[chosen]], float)), *evidence.spectrogram.region
    )
    columns = (
        *times.round(4).tolist(),
        np.clip(np.rint(velocities[chosen]), 1, 127).astype(int).tolist(),
        np.minimum(confidences[chosen].astype(float).round(3), _SUREST).tolist(),
        [found[index][0] for index in lanes.tolist()],
    )
    return [
        Note(onset, offset, lane.pitch, velocity, lane.track, lane.drum, confidence)
        for onset, offset, velocity, confidence, lane in zip(*columns, strict=True)
    ]


def pick_by_confidence(evidence: Evidence, found: Sequence[tuple[Lane, Candidates]], sensitivity: float) -> Picked:
    threshold = confidence_threshold(sensitivity)
    notes = notes_of(evidence, found, FAINT_SHARE * threshold)
    return Picked([n for n in notes if n.confidence >= threshold], [n for n in notes if n.confidence < threshold])


def windows(values: Floats, frames: Ints, first: int, last: int) -> Floats:
    """(frames, last - first + 1): the values around each frame, with zeros beyond the ends."""
    index = frames[:, None] + np.arange(first, last + 1)
    return np.where((index >= 0) & (index < len(values)), values.take(index, mode="clip"), 0)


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
