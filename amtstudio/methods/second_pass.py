"""After the networks have heard the notes: factorise again, on this recording's own atoms."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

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
        lanes, sung = lanes_for(proposals.table), sung_tracks(proposals)
        own = OwnAtoms(spectrogram, notes, proposals.tracks, lanes, sung=sung, noise=self.noise_atoms, beta=self.beta)
        for stage in (own.learn(self.iterations), own.fit(_FITTING)):
            for step in stage:
                steps += (step,)
                yield Snapshot(
                    spectrogram,
                    own.dictionary,
                    own.activations,
                    Progress(steps, total),
                    proposals.tracks,
                    proposals=proposals,
                )
