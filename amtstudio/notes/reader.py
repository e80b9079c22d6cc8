"""Notes read from the activations of own atoms, by a filter that was fitted to notes known to be right.

Each lane's first atom is its attack. The filter is a logistic regression on the lane's level over a third of a
second, so it learns how this instrument starts a note, slowly or at once, from a few bars.
"""

from collections.abc import Sequence

import numpy as np

from amtstudio.atoms.dictionary import READING_WEIGHTS, Reading
from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Bools, Floats, Ints, logistic
from amtstudio.core.parallel import checkpoint
from amtstudio.notes.evidence import lanes_of
from amtstudio.notes.learned.decode import centres_of
from amtstudio.notes.pickers.base import local_peaks, velocity_of, windows
from amtstudio.notes.proposals import Table, joined, table_of
from amtstudio.spectra.spectrogram import Spectrogram

# The filter has one weight for each span between these frames from an onset: the whole lane's, then its attack's.
_SPANS, _ATTACK_SPANS = (-12, -7, -4, -2, 0, 2, 4, 7, 12), (-4, -2, 0, 2, 4)
_RIDGE = 0.1
_AUDIBLE = 0.12  # the root of a level below which nothing starts
_RELEASES = np.geomspace(0.02, 0.8, 12)  # shares of a note's peak at which it may be taken to end
_WEAKEST, _LONGEST = 0.03, 400  # a confidence; frames


class Reader:
    def __init__(self, spectrogram: Spectrogram, activations: Floats, labels: Sequence[Label]) -> None:
        self._spectrogram, self._activations = spectrogram, activations
        self._keys: dict[int, list[tuple[int, ...]]] = {}  # for each pitch, the atoms of each track that has it
        for lane in lanes_of(labels):
            if not lane.drum:
                self._keys.setdefault(lane.pitch, []).append(lane.atoms)
        loudest = np.zeros(spectrogram.frames, np.float32)
        for pitch in self._keys:
            np.maximum(loudest, self._levels(pitch)[0], out=loudest)
        self._loud = max(float(np.percentile(loudest, 90)), 0.05 * float(loudest.max()), 1e-9)

    def fitted(self, notes: Table, known: Bools) -> Reading:
        """`notes` hold all that there are in the `known` frames."""
        places, rows, truths, errors = np.flatnonzero(known), [], [], np.zeros(len(_RELEASES))
        for pitch in self._keys:
            checkpoint()
            mine, roots = notes[notes["pitch"] == pitch], self._roots(pitch)
            onsets, offsets = (self._spectrogram.frame_at(mine[end]) for end in ("onset", "offset"))
            distances = _distances(places, onsets)
            # The frames just beside an onset are neither right nor wrong, and those in silence teach nothing.
            telling = (distances <= 1) | ((distances > 3.5) & (roots[0, places] > _AUDIBLE))
            rows.append(_features(roots, places[telling]))
            truths.append(distances[telling] <= 1)
            frames, following = np.rint(onsets).astype(int), np.append(onsets[1:], np.inf)[: len(onsets)]
            inside = known.take(frames, mode="clip")
            lengths = np.minimum(_ends(roots[0] ** 2, frames[inside], _RELEASES), following[inside]) - onsets[inside]
            errors += np.abs(np.log(lengths.clip(2) / (offsets - onsets)[inside].clip(2))).sum(axis=1)
        weights = _logistic_regression(np.vstack(rows), np.concatenate(truths))
        return Reading(tuple(weights.tolist()), float(_RELEASES[errors.argmin()]))

    def candidates(self, reading: Reading) -> Table:
        weights, tables = np.array(reading.weights, np.float32), []
        filters = [
            np.repeat(part / np.diff(spans), np.diff(spans)).astype(np.float32)
            for part, spans in zip(np.split(weights[:-1], [len(_SPANS) - 1]), (_SPANS, _ATTACK_SPANS), strict=True)
        ]
        for pitch in self._keys:
            checkpoint()
            roots = self._roots(pitch)
            scores = sum(
                np.correlate(np.pad(root, (len(taps) // 2, len(taps) // 2 - 1)), taps)
                for root, taps in zip(roots, filters, strict=True)
            )
            odds = logistic(scores + weights[-1])
            frames = local_peaks(odds, _WEAKEST, 5)
            onsets, level = centres_of(odds, frames), roots[0] ** 2
            times = self._spectrogram.time_at(
                np.array([onsets, np.maximum(_ends(level, frames, np.array([reading.release]))[0], onsets + 5)])
            )
            onset, offset = np.clip(times, *self._spectrogram.region)
            loudness = velocity_of(windows(level, frames, 0, 8).max(axis=1, initial=0), 1.5)
            tables.append(
                table_of(
                    len(frames), onset=onset, offset=offset, pitch=pitch, velocity=loudness, confidence=odds[frames]
                )
            )
        return joined(*tables)

    def _levels(self, pitch: int) -> Floats:
        """(2, frames): the key's whole level, and its attack's."""
        lanes = self._keys[pitch]
        groups = [atom for lane in lanes for atom in lane], [lane[0] for lane in lanes]
        return np.array([self._activations[atoms].sum(axis=0) for atoms in groups])

    def _roots(self, pitch: int) -> Floats:
        return np.sqrt(self._levels(pitch) / self._loud)


def _distances(places: Ints, onsets: Floats) -> Floats:
    """From each frame to the nearest onset."""
    bounded = np.concatenate([[-np.inf], onsets, [np.inf]])
    after = np.searchsorted(bounded, places)
    return np.minimum(bounded[after] - places, places - bounded[after - 1])


def _features(roots: Floats, frames: Ints) -> Floats:
    means = [
        np.add.reduceat(windows(root, frames, spans[0], spans[-1] - 1), np.subtract(spans[:-1], spans[0]), axis=1)
        / np.diff(spans)
        for root, spans in zip(roots, (_SPANS, _ATTACK_SPANS), strict=True)
    ]
    return np.column_stack([*means, np.ones(len(frames))])


def _ends(level: Floats, frames: Ints, releases: Floats) -> Floats:
    """(releases, notes): where each note has fallen to each share of the most that it has reached."""
    following = windows(level, frames, 0, _LONGEST)
    fallen = following < releases[:, None, None].astype(np.float32) * np.maximum.accumulate(following, axis=1)
    fallen[..., :5], fallen[..., -1] = False, True
    return frames + fallen.argmax(axis=2).astype(float)


def _logistic_regression(features: Floats, truths: Bools) -> Floats:
    """By Newton's method, with short steps while it is far off. The bias, which is last, is hardly held back."""
    ridge = np.diag([_RIDGE] * (READING_WEIGHTS - 1) + [1e-3])
    weights = np.append(np.zeros(READING_WEIGHTS - 1), -4.0)
    for _ in range(40):
        odds = logistic(features @ weights)
        curvature = (features.T * (odds * (1 - odds))) @ features + ridge
        step = np.linalg.solve(curvature, features.T @ (odds - truths) + ridge @ weights)
        longest = np.abs(features @ step).max(initial=0)
        weights -= step / max(1, longest / 4)
        if longest < 0.05:
            break
    return weights
