"""The shipped weights. `resources/networks` trains them, on synthesised audio alone."""

from functools import cache

import numpy as np

from amtstudio.core.arrays import Floats, raise_to
from amtstudio.core.files import ASSETS

Weights = dict[str, Floats]


@cache
def shipped_weights(network: str) -> Weights:
    with np.load(ASSETS / f"{network}.npz", allow_pickle=False) as saved:
        return {name: saved[name].astype(np.float32) for name in saved}


def relu(values: Floats) -> Floats:
    """In place."""
    return raise_to(values, 0)
