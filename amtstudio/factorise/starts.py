"""First guesses at the activations."""

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.parallel import blocks, for_each_block
from amtstudio.factorise.model import TINY


def projected_activations(data: Floats, atoms: Floats, *, level_matched: bool = True) -> Floats:
    """W'V; if `level_matched`, scaled so that each frame of the model has the data's sum."""
    activations = np.empty((atoms.shape[1], data.shape[1]), np.float32)

    def project(frames: slice) -> None:
        activations[:, frames] = atoms.T @ data[:, frames]
        if level_matched:
            _match_level(activations[:, frames], data[:, frames], atoms)

    for_each_block(project, blocks(data.shape[1], 1024))
    return activations


def random_activations(data: Floats, atoms: Floats, random: np.random.Generator) -> Floats:
    """Uniform noise, kept clear of zero and scaled so that each frame of the model has the data's sum."""
    activations = random.random((atoms.shape[1], data.shape[1]), np.float32)
    activations += 0.5
    _match_level(activations, data, atoms)
    return activations


def _match_level(activations: Floats, data: Floats, atoms: Floats) -> None:
    activations *= data.sum(axis=0) / (atoms.sum(axis=0) @ activations + TINY)
