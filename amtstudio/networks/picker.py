"""The picker's network on numpy: a small residual stack over time and keys.

Every key shares the weights. Each block looks along time for its own key, and across the keyboard
through a table of intervals, which is how a note learns that it is only another's overtone.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.files import ASSETS
from amtstudio.core.parallel import blocks, checkpoint, for_each_block
from amtstudio.networks.picker_features import KEYS, Features, FeatureSource

WEIGHTS = ASSETS / "picker.npz"
# One step of the network covers STRIDE frames, and its first layer reads one more on either side.
STRIDE = 2
STEM_FRAMES = STRIDE + 2
DILATIONS = (1, 2, 4, 8, 16, 1)
REACH = sum(DILATIONS)

_CHUNK_STEPS = 900
_TILE_STEPS = 16  # so that a block's temporaries stay in cache

Weights = dict[str, Floats]


class Outputs(NamedTuple):
    """Each is (steps, KEYS). All but loudness are probabilities."""

    onset: Floats
    sounding: Floats
    offset: Floats
    loudness: Floats  # in units of 20 dB, against the recording's loudest note


@cache
def shipped_weights() -> Weights:
    with np.load(WEIGHTS, allow_pickle=False) as saved:
        return {name: saved[name].astype(np.float32) for name in saved}


def interval_matrices(table: Floats) -> Floats:
    """(channels, 2 KEYS - 1) weights by interval to (channels, KEYS, KEYS) weights from key to key."""
    return np.ascontiguousarray(table[:, np.arange(KEYS)[:, None] - np.arange(KEYS) + KEYS - 1])


def run_network(source: FeatureSource, weights: Weights) -> Outputs:
    steps = -(-source.frames // STRIDE)
    outputs = np.empty((len(Outputs._fields), steps, KEYS), np.float32)
    mixers = [interval_matrices(weights[f"intervals{index}"]) for index in range(len(DILATIONS))]

    def run_chunk(chunk: slice) -> None:
        state = np.empty((len(weights["stem"]), chunk.stop - chunk.start + 2 * REACH, KEYS), np.float32)
        for part in blocks(state.shape[1], 64):
            first, last = ((chunk.start - REACH + step) * STRIDE for step in (part.start, part.stop))
            state[:, part] = _stem(source.between(first - 1, last + 1), weights)
        for index in range(len(DILATIONS)):
            checkpoint()
            state = _block(state, weights, index, mixers[index])
        values = weights["head"] @ np.maximum(state, 0).reshape(len(state), -1) + weights["head_bias"][:, None]
        values[:-1] = 0.5 + 0.5 * np.tanh(values[:-1] / 2)
        outputs[:, chunk] = values.reshape(len(values), -1, KEYS)

    chunks = 2 * math.ceil(steps / (2 * _CHUNK_STEPS))  # an even number, so that even a short clip uses two cores
    for_each_block(run_chunk, blocks(steps, math.ceil(steps / chunks)))
    return Outputs(*outputs)


def _stem(features: Features, weights: Weights) -> Floats:
    steps = (features.shared.shape[1] - 2) // STRIDE
    taps = [slice(tap, tap + STRIDE * steps, STRIDE) for tap in range(STEM_FRAMES)]
    keys = np.concatenate([features.keys[:, tap] for tap in taps])
    state = (weights["stem"] @ keys.reshape(len(keys), -1)).reshape(-1, steps, KEYS)
    state += (weights["shared"] @ np.concatenate([features.shared[:, tap] for tap in taps]))[:, :, None]
    state += weights["register"][:, None, :]
    return np.maximum(state, 0, out=state)


def _block(state: Floats, weights: Weights, index: int, mixer: Floats) -> Floats:
    """One residual block. It has no padding, so the result is shorter by the dilation at each end."""
    width, dilation = len(state), DILATIONS[index]
    down, mix, out = (weights[f"{name}{index}"] for name in ("down", "mix", "out"))
    result = np.empty((width, state.shape[1] - 2 * dilation, KEYS), np.float32)
    rows, new_rows = state.reshape(width, -1), result.reshape(width, -1)
    # Three moments, the other keys, and a row of ones for the bias.
    inputs = np.ones((mix.shape[1], _TILE_STEPS * KEYS), np.float32)
    for tile in blocks(new_rows.shape[1], _TILE_STEPS * KEYS):
        stacked = inputs[:, : tile.stop - tile.start]
        for tap in range(3):
            shift = tap * dilation * KEYS
            stacked[tap * width : (tap + 1) * width] = rows[:, tile.start + shift : tile.stop + shift]
        now = stacked[width : 2 * width]
        spoken = np.maximum(down @ now, 0).reshape(len(down), -1, KEYS)
        stacked[3 * width : -1] = (spoken @ mixer).reshape(len(down), -1)
        hidden = mix @ stacked
        np.add(out @ np.maximum(hidden, 0, out=hidden), now, out=new_rows[:, tile])
    return result
