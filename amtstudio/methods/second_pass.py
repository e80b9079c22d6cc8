"""After the networks have heard the notes: factorise again, on this recording's own atoms.

Where one track has all the notes, the atoms are then set free, and each note is judged again by whether they take it
up as they do the others. Several tracks are parted better with each atom held to its notes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from amtstudio.factorise.loop import Progress
from amtstudio.methods.base import Snapshot
from amtstudio.methods.own_atoms import OwnAtoms, lanes_for, sample_of, sung_tracks
from amtstudio.notes.blending import blended
from amtstudio.notes.proposals import Proposals, sure_of
from amtstudio.notes.reader import Reader
from amtstudio.spectra.spectrogram import Spectrogram

_WARM_UP, _FITTING = 2, 6  # iterations over the whole recording: without a penalty, and in all
_TRUST = 0.25  # the atoms' share in a note's confidence
_FEWEST_NOTES = 20  # from which it can be learned how a note shows in the activations


@dataclass(frozen=True)
class SecondPass:
    iterations: int
    beta: float
    noise_atoms: int
    sparsity: float

    @property
    def length(self) -> int:
        return self.iterations and self.iterations + _FITTING

    def after(self, first: Snapshot) -> Iterator[Snapshot]:
        """The first pass's last snapshot, which has its proposals, and then this pass's."""
        proposals, spectrogram, steps = first.proposals, first.spectrogram, first.progress.steps
        assert proposals is not None
        notes = sure_of(proposals.table)
        total = len(steps) + (self.length if len(notes) else 0)
        yield replace(first, progress=Progress(steps, total))
        if total == len(steps):
            return
        del first
        tracks, lanes, sung = proposals.tracks, lanes_for(proposals.table), sung_tracks(proposals)
        own = OwnAtoms(spectrogram, notes, tracks, lanes, sung=sung, noise=self.noise_atoms, beta=self.beta)
        judging = len(tracks) == 1 and not (sung or notes["drum"].any()) and len(notes) >= _FEWEST_NOTES
        last = own.decompose(_WARM_UP, _FITTING - _WARM_UP, self.sparsity) if judging else own.fit(_FITTING)
        for step in chain(own.learn(self.iterations), last):
            steps += (step,)
            if judging and len(steps) == total:
                proposals = _judged_again(proposals, spectrogram, own)
            yield Snapshot(
                spectrogram, own.dictionary, own.activations, Progress(steps, total), tracks, None, proposals
            )


def _judged_again(proposals: Proposals, spectrogram: Spectrogram, own: OwnAtoms) -> Proposals:
    reader, known = Reader(spectrogram, own.activations, own.dictionary.labels), np.zeros(spectrogram.frames, bool)
    known[sample_of(np.arange(spectrogram.frames))] = True
    table = blended(proposals.table, reader.candidates(reader.fitted(sure_of(proposals.table), known)), _TRUST)
    return replace(proposals, table=table[table["track"] >= 0])
