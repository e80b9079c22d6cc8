"""After the networks have heard the notes: factorise again, on this recording's own atoms. The notes stay."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from amtstudio.factorise.loop import Progress
from amtstudio.methods.base import Snapshot
from amtstudio.methods.own_atoms import OwnAtoms, lanes_for, sung_tracks
from amtstudio.notes.proposals import sure_of

_FITTING = 3  # iterations over the whole recording


@dataclass(frozen=True)
class SecondPass:
    iterations: int
    beta: float
    noise_atoms: int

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
        for step in chain(own.learn(self.iterations), own.fit(_FITTING)):
            steps += (step,)
            progress = Progress(steps, total)
            yield Snapshot(spectrogram, own.dictionary, own.activations, progress, tracks, proposals=proposals)
