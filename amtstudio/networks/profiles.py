"""The profile network: which timbre a note has, from the levels of its first partials and its pitch."""

import numpy as np

from amtstudio.core.arrays import Floats, Ints
from amtstudio.networks.weights import Weights, relu

PARTIALS = 10


def profile_features(profiles: Floats, pitches: Ints) -> Floats:
    """`profiles` is (notes, PARTIALS) in nepers, with NaN for a partial that could not be measured."""
    known = ~np.isnan(profiles)
    levels = np.where(known, profiles, 0)
    levels = known * (levels - levels.sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True).clip(1))
    return np.column_stack([levels, known, (pitches - 62) / 8]).astype(np.float32)


def hear_timbres(profiles: Floats, pitches: Ints, weights: Weights) -> Floats:
    """(notes, TIMBRES): the logarithms of their probabilities."""
    state = profile_features(profiles, pitches)
    for layer in range(2):
        state = relu(state @ weights[f"{2 * layer}.weight"].T + weights[f"{2 * layer}.bias"])
    scores = state @ weights["4.weight"].T + weights["4.bias"]
    return scores - np.logaddexp.reduce(scores, axis=1, keepdims=True)
