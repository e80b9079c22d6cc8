"""The small networks that read notes: residual convolutions along a sequence, and decoding, on numpy."""

import numpy as np

from amtstudio.core.arrays import Floats, Ints
from amtstudio.networks.weights import Weights, shipped_weights

DILATIONS = (1, 2, 4, 8, 16, 1)


def shipped(name: str) -> Weights:
    return shipped_weights(f"notation/{name}")


def layer(weights: Weights, name: str, values: Floats) -> Floats:
    flat = values.reshape(-1, values.shape[-1]) @ weights[f"{name}.weight"].T
    flat += weights[f"{name}.bias"]
    return flat.reshape(*values.shape[:-1], flat.shape[1])


def encode(weights: Weights, features: Floats) -> Floats:
    """(steps, ..., features) to (steps, ..., channels). Each step sees 32 on either side."""
    state = layer(weights, "stem", features)
    for index, step in enumerate(DILATIONS):
        padded = np.pad(state, [(step, step)] + [(0, 0)] * (state.ndim - 1))
        mixed = layer(weights, f"mix.{index}", np.concatenate([padded[: -2 * step], state, padded[2 * step :]], -1))
        state += layer(weights, f"back.{index}", np.maximum(mixed, 0))
    return state


def log_softmax(logits: Floats) -> Floats:
    shifted = logits - logits.max(axis=-1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True))


def best_path(scores: Floats, moves: Floats) -> Ints:
    """Viterbi. `scores` is (steps, states), and `moves` is (steps - 1, from, to) or one (from, to) for all."""
    moves = np.broadcast_to(moves, (len(scores) - 1, *moves.shape[-2:]))
    totals = scores.astype(float)
    for step, move in enumerate(moves):
        totals[step + 1] += np.maximum.reduce(totals[step, :, None] + move)
    came_from, path = (totals[:-1, :, None] + moves).argmax(axis=1).tolist(), [int(totals[-1].argmax())]
    for choices in reversed(came_from):
        path.append(choices[path[-1]])
    return np.array(path[::-1])
