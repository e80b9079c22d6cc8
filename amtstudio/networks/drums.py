"""The drum network on numpy: two layers across the bands, then residual blocks along time."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtstudio.core.arrays import Floats, logistic
from amtstudio.core.parallel import blocks, for_each_block
from amtstudio.networks.features import FeatureSource
from amtstudio.networks.layout import DRUM_DILATIONS
from amtstudio.networks.vocabulary import KIT
from amtstudio.networks.weights import Weights, relu

_REACH = 2 + sum(DRUM_DILATIONS)
_CHUNK_FRAMES = 2000
_TILE_FRAMES = 128  # so that the first layers stay in cache


class DrumOutputs(NamedTuple):
    """Each is (frames, len(KIT))."""

    struck: Floats  # a probability
    velocity: Floats  # as a share of the hardest


def hear_drums(source: FeatureSource, weights: Weights) -> DrumOutputs:
    outputs = np.empty((source.frames, 2 * len(KIT)), np.float32)

    def run_chunk(chunk: slice) -> None:
        bands = source.bands(chunk.start - _REACH, chunk.stop + _REACH).transpose(1, 2, 0)
        tiles = blocks(len(bands) - 4, _TILE_FRAMES)
        state = np.concatenate([_stem(bands[tile.start : tile.stop + 4], weights) for tile in tiles])
        for index, dilation in enumerate(DRUM_DILATIONS):
            hidden = _three_moments(state, dilation) @ weights[f"along.{index}"].T + weights[f"bias.{index}"]
            state = state[dilation:-dilation] + relu(hidden) @ weights[f"out.{index}"].T
        outputs[chunk] = relu(state) @ weights["head"].T + weights["head_bias"]

    for_each_block(run_chunk, blocks(source.frames, _CHUNK_FRAMES))
    return DrumOutputs(logistic(outputs[:, : len(KIT)]), outputs[:, len(KIT) :])


def _stem(state: Floats, weights: Weights) -> Floats:
    """From (frames, bands, channels). Each layer reads three frames and four bands, and halves the bands."""
    for layer in range(2):
        frames, bands, channels = state.shape
        padded = np.zeros((frames, bands + 2, channels), np.float32)
        padded[:, 1:-1] = state
        patches = sliding_window_view(padded.reshape(frames, -1), (3, 4 * channels))[:, :: 2 * channels]
        cells = patches.reshape(-1, 12 * channels) @ weights[f"across.{layer}"].T
        state = cells.reshape(frames - 2, -1)
        state += np.tile(weights[f"across_bias.{layer}"], bands // 2)
        state = relu(state).reshape(frames - 2, bands // 2, -1)
    return state.reshape(len(state), -1) @ weights["stem"].T


def _three_moments(state: Floats, dilation: int) -> Floats:
    """Side by side along the last axis. The result is shorter by the dilation at each end."""
    return np.concatenate([state[: -2 * dilation], state[dilation:-dilation], state[2 * dilation :]], -1)
