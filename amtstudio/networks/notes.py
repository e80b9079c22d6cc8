"""The note network on numpy: a small residual stack over time and keys.

Every key shares the weights. Each block looks along time for its own key, and across the keyboard through a table of
intervals, which is how a note learns that it is only another's overtone. The middle blocks run at a quarter of the
pace and see two seconds each way. States are (steps, channels, KEYS). No layer pads, so each shortens them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from amtstudio.core.arrays import Floats, Ints, as_half, logistic, raise_to
from amtstudio.core.parallel import blocks, checkpoint, for_each_block
from amtstudio.networks import layout
from amtstudio.networks.features import GRID_SEMITONES, KEYS, Features, FeatureSource
from amtstudio.networks.layout import PARTIALS, SLOWING, STEM_FRAMES, STEM_THIRDS, STRIDE
from amtstudio.networks.weights import Weights, relu

TIMBRE_UNIT = 0.1  # nats
_CHUNK_STEPS = 2400
_TILE_STEPS = 16  # so that temporaries stay in cache
_PART_STEPS = 64  # of features and of outputs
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
    sung: Floats  # (steps,): that a voice has the melody
    contour: Floats  # (3 KEYS, steps): the melody's pitch of the moment, from a third below the lowest key
    timbre: Ints  # (KEYS, steps / SLOWING, TIMBRES): logits, in int8 units of TIMBRE_UNIT


class Block:
    def __init__(self, weights: Weights, name: str, dilation: int) -> None:
        def own(part: str) -> Floats:
            return weights[f"{name}.{part}"]

        self._dilation, self._down, self._out, self._along = dilation, own("down"), own("out"), own("along")
        self._up = np.hstack([own("up"), own("bias")[:, None]])
        self._mixer = np.ascontiguousarray(own("intervals")[:, np.arange(KEYS)[:, None] - np.arange(KEYS) + KEYS - 1])
        self._overview = (own("gather").T, own("spread").T) if f"{name}.gather" in weights else None

    def __call__(self, state: Floats) -> Floats:
        """In place. Steps that are a dilation apart make a sequence of their own."""
        checkpoint()
        for phase in range(self._dilation):
            self._run(state[phase :: self._dilation])
        return state[: -2 * self._dilation]

    def _run(self, state: Floats) -> None:
        width = state.shape[1]
        held = np.empty((_TILE_STEPS + 2, width, KEYS), np.float32)
        # Three neighbouring steps lie together in memory, so each is one matrix with no copying.
        windows = as_strided(held, (_TILE_STEPS, 3 * width, KEYS), held.strides)
        heard = np.ones((_TILE_STEPS, self._up.shape[1], KEYS), np.float32)  # the last row is for the bias
        for tile in blocks(len(state) - 2, _TILE_STEPS):
            steps = tile.stop - tile.start
            held[: steps + 2] = state[tile.start : tile.stop + 2]
            now = held[1 : steps + 1]
            np.matmul(relu(self._down @ now).swapaxes(0, 1), self._mixer, out=heard[:steps, :-1].swapaxes(0, 1))
            up = self._up
            if self._overview is not None:
                up = np.repeat(up[None], steps, axis=0)
                up[..., -1] += relu(now.max(axis=2) @ self._overview[0]) @ self._overview[1]
            hidden = self._along @ windows[:steps]
            hidden += up @ heard[:steps]
            np.add(self._out @ relu(hidden), now, out=state[tile])


class _Stem:
    """From the features to the first state."""

    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._mix = np.hstack([weights["stem"], weights["keys"]])
        knots = weights["register"].shape[1]
        shares = relu(1 - np.abs(np.linspace(0, knots - 1, KEYS) - np.c_[:knots])).astype(np.float32)
        self._register = weights["register"] @ shares

    def __call__(self, features: Features, state: Floats) -> None:
        weights, steps = self._weights, len(state)

        def moments(values: Floats) -> Floats:
            """(features, frames, places) to (steps, STEM_FRAMES * features, places), with no copying."""
            by_frame = np.ascontiguousarray(values.swapaxes(0, 1))
            shape, strides = (steps, STEM_FRAMES * len(values), values.shape[2]), by_frame.strides
            return as_strided(by_frame, shape, (STRIDE * strides[0], *strides[1:]))

        thirds = [features.grid[..., third : third + 3 * GRID_SEMITONES : 3] for third in range(STEM_THIRDS)]
        local = np.zeros((steps, len(weights["local"]), KEYS + 12 + max(PARTIALS)), np.float32)
        found = weights["local"] @ moments(np.concatenate(thirds))
        local[..., :GRID_SEMITONES] = relu(np.add(found, weights["local_bias"][:, None], out=found))
        keys, shared = moments(features.keys), weights["shared"] @ moments(features.shared[..., None])
        for tile in blocks(steps, _TILE_STEPS // 2):
            partials = [local[tile, :, 12 + partial : 12 + partial + KEYS] for partial in PARTIALS]
            np.matmul(self._mix, np.concatenate([*partials, keys[tile]], axis=1), out=state[tile])
            state[tile] += shared[tile] + self._register
            relu(state[tile])


def hear_notes(source: FeatureSource, weights: Weights) -> Outputs:
    steps = SLOWING * math.ceil(source.frames / (STRIDE * SLOWING))
    planes = np.empty((layout.SUNG, KEYS, steps), np.float16)
    sung, contour = np.empty(steps, np.float16), np.empty((3 * KEYS, steps), np.float16)
    timbre = np.empty((KEYS, steps // SLOWING, len(weights["timbre"])), np.int8)
    stem = _Stem(weights)
    early, slow, late = (
        [Block(weights, f"{name}.{index}", dilation) for index, dilation in enumerate(dilations)]
        for name, dilations in (("early", layout.EARLY), ("slow", layout.SLOW), ("late", layout.LATE))
    )

    def run_chunk(chunk: slice) -> None:
        length, reach = chunk.stop - chunk.start, _SLOW_REACH + sum(layout.EARLY)
        state = np.empty((length + 2 * reach, len(weights["stem"]), KEYS), np.float32)
        for part in blocks(len(state), _PART_STEPS):
            first, last = ((chunk.start - reach + step) * STRIDE for step in (part.start, part.stop))
            stem(source.between(first - 1, last + 1), state[part])
        state = _through(early, state)
        groups = state.reshape(-1, SLOWING, *state.shape[1:])
        context = np.empty((len(groups), len(weights["slowing"]), KEYS), np.float32)
        for tile in blocks(len(groups), _TILE_STEPS):
            np.matmul(weights["slowing"] / SLOWING, groups[tile].sum(axis=1), out=context[tile])
        context = _through(slow, context)
        groups = _middle(groups, len(context))
        for tile in blocks(len(groups), _TILE_STEPS):
            groups[tile] += (weights["quickening"] @ context[tile])[:, None]
        state = _through(late, _middle(state, length + 2 * sum(layout.LATE)))
        context = _middle(context, length // SLOWING)
        for part in blocks(length, _PART_STEPS):
            first, last = chunk.start + part.start, chunk.start + part.stop
            planes[..., first:last], sung[first:last], contour[:, first:last] = map(
                as_half, _read(state[part], weights)
            )
            heard = weights["timbre"] @ relu(context[part.start // SLOWING : part.stop // SLOWING])
            timbre[:, first // SLOWING : last // SLOWING] = _in_units(heard).transpose(2, 0, 1)

    chunks = 2 * math.ceil(steps / (2 * _CHUNK_STEPS))  # an even number, so that even a short clip uses two cores
    for_each_block(run_chunk, blocks(steps, SLOWING * math.ceil(steps / chunks / SLOWING)))
    return Outputs._make([*planes, sung, contour, timbre])


def _read(state: Floats, weights: Weights) -> tuple[Floats, Floats, Floats]:
    """The outputs up to the bass, then `sung` and `contour`, with the steps last."""
    values = (weights["head"] @ relu(state) + weights["head_bias"][:, None]).swapaxes(0, 1)
    for output in (layout.ONSET, layout.SOUNDING, layout.OFFSET, layout.MELODY_ONSET):
        values[output] = logistic(values[output])
    for output in (layout.MELODY, layout.BASS, layout.SUNG):
        values[output] = _one_of_many(values[output])
    contour = _one_of_many(values[layout.CONTOUR].transpose(1, 2, 0).reshape(len(state), -1))
    return values[: layout.SUNG].swapaxes(1, 2), values[layout.SUNG].sum(axis=1), contour.T


def _in_units(logits: Floats) -> Floats:
    """Only their differences count, so the greatest is put at the top of a byte's range."""
    return np.rint(raise_to((logits - logits.max(axis=1, keepdims=True)) / TIMBRE_UNIT + 127, -128))


def _through(stack: list[Block], state: Floats) -> Floats:
    for block in stack:
        state = block(state)
    return state


def _middle(state: Floats, steps: int) -> Floats:
    spare = (len(state) - steps) // 2
    return state[spare : spare + steps]


def _one_of_many(scores: Floats) -> Floats:
    """A softmax along the last axis, with silence as one more choice whose score is zero."""
    odds = np.exp(np.clip(scores, -30, 60))
    return odds / (1 + odds.sum(axis=-1, keepdims=True))
