"""What every method is: a frozen set of parameters, and a generator of snapshots."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.drum_priors import drum_dictionary
from amtstudio.atoms.suggest import with_suggestions
from amtstudio.audio.recording import Recording
from amtstudio.core.arrays import Bools, Floats
from amtstudio.core.note import Region, Track
from amtstudio.core.parameters import Parameters, Value, parameter
from amtstudio.factorise.loop import Phase, Progress, iterate
from amtstudio.factorise.model import Factorisation
from amtstudio.factorise.starts import projected_activations
from amtstudio.networks.features import QUICK_TRANSFORM
from amtstudio.notes.pickers.base import Picker
from amtstudio.notes.proposals import Proposals
from amtstudio.spectra.spectrogram import Spectrogram, compute_spectrogram
from amtstudio.spectra.transform import TUNING_LIMITS, Transform
from amtstudio.spectra.tuning import estimate_tuning


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A run after one iteration. Its arrays are the run's own, and move on with it unless `kept`."""

    spectrogram: Spectrogram
    dictionary: Dictionary
    activations: Floats  # (atoms, frames)
    progress: Progress
    tracks: tuple[Track, ...] = ()
    weights: Floats | None = None  # (eigeninstruments, sources), for the method that has them
    proposals: Proposals | None = None  # the notes that the networks heard, once a run has asked them

    def kept(self) -> "Snapshot":
        """A copy that the run will not change."""
        return replace(
            self,
            dictionary=replace(self.dictionary, atoms=self.dictionary.atoms.copy()),
            activations=self.activations.copy(),
            weights=None if self.weights is None else self.weights.copy(),
        )

    def labelled(self) -> "Snapshot":
        """With a suggested label on each learned atom. Runs leave this to whoever looks at a snapshot."""
        return replace(self, dictionary=with_suggestions(self.dictionary, self.spectrogram, self.activations))


class Start(NamedTuple):
    """The state that a run begins from. The run takes over the arrays."""

    dictionary: Dictionary
    activations: Floats
    locked: Bools | None = None  # atoms that keep their shape
    weights: Floats | None = None
    proposals: Proposals | None = None


@dataclass(frozen=True, kw_only=True)
class Method(Parameters, ABC):
    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]  # one line, in a musician's words
    presets: ClassVar[Mapping[str, Mapping[str, Value]]] = {}  # values of the method and of NoteSettings

    tuning: float | None = parameter(
        None,
        "Tuning",
        "The frequency of A4. It is found from the recording within a quarter tone of 440 Hz; "
        "type it for anything further off, such as baroque pitch at 415 Hz.",
        kind="float",
        limits=TUNING_LIMITS,
        unit="Hz",
    )

    @abstractmethod
    def transform(self) -> Transform:
        """The transform at concert pitch."""

    @abstractmethod
    def atom_count(self) -> int:
        """How many atoms there will be at most, so that memory can be reckoned beforehand."""

    @abstractmethod
    def start(self, spectrogram: Spectrogram) -> Start: ...

    @abstractmethod
    def phases(self, start: Start) -> list[Phase]: ...

    @abstractmethod
    def pickers(self) -> Mapping[str, Picker]:
        """The note pickers that are tuned for this method, by name. The first is its default."""

    @property
    @abstractmethod
    def divergence(self) -> float:
        """The beta of the divergence that is minimised."""

    def analyse(self, recording: Recording, region: Region | None = None) -> Spectrogram:
        transform = self.transform().tuned(self.tuning or estimate_tuning(recording, region))
        quick = QUICK_TRANSFORM if self.listens() else None
        return compute_spectrogram(recording, transform, region, flatten=self.flattens(), quick=quick)

    def factorise(self, spectrogram: Spectrogram, resume: Start | None = None) -> Iterator[Snapshot]:
        """Run from the beginning; or from `resume`, through the last phase alone."""
        start = resume or self.full_start(spectrogram)
        phases = self.phases(start)
        return self.run_from(spectrogram, start, phases[-1:] if resume else phases)

    def run_from(self, spectrogram: Spectrogram, start: Start, phases: list[Phase]) -> Iterator[Snapshot]:
        model = Factorisation(
            spectrogram.values,
            start.dictionary.atoms,
            start.activations,
            beta=self.divergence,
            floor=spectrogram.floor,
            locked=start.locked,
        )
        dictionary = replace(start.dictionary, atoms=model.atoms)
        tracks = self.tracks() if start.proposals is None else start.proposals.tracks
        for progress in iterate(model, phases):
            yield Snapshot(spectrogram, dictionary, model.activations, progress, tracks, start.weights, start.proposals)

    def full_start(self, spectrogram: Spectrogram) -> Start:
        """`start`, with whatever a family of methods adds to it."""
        return self.start(spectrogram)

    def steered_by(self, other: "Method") -> "Method":
        """For continuing a run: with those of the other's settings that need no new start."""
        if type(other) is not type(self):
            return self
        return self.with_values({name: getattr(other, name) for name, spec in self.specs().items() if spec.steers})

    def listens(self) -> bool:
        """Whether a run asks the networks itself, and so ends with proposals."""
        return False

    def only_listening(self) -> Self:
        """Without whatever a run does after the networks have given their proposals."""
        return self

    def flattens(self) -> bool:
        return False

    def tracks(self) -> tuple[Track, ...]:
        return ()


@dataclass(frozen=True, kw_only=True)
class PitchedMethod(Method):
    """A method for notes, to which the drum priors can be added: FitzGerald et al.'s future work."""

    with_drums: bool = parameter(
        False, "Find drums too", "Adds kick, snare and hi-hat to the dictionary, so that one run gives notes and drums."
    )

    def full_start(self, spectrogram: Spectrogram) -> Start:
        start = self.start(spectrogram)
        if not self.with_drums:
            return start
        drums = drum_dictionary(spectrogram.transform)
        atoms = unit_columns(drums.atoms / spectrogram.scale[:, None])
        locked = np.zeros(len(start.dictionary), bool) if start.locked is None else start.locked
        return Start(
            start.dictionary.extended(atoms, drums.labels),
            np.vstack([start.activations, 0.3 * projected_activations(spectrogram.values, atoms)]),
            np.append(locked, [True] * len(drums)),
            start.weights,
        )
