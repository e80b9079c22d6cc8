"""Array types. Matrices are laid out as in the papers, with time along the last axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def true_runs(mask: Bools) -> tuple[Ints, Ints]:
    """The starts and the exclusive ends of each run of True in a one-dimensional mask."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def running_maximum(values: Floats, reach: int) -> Floats:
    """The greatest value within `reach` places of each, in about log2(reach) passes."""
    result, width = np.pad(values, reach, "edge"), 1
    while width < 2 * reach + 1:
        step = min(width, 2 * reach + 1 - width)
        result, width = np.maximum(result[step:], result[:-step]), width + step
    return result


def running_mean(values: Floats, reach: int) -> Floats:
    """The mean within `reach` places of each, with the end values carried on."""
    sums = np.cumsum(np.pad(values, (reach + 1, reach), "edge"), dtype=float)
    return ((sums[2 * reach + 1 :] - sums[: -2 * reach - 1]) / (2 * reach + 1)).astype(values.dtype)


def logistic(values: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(values / 2)


def raise_to(values: Floats, floor: float) -> Floats:
    """`np.maximum` in place, which is three times slower than this when one side is a scalar."""
    return values.clip(floor, np.inf, out=values)


def as_half(values: Floats) -> Floats:
    """float16, for the networks' inputs and outputs, which are large and need no more.

    What would overflow is clipped. What would underflow is made zero first, since numpy is ten times slower on it.
    """
    return (values.clip(max=6e4) * (np.abs(values) >= 2.0**-14)).astype(np.float16)
