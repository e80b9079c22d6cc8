"""How many notes each atom's label decides."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amtstudio.atoms.labels import Label, Origin
from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.note import Note
from amtstudio.notes.evidence import Evidence, lanes_of
from amtstudio.notes.finding import NoteFinder
from amtstudio.notes.pickers.attack import AttackPicker

# A note hangs on each atom of its pitch that is at least this share as strong in it as the strongest.
_CARRYING = 0.5
_ANY_PITCH = 60


class Stakes(NamedTuple):
    hanging: Ints  # (atoms,): the present notes that hang on each
    possible: Ints  # for a learned atom, the notes that would start on it if it had a pitch to itself

    @property
    def size(self) -> Ints:
        """0 for an atom that no label would make matter."""
        return np.where(self.hanging > 0, self.hanging, self.possible)


def stakes(evidence: Evidence, labels: Sequence[Label], notes: Sequence[Note], finder: NoteFinder) -> Stakes:
    """`notes` are those that `finder` found under `labels`."""
    hanging, in_lane = np.zeros(len(labels), int), defaultdict(list)
    for note in notes:
        in_lane[note.pitch, note.track, note.drum].append(note)
    for pitch, track, drum, atoms in lanes_of(labels):
        if own := in_lane.get((pitch, track, drum)):
            levels = _levels(evidence, atoms, own)
            hanging[list(atoms)] = (levels >= _CARRYING * levels.max(axis=0)).sum(axis=1)
    return Stakes(hanging, _possible(evidence, finder))


def _levels(evidence: Evidence, atoms: tuple[int, ...], notes: Sequence[Note]) -> Floats:
    """(atoms, notes): the greatest amplitude of each atom during each note."""
    spectrogram = evidence.spectrogram
    edges = np.rint(spectrogram.frame_at(np.array([note[:2] for note in notes]).ravel())).astype(int)
    edges = edges.clip(0, spectrogram.frames - 1)
    return np.array([np.maximum.reduceat(evidence.measure([atom]), edges)[::2] for atom in atoms])


def _possible(evidence: Evidence, finder: NoteFinder) -> Ints:
    picker = next((each for each in finder.tuned.values() if isinstance(each, AttackPicker)), AttackPicker())
    # A track each keeps the atoms apart.
    apart = [
        Label.pitched(_ANY_PITCH, str(atom)) if label.origin is Origin.SUGGESTED else Label()
        for atom, label in enumerate(evidence.dictionary.labels)
    ]
    found = picker.pick(evidence, apart, finder.settings.sensitivity).notes
    return np.bincount(np.array([int(note.track) for note in found], int), minlength=len(apart))
