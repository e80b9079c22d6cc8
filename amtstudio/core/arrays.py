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
