"""Going on from a finished run, with atoms locked, deleted or re-seeded."""

from dataclasses import replace

import numpy as np

from amtstudio.atoms.labels import Label, Origin
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import SettingError
from amtstudio.methods.base import Snapshot, Start
from amtstudio.methods.run import evidence_of
from amtstudio.notes.learned.picker import LearnedPicker
from amtstudio.notes.proposals import Proposals, joined
from amtstudio.project.atom_work import AtomWork

_SAMPLE_FRAMES = 2000


def kept_atoms(result: Snapshot, work: AtomWork) -> list[int]:
    kept = [atom for atom in range(len(result.dictionary)) if atom not in work.deleted]
    if not kept:
        raise SettingError("Every atom is deleted, so there is nothing to continue from. Undo, or start a new run.")
    return kept


def continuation(result: Snapshot, work: AtomWork) -> Start:
    kept = kept_atoms(result, work)
    dictionary, activations = result.dictionary.subset(kept), result.activations[kept]
    fresh = [place for place, atom in enumerate(kept) if atom in work.reseeded]
    labels = list(dictionary.labels)
    # Activations that a penalty has driven to nothing could not take over a deleted atom's notes.
    activations += 1e-3 * activations.mean(axis=0)
    if fresh:
        activations[fresh] = 0
        sizes = dictionary.atoms.sum(axis=0)[fresh]
        dictionary.atoms[:, fresh] = (
            _unexplained(result.spectrogram.values, dictionary.atoms, activations, len(fresh)) * sizes
        )
        activations[fresh] = 0.1 * result.spectrogram.values.sum(axis=0) / np.maximum(sizes, 1e-9)[:, None]
        for place in fresh:
            labels[place] = Label(origin=Origin.SUGGESTED)
    locked = np.array([atom in work.locked and atom not in work.reseeded for atom in kept])
    weights = None if result.weights is None else result.weights.copy()
    return Start(replace(dictionary, labels=tuple(labels)), activations, locked, weights, _surviving(result, work))


def _surviving(result: Snapshot, work: AtomWork) -> Proposals | None:
    """The proposals that do not hang on an atom which is going."""
    if result.proposals is None:
        return None
    gone = work.deleted | work.reseeded
    labels = [Label() if atom in gone else label for atom, label in enumerate(result.dictionary.labels)]
    placed = LearnedPicker().placed(evidence_of(result, None), labels)
    return replace(result.proposals, table=joined(*(table for _, table in placed)))


def _unexplained(data: Floats, atoms: Floats, activations: Floats, count: int) -> Floats:
    """(bins, count) unit-sum spectra: the largest and most different things that the other atoms leave out."""
    frames = slice(None, None, -(-data.shape[1] // _SAMPLE_FRAMES))
    residual = np.maximum(data[:, frames] - atoms @ activations[:, frames], 0)
    seeds = []
    for _ in range(count):
        seed = residual[:, np.linalg.norm(residual, axis=0).argmax()] + 1e-9
        seeds.append(0.9 * seed / seed.sum() + 0.1 / len(seed))
        direction = seed / np.linalg.norm(seed)
        residual = np.maximum(residual - np.outer(direction, direction @ residual), 0)
    return np.stack(seeds, axis=1)
