"""The note network on numpy: a small residual stack over time and keys.

Every key shares the weights. Each block looks along time for its own key, and across the keyboard through a table of
intervals, which is how a note learns that it is only another's overtone. The middle blocks run at a quarter of the
pace and see two seconds each way. States are (channels, steps, KEYS), and no layer pads, so each shortens them.
"""

import math
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats, logistic
from amtstudio.core.parallel import blocks, checkpoint, for_each_block
from amtstudio.networks import layout
from amtstudio.networks.features import GRID_SEMITONES, KEYS, Features, FeatureSource
from amtstudio.networks.layout import PARTIALS, SLOWING, STEM_FRAMES, STEM_THIRDS, STRIDE
from amtstudio.networks.weights import Weights, relu

_CHUNK_STEPS = 1600
_TILE_STEPS = 16  # so that a block's temporaries stay in cache
_SLOW_REACH = SLOWING * (sum(layout.SLOW) + math.ceil(sum(layout.LATE) / SLOWING))


class Outputs(NamedTuple):
    """Each is (KEYS, steps) in float16, unless it says otherwise. All but loudness are probabilities."""

    onset: Floats
    sounding: Floats
    offset: Floats
    loudness: Floats  # in units of 20 dB, against the recording's loudest note
    melody: Floats  # that the melody's note is this one; the rest of 1 is silence
    melody_onset: Floats
    bass: Floats  # as `melody`
    contour: Floats  # (3 KEYS, steps): the melody's pitch of the moment, from a third below the lowest key
    timbre: Floats  # (KEYS, steps / SLOWING, TIMBRES), as logits


class _Block:
    def __init__(self, weights: Weights, name: str, dilation: int) -> None:
        def own(part: str) -> Floats:
            return weights[f"{name}.{part}"]

        self._dilation, self._down, self._out = dilation, own("down"), own("out")
        self._mix = np.hstack([own("along"), own("up"), own("bias")[:, None]])
        self._mixer = np.ascontiguousarray(own("intervals")[:, np.arange(KEYS)[:, None] - np.arange(KEYS) + KEYS - 1])
        self._overview = (own("gather"), own("spread")) if f"{name}.gather" in weights else None

    def __call__(self, state: Floats) -> Floats:
        checkpoint()
        width, dilation = len(state), self._dilation
        result = np.empty((width, state.shape[1] - 2 * dilation, KEYS), np.float32)
        rows, new_rows = state.reshape(width, -1), result.reshape(width, -1)
        if self._overview is not None:
            gather, spread = self._overview
            others = spread @ relu(gather @ state[:, dilation:-dilation].max(axis=2))
        # Three moments, the other keys, and a row of ones for the bias.
        inputs = np.ones((self._mix.shape[1], _TILE_STEPS * KEYS), np.float32)
        for tile in blocks(new_rows.shape[1], _TILE_STEPS * KEYS):
            stacked = inputs[:, : tile.stop - tile.start]
            for tap in range(3):
                shift = tap * dilation * KEYS
                stacked[tap * width : (tap + 1) * width] = rows[:, tile.start + shift : tile.stop + shift]
            now = stacked[width : 2 * width]
            spoken = relu(self._down @ now).reshape(len(self._down), -1, KEYS)
            stacked[3 * width : -1] = (spoken @ self._mixer).reshape(len(spoken), -1)
            hidden = self._mix @ stacked
            if self._overview is not None:
                hidden.reshape(width, -1, KEYS)[...] += others[:, tile.start // KEYS : tile.stop // KEYS, None]
            np.add(self._out @ relu(hidden), now, out=new_rows[:, tile])
        return result


def hear_notes(source: FeatureSource, weights: Weights) -> Outputs:
    steps = SLOWING * math.ceil(source.frames / (STRIDE * SLOWING))
    planes = np.empty((layout.CONTOUR.start, KEYS, steps), np.float16)
    contour = np.empty((3 * KEYS, steps), np.float16)
    timbre = np.empty((KEYS, steps // SLOWING, len(weights["timbre"])), np.float16)
    early, slow, late = (
        [_Block(weights, f"{name}.{index}", dilation) for index, dilation in enumerate(dilations)]
        for name, dilations in (("early", layout.EARLY), ("slow", layout.SLOW), ("late", layout.LATE))
    )

    def run_chunk(chunk: slice) -> None:
        length, reach = chunk.stop - chunk.start, _SLOW_REACH + sum(layout.EARLY)
        state = np.empty((len(weights["stem"]), length + 2 * reach, KEYS), np.float32)
        for part in blocks(state.shape[1], 64):
            first, last = ((chunk.start - reach + step) * STRIDE for step in (part.start, part.stop))
            state[:, part] = _stem(source.between(first - 1, last + 1), weights)
        state = _through(early, state)
        pooled = sum(state[:, step::SLOWING] for step in range(SLOWING))
        context = _through(slow, _mixed(weights["slowing"] / SLOWING, np.asarray(pooled)))
        state = _middle(state, SLOWING * context.shape[1])
        quickened = _mixed(weights["quickening"], context)
        for step in range(SLOWING):
            state[:, step::SLOWING] += quickened
        state = _through(late, np.ascontiguousarray(_middle(state, length + 2 * sum(layout.LATE))))
        values = _mixed(weights["head"], relu(state)) + weights["head_bias"][:, None, None]
        for output in (layout.ONSET, layout.SOUNDING, layout.OFFSET, layout.MELODY_ONSET):
            values[output] = logistic(values[output])
        for output in (layout.MELODY, layout.BASS):
            values[output] = _one_of_many(values[output])
        planes[..., chunk] = values[: layout.CONTOUR.start].transpose(0, 2, 1)
        contour[:, chunk] = _one_of_many(values[layout.CONTOUR].transpose(1, 2, 0).reshape(length, -1)).T
        heard = _mixed(weights["timbre"], relu(_middle(context, length // SLOWING)))
        timbre[:, chunk.start // SLOWING : chunk.stop // SLOWING] = heard.T

    chunks = 2 * math.ceil(steps / (2 * _CHUNK_STEPS))  # an even number, so that even a short clip uses two cores
    for_each_block(run_chunk, blocks(steps, SLOWING * math.ceil(steps / chunks / SLOWING)))
    return Outputs._make([*planes, contour, timbre])


def _stem(features: Features, weights: Weights) -> Floats:
    steps = (features.shared.shape[1] - 2) // STRIDE

    def moments(values: Floats) -> Floats:
        return np.concatenate([values[:, tap : tap + STRIDE * steps : STRIDE] for tap in range(STEM_FRAMES)])

    thirds = np.concatenate(
        [features.grid[..., third : third + 3 * GRID_SEMITONES : 3] for third in range(STEM_THIRDS)]
    )
    local = np.zeros((len(weights["local"]), steps, KEYS + 12 + max(PARTIALS)), np.float32)
    local[..., :GRID_SEMITONES] = relu(_mixed(weights["local"], moments(thirds)) + weights["local_bias"][:, None, None])
    partials = [local[..., 12 + partial : 12 + partial + KEYS] for partial in PARTIALS]
    state = _mixed(np.hstack([weights["stem"], weights["keys"]]), np.concatenate([*partials, moments(features.keys)]))
    state += (weights["shared"] @ moments(features.shared))[:, :, None]
    knots = weights["register"].shape[1]
    shares = relu(1 - np.abs(np.linspace(0, knots - 1, KEYS) - np.c_[:knots])).astype(np.float32)
    state += (weights["register"] @ shares)[:, None]
    return relu(state)


def _through(stack: list[_Block], state: Floats) -> Floats:
    for block in stack:
        state = block(state)
    return state


def _mixed(matrix: Floats, state: Floats) -> Floats:
    return (matrix @ state.reshape(len(state), -1)).reshape(len(matrix), *state.shape[1:])


def _middle(state: Floats, steps: int) -> Floats:
    spare = (state.shape[1] - steps) // 2
    return state[:, spare : spare + steps]


def _one_of_many(scores: Floats) -> Floats:
    """A softmax along the last axis, with silence as one more choice whose score is zero."""
    odds = np.exp(np.clip(scores, -30, 60))
    return odds / (1 + odds.sum(axis=-1, keepdims=True))
