"""The drum network on numpy: two layers across the bands, then residual blocks along time."""

from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats, logistic
from amtstudio.core.parallel import blocks, for_each_block
from amtstudio.networks.features import FeatureSource
from amtstudio.networks.layout import DRUM_DILATIONS
from amtstudio.networks.vocabulary import KIT
from amtstudio.networks.weights import Weights, relu

_REACH = 2 + sum(DRUM_DILATIONS)
_CHUNK_FRAMES = 2000


class DrumOutputs(NamedTuple):
    """Each is (frames, len(KIT))."""

    struck: Floats  # a probability
    velocity: Floats  # as a share of the hardest


def hear_drums(source: FeatureSource, weights: Weights) -> DrumOutputs:
    outputs = np.empty((source.frames, 2 * len(KIT)), np.float32)

    def run_chunk(chunk: slice) -> None:
        state = source.bands(chunk.start - _REACH, chunk.stop + _REACH).transpose(1, 2, 0)
        for layer in range(2):
            pairs = np.pad(state, ((0, 0), (1, 1), (0, 0))).reshape(len(state), -1, 2 * state.shape[2])
            patches = _three_moments(np.concatenate([pairs[:, :-1], pairs[:, 1:]], 2), 1)
            cells = patches.reshape(-1, patches.shape[2]) @ weights[f"across.{layer}"].T
            state = relu(cells + weights[f"across_bias.{layer}"]).reshape(*patches.shape[:2], -1)
        state = state.reshape(len(state), -1) @ weights["stem"].T
        for index, dilation in enumerate(DRUM_DILATIONS):
            hidden = _three_moments(state, dilation) @ weights[f"along.{index}"].T + weights[f"bias.{index}"]
            state = state[dilation:-dilation] + relu(hidden) @ weights[f"out.{index}"].T
        outputs[chunk] = relu(state) @ weights["head"].T + weights["head_bias"]

    for_each_block(run_chunk, blocks(source.frames, _CHUNK_FRAMES))
    return DrumOutputs(logistic(outputs[:, : len(KIT)]), outputs[:, len(KIT) :])


def _three_moments(state: Floats, dilation: int) -> Floats:
    """Side by side along the last axis. The result is shorter by the dilation at each end."""
    return np.concatenate([state[: -2 * dilation], state[dilation:-dilation], state[2 * dilation :]], -1)
