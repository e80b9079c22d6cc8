"""Grindlay and Ellis 2009: subspace NMF over eigeninstruments."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import ClassVar

import numpy as np

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.eigenbasis import TRANSFORMS, Eigenbasis, own_basis, shipped_basis
from amtstudio.atoms.instruments import INSTRUMENTS, Instrument, find_instrument, instrument_key
from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import SettingError
from amtstudio.core.note import Track
from amtstudio.core.parameters import Value, parameter
from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY
from amtstudio.factorise.loop import Phase
from amtstudio.factorise.model import TINY, AtomGradient, Factorisation
from amtstudio.factorise.penalties import Groups, OneAtATime
from amtstudio.factorise.starts import random_activations
from amtstudio.methods import knobs
from amtstudio.methods.base import PitchedMethod, Snapshot, Start
from amtstudio.methods.source_priors import SourcePriors
from amtstudio.methods.sources import heard_in_parts, tracks_of
from amtstudio.notes.finding import is_blank
from amtstudio.notes.naming import part_of
from amtstudio.notes.part_picker import PartPicker
from amtstudio.notes.parts import Part
from amtstudio.notes.pickers.base import Picker
from amtstudio.notes.pickers.edges import EdgePicker
from amtstudio.notes.pickers.threshold import ThresholdPicker
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

MAX_SOURCES = 6
_UNNAMED_RANGE = range(28, 101)
PAPER_RANGE = range(40, 82)
# Restarts are compared on a sample of the frames, after a few iterations.
_TRIAL_FRAMES = 500
_TRIAL_ITERATIONS = 15
_PAPER: dict[str, Value] = {
    "spectrogram": "stft",
    "monophony": 0,
    "restarts": 1,
    "narrow": True,
    "eta": 1,
    "iterations": 100,
    "picker": "edges",
}


class SubspaceUpdate:
    """Equation 7, then equation 4: the atoms move only as the weights B move them."""

    def __init__(
        self, basis: Eigenbasis, labels: Sequence[Label], sources: Sequence[str], weights: Floats, exponent: float = 1.0
    ) -> None:
        self._weights, self._exponent = weights, exponent
        self._atoms = [[k for k, label in enumerate(labels) if label.note and label.track == name] for name in sources]
        keys = [[(labels[k].note or 0) - LOWEST_KEY for k in atoms] for atoms in self._atoms]
        self._spectra = [np.ascontiguousarray(basis.spectra[:, each]) for each in keys]

    def __call__(self, model: Factorisation, gradient: AtomGradient) -> None:
        positive = np.broadcast_to(gradient.positive, gradient.negative.shape)
        scales = np.ones(model.atoms.shape[1], np.float32)
        for weights, atoms, spectra in zip(self._weights.T, self._atoms, self._spectra, strict=True):
            numerator, denominator = (
                np.tensordot(part[:, atoms], spectra, 2) for part in (gradient.negative, positive)
            )
            weights *= ((numerator + TINY) / (denominator + TINY)) ** self._exponent
            np.maximum(weights, 1e-8, out=weights)
            model.atoms[:, atoms] = np.where(model.locked[atoms], model.atoms[:, atoms], spectra @ weights)
            # The weights are kept at unit sum, so that they can be compared and the penalty cannot be dodged.
            scales[atoms] = weights.sum()
            weights /= weights.sum()
        model.rescale(scales)


@dataclass(frozen=True, kw_only=True)
class Eigeninstruments(PitchedMethod):
    name = "eigeninstruments"
    title = "Eigeninstruments"
    summary = "Tells instruments apart, and gives each its own track (Grindlay and Ellis)"
    presets: ClassVar = {
        "paper": {**_PAPER, "sensitivity": 30},
        "registers": {**_PAPER, "register": 0.06, "focus": 0.05},
    }

    instruments: str = parameter(
        "",
        "Instruments",
        "Their names, with commas between, such as violin,bassoon. Each track then has its name and range.",
        kind="text",
        choices=("violin,bassoon", "flute,violin", "violin,cello", "voice,piano", "violin,clarinet,saxophone,bassoon"),
    )
    sources: int = parameter(
        2, "Sources", "How many instruments there are, if they are not named.", limits=(1, MAX_SOURCES), symbol="n"
    )
    iterations: int = knobs.iterations(40)
    monophony: float = parameter(
        0.02,
        "One note at a time",
        "How strongly a named wind or bowed instrument is held to one pitch in a frame.",
        limits=(0, 1),
        symbol="μ",
        advanced=True,
        steers=True,
    )
    register: float = parameter(
        0.0,
        "Keep to a register",
        "How strongly a pitch goes to the source that usually plays nearest to it.",
        limits=(0, 1),
        advanced=True,
        steers=True,
    )
    focus: float = parameter(
        0.0,
        "Few pitches a source",
        "How strongly each source's loudest pitches take from its quiet ones, which removes ghost notes.",
        limits=(0, 0.2),
        advanced=True,
        steers=True,
    )
    restarts: int = parameter(
        4,
        "Restarts",
        "Random starts that are tried for unnamed sources; the best goes on.",
        limits=(1, 32),
        advanced=True,
    )
    narrow: bool = parameter(
        False,
        "Only E2 to A5",
        "Keeps unnamed sources to 42 pitches, as in the paper, which leaves less room for octave errors.",
        advanced=True,
    )
    eta: float = parameter(
        1.0,
        "Step size",
        "The size of each update of the weights.",
        limits=(0.05, 1),
        symbol="η",
        advanced=True,
        steers=True,
    )
    own_instruments: str = parameter(
        "",
        "Own instruments",
        "An .amtdict file learned from your own instrument, or a folder of them, to learn eigeninstruments from. "
        "Each can then be named among the instruments, by the name of its file or of its track.",
        kind="file",
        choices=("*.amtdict",),
        advanced=True,
    )
    built_in: bool = parameter(
        True, "Built-in instruments too", "Keeps the built-in eigeninstruments beside your own.", advanced=True
    )
    spectrogram: str = parameter(
        "vqt",
        "Spectrogram",
        "vqt: thirds of a semitone, up to 7.6 kHz. stft: the paper's, with windows of 64 ms, up to 3.8 kHz.",
        choices=tuple(TRANSFORMS),
        advanced=True,
    )
    seed: int = knobs.seed()

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self._named()) > MAX_SOURCES:
            raise SettingError(f"At most {MAX_SOURCES} instruments can be told apart, not {len(self._named())}.")

    @property
    def divergence(self) -> float:
        return 1.0  # equation 6

    def basis(self) -> Eigenbasis:
        return self._with_own_instruments if self.own_instruments else shipped_basis(self.spectrogram)

    @cached_property
    def _with_own_instruments(self) -> Eigenbasis:
        own = own_basis(Path(self.own_instruments), self.transform())
        return shipped_basis(self.spectrogram).joined(own) if self.built_in else own

    def transform(self) -> Transform:
        return TRANSFORMS[self.spectrogram]

    def atom_count(self) -> int:
        return sum(map(len, self._ranges()))

    def tracks(self) -> tuple[Track, ...]:
        named = self._named()
        if not named:
            return tuple(Track(f"Source {number}") for number in range(1, self.sources + 1))
        return tracks_of(named)

    def pickers(self) -> Mapping[str, Picker]:
        return {
            "learned": self._part_picker(),
            "edges": EdgePicker(),
            "threshold": ThresholdPicker(depth=14, by_track=True),
        }

    def listens(self) -> bool:
        return self.spectrogram == "vqt" and not self.with_drums

    def factorise(self, spectrogram: Spectrogram, resume: Start | None = None) -> Iterator[Snapshot]:
        listening = self.listens() and resume is None and not is_blank(spectrogram)
        for snapshot in super().factorise(replace(spectrogram, quick=None), resume):
            if listening and snapshot.progress.iteration == snapshot.progress.total:
                snapshot = heard_in_parts(snapshot, spectrogram, self._part_picker(), rename=not self._named())
            yield snapshot

    def start(self, spectrogram: Spectrogram) -> Start:
        random, basis = np.random.default_rng(self.seed), self.basis()
        rank = basis.spectra.shape[2]
        for each in self._named():
            if each.name not in basis.weights:
                raise SettingError(f"There is no instrument {each.name!r}. The basis has: {', '.join(basis.weights)}.")
        if self._named():
            # A little of every eigeninstrument, since a weight of zero could never grow.
            known = np.stack([basis.weights[each.name] for each in self._named()], axis=1)
            return self._start_at(known + 0.1 * random.random(known.shape) / rank, spectrogram, random)
        guesses: list[Floats] = [random.random((rank, self.sources)) ** 3 + 0.01 for _ in range(self.restarts)]
        if self.restarts > 1:
            sample = replace(
                spectrogram, values=spectrogram.values[:, :: -(-spectrogram.frames // _TRIAL_FRAMES)].copy()
            )
            guesses = [min((self._tried(guess, sample, random) for guess in guesses), key=lambda trial: trial[0])[1]]
        return self._start_at(guesses[0], spectrogram, random)

    def phases(self, start: Start) -> list[Phase]:
        assert start.weights is not None
        tracks = self.tracks() if start.proposals is None else start.proposals.tracks
        names, labels = [track.name for track in tracks], start.dictionary.labels
        learn = SubspaceUpdate(self.basis(), labels, names, start.weights, self.eta)
        priors = SourcePriors(labels, names, self.register, self.focus) if self.register or self.focus else None
        single = {name for name, each in zip(names, self._named(), strict=False) if not each.polyphonic}
        if not (single and self.monophony):
            return [Phase("learning", self.iterations, learn=learn, after=priors)]  # equations 8 and 7
        penalty = OneAtATime(
            Groups([label.track if label.track in single else None for label in labels]), self.monophony
        )
        free = self.iterations // 3
        return [
            Phase("learning", free, learn=learn, after=priors),
            Phase("one note at a time", self.iterations - free, (penalty,), learn=learn, after=priors),
        ]

    def _part_picker(self) -> PartPicker:
        names = [track.name for track in self.tracks()]
        return PartPicker(parts=tuple(map(part_of, names, self._named()) if self._named() else map(Part, names)))

    def _named(self) -> list[Instrument]:
        names = [name for name in self.instruments.split(",") if name.strip()]
        if not self.own_instruments:
            return list(map(find_instrument, names))
        # The user's names are checked at the start of a run, so that a project opens without their files.
        keys = map(instrument_key, names)
        return [INSTRUMENTS.get(key) or Instrument(key, 0, LOWEST_KEY, HIGHEST_KEY, True) for key in keys]

    def _ranges(self) -> list[range]:
        unnamed = PAPER_RANGE if self.narrow else _UNNAMED_RANGE
        return [range(each.lowest, each.highest + 1) for each in self._named()] or [unnamed] * self.sources

    def _start_at(self, weights: Floats, spectrogram: Spectrogram, random: np.random.Generator) -> Start:
        weights = (weights / weights.sum(axis=0)).astype(np.float32)
        atoms, labels = [], []
        for track, pitches, column in zip(self.tracks(), self._ranges(), weights.T, strict=True):
            atoms.append(self.basis().spectra[:, pitches.start - LOWEST_KEY : pitches.stop - LOWEST_KEY] @ column)
            labels += [Label.pitched(pitch, track.name) for pitch in pitches]
        dictionary = Dictionary(np.hstack(atoms), tuple(labels), spectrogram.transform)
        return Start(dictionary, random_activations(spectrogram.values, dictionary.atoms, random), weights=weights)

    def _tried(self, weights: Floats, sample: Spectrogram, random: np.random.Generator) -> tuple[float, Floats]:
        start = self._start_at(weights, sample, random)
        trial = replace(self.phases(start)[0], iterations=_TRIAL_ITERATIONS)
        last = deque(self.run_from(sample, start, [trial]), maxlen=1)[0]
        assert last.weights is not None
        return last.progress.steps[-1].fit, last.weights
