"""The beat network on numpy: bidirectional LSTMs over events, which say where in its beat and bar each one falls."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.parallel import blocks, checkpoint
from amtstudio.networks.beat_features import BAR_BEATS, PERIODS, Events, Hints, features, hint_features
from amtstudio.networks.weights import Weights, shipped_weights

# The weights after each round of training, and their say. They err on different pieces, so together they err less.
NETWORKS = {"beat-1": 1 / 3, "beat-2": 2 / 3}
LAYERS = 3
PHASES = 24
# A place is a beat of a bar: the two of a bar of two, then the three of a bar of three, and so on.
PLACES = sum(BAR_BEATS)
FIRST_PLACES = dict(zip(BAR_BEATS, accumulate(BAR_BEATS, initial=0), strict=False))
# Classes of the median change in the logarithm of the period, from one beat to the next.
RUBATO_EDGES = (0.002, 0.015, 0.03, 0.06, 0.12)
HEADS = (PHASES, PLACES, 2, PERIODS, len(RUBATO_EDGES) + 1)

_WINDOW, _HOP = 256, 192  # events
_WINDOWS_AT_ONCE = 16


class Outputs(NamedTuple):
    """Each is (events, classes) of probabilities."""

    phase: Floats
    place: Floats
    compound: Floats
    period: Floats
    rubato: Floats


class Reader:
    """Reads the same events under any hints. Long pieces are read in overlapping windows."""

    def __init__(self, events: Events) -> None:
        self._count = len(events.times)
        length = min(self._count, _WINDOW)
        firsts = np.linspace(0, self._count - length, -(-(self._count - length) // _HOP) + 1).astype(int)
        self._windows = firsts[:, None] + np.arange(length)
        self._features = []
        for first in firsts.tolist():
            checkpoint()
            self._features.append(features(events.part(first, first + length), first == 0))

    def read(self, hints: Hints) -> Outputs:
        known, length = hint_features(hints), self._windows.shape[1]
        fade = np.minimum(np.arange(length, 0, -1), np.arange(1, length + 1))[:, None].astype(np.float32) ** 2
        sums, totals = np.zeros((self._count, sum(HEADS)), np.float32), np.zeros((self._count, 1), np.float32)
        for part in blocks(len(self._windows), _WINDOWS_AT_ONCE):
            rows = np.concatenate([self._features[part], known[self._windows[part]]], axis=2)
            opinions = np.sum(
                [say * run_network(rows, shipped_weights(name)) for name, say in NETWORKS.items()], axis=0
            )
            for window, logits in zip(self._windows[part], opinions, strict=True):
                sums[window] += fade * logits
                totals[window] += fade
        heads = np.split(sums / totals, np.cumsum(HEADS)[:-1], axis=1)
        powers = [np.exp(head - head.max(axis=1, keepdims=True)) for head in heads]
        return Outputs(*(power / power.sum(axis=1, keepdims=True) for power in powers))


def run_network(rows: Floats, weights: Weights) -> Floats:
    """(windows, events, features) to (windows, events, logits)."""

    def linear(name: str, values: Floats) -> Floats:
        flat = values.reshape(-1, values.shape[-1]) @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]
        return flat.reshape(*values.shape[:-1], -1)

    state = linear("stem", rows)
    state += linear("narrow", np.maximum(linear("widen", _normalised(state)), 0))
    for layer in range(LAYERS):
        checkpoint()
        both = _lstm(_normalised(state), weights, f"layers.{layer}.lstm")
        state += linear(f"layers.{layer}.out", both)
        # What the whole window agrees on, such as its metre.
        summary = np.maximum(linear(f"layers.{layer}.gather", _normalised(state)), 0).mean(axis=1, keepdims=True)
        state += linear(f"layers.{layer}.spread", summary)
    return linear("head", _normalised(state))


def _normalised(values: Floats) -> Floats:
    centred = values - values.mean(axis=-1, keepdims=True)
    return centred / np.sqrt((centred * centred).mean(axis=-1, keepdims=True) + 1e-5)


def _lstm(rows: Floats, weights: Weights, name: str) -> Floats:
    """Both directions step together. A sigmoid is half a tanh of half its argument, plus a half."""
    inward, onward, bias_in, bias_on = (
        np.stack([weights[f"{name}.{part}_l0{way}"].T for way in ("", "_reverse")])
        for part in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
    )
    (windows, length, width), size = rows.shape, onward.shape[1]
    halves = np.repeat(np.array([0.5, 0.5, 1, 0.5], np.float32), size)
    ways = np.stack([rows, rows[:, ::-1]]).transpose(0, 2, 1, 3).reshape(2, -1, width)
    drives = (ways @ (inward * halves) + ((bias_in + bias_on) * halves)[:, None]).reshape(2, length, windows, -1)
    onward = np.ascontiguousarray(onward * halves)
    cell, hidden = np.zeros((2, 2, windows, size), np.float32)
    result = np.empty((2, windows, length, size), np.float32)
    for step in range(length):
        gates = np.tanh(hidden @ onward + drives[:, step]) * halves + (1 - halves)
        cell = gates[..., size : 2 * size] * cell + gates[..., :size] * gates[..., 2 * size : 3 * size]
        result[:, :, step] = hidden = gates[..., 3 * size :] * np.tanh(cell)
    return np.concatenate([result[0], result[1, :, ::-1]], axis=2)
