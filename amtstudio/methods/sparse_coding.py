"""Abdallah and Plumbley 2004: non-negative sparse coding of power spectra."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.harmonic import partials
from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats
from amtstudio.core.parallel import blocks
from amtstudio.core.parameters import parameter
from amtstudio.factorise.loop import MultiplicativeAtoms, Phase, Progress, Step
from amtstudio.factorise.model import TINY, Factorisation
from amtstudio.factorise.penalties import GeneralisedExponential
from amtstudio.factorise.starts import projected_activations, random_activations
from amtstudio.methods import knobs
from amtstudio.methods.base import PitchedMethod, Snapshot, Start
from amtstudio.methods.online import OnlineCoder
from amtstudio.notes.pickers.attack import AttackPicker
from amtstudio.notes.pickers.base import Picker
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

_LOWEST_START = 33  # A1
_WIDENING = 0.006  # the width of a starting harmonic, as a share of its frequency


@dataclass(frozen=True, kw_only=True)
class SparseCoding(PitchedMethod):
    name = "sparse-coding"
    title = "Sparse coding"
    summary = "Learns the sound of each note from the music itself (Abdallah and Plumbley)"
    presets: ClassVar = {"paper": {"sample_rate": 11025, "window": 512, "hop": 256, "d": 2}}

    start_from: str = parameter(
        "structured",
        "Start from",
        "Roughly pitched atoms a quarter tone apart, or random ones.",
        choices=("structured", "random"),
    )
    rank: int = parameter(
        133,
        "Atoms",
        "How many atoms to learn. Structured ones rise by quarter tones from A1.",
        limits=(2, 176),
        symbol="m",
    )
    sparsity: float = knobs.sparsity(3.0)
    iterations: int = knobs.iterations(40)
    learning: str = parameter(
        "interleaved",
        "Learning",
        "interleaved: the activations carry on from one update of the atoms to the next. afresh: they start again each "
        "time, which is much slower. online: the recording is heard once, in one piece an iteration.",
        choices=("interleaved", "afresh", "online"),
        advanced=True,
        steers=True,
    )
    fresh_updates: int = parameter(
        100,
        "Updates of a fresh start",
        "For afresh and online: how often the activations are updated after each new start.",
        limits=(1, 500),
        advanced=True,
        steers=True,
    )
    d: float = parameter(
        2.0,
        "Degrees of freedom",
        "Of the noise model. More trusts the spectrum, fewer the sparse prior.",
        limits=(0.5, 20),
        symbol="d",
        advanced=True,
        steers=True,
    )
    shape: float = parameter(
        0.3,
        "Prior's shape",
        "The prior is exp(-λ s^α). Lower is more sharply peaked at zero.",
        limits=(0.1, 1),
        symbol="α",
        advanced=True,
        steers=True,
    )
    eta: float = parameter(
        0.15,
        "Step size",
        "The size of each update of the atoms.",
        limits=(0.05, 1),
        symbol="η",
        advanced=True,
        steers=True,
    )
    offset: float = parameter(
        0.001,
        "Offset",
        "Added now and then to both factors, as a share of their typical value, to free zeros.",
        limits=(0, 0.1),
        advanced=True,
        steers=True,
    )
    offset_period: int = parameter(
        20, "Offset period", "Iterations between offsets.", limits=(2, 1000), advanced=True, steers=True
    )
    flatten: bool = parameter(
        True, "Flatten the rows", "Bring every frequency to the same typical level first.", advanced=True
    )
    window: int = parameter(
        1024,
        "Window",
        "Longer tells low notes apart, and blurs fast ones.",
        limits=(128, 8192),
        unit="samples",
        advanced=True,
    )
    hop: int = knobs.hop(128)
    sample_rate: int = knobs.sample_rate(8000)
    seed: int = knobs.seed()

    @property
    def divergence(self) -> float:
        return 0.0  # equation 10 is the Itakura-Saito divergence

    def transform(self) -> Transform:
        return Transform("stft", self.sample_rate, self.hop, self.window, power=True)

    def flattens(self) -> bool:
        return self.flatten

    def atom_count(self) -> int:
        return self.rank

    def pickers(self) -> Mapping[str, Picker]:
        return {"attack": AttackPicker(depth=20, jump=6, dip=0.5, release=45, adaptation=0.8, body=0.13, leak=3)}

    def start(self, spectrogram: Spectrogram) -> Start:
        transform, random = spectrogram.transform, np.random.default_rng(self.seed)
        if self.start_from == "structured":
            shapes = np.stack([_rough_comb(_LOWEST_START + step / 2, transform) for step in range(self.rank)], axis=1)
            atoms = unit_columns(shapes / spectrogram.scale[:, None], 1)
            activations = projected_activations(spectrogram.values, atoms)
        else:
            atoms = unit_columns(random.random((transform.bins, self.rank)) + 0.5, 1)
            activations = random_activations(spectrogram.values, atoms, random)
        return Start(Dictionary(atoms, (Label(),) * self.rank, transform, spectrogram.scale), activations)

    def phases(self, start: Start) -> list[Phase]:
        prior = GeneralisedExponential(2 / self.d * self.sparsity, self.shape)  # (2/d) φ(s) in equation 14
        learn = MultiplicativeAtoms(self.eta, norm=1)  # equations 16 and 17
        if self.learning != "interleaved":
            return [
                Phase(
                    "learning",
                    self.iterations,
                    (prior,),
                    activation_updates=self.fresh_updates,
                    learn=learn,
                    before=_start_afresh,
                )
            ]
        return [Phase("learning", self.iterations, (prior,), learn=learn, after=self._free_zeros)]

    def run_from(self, spectrogram: Spectrogram, start: Start, phases: list[Phase]) -> Iterator[Snapshot]:
        if self.learning != "online":
            return super().run_from(spectrogram, start, phases)
        return self._online(spectrogram, start, phases[0])

    def _online(self, spectrogram: Spectrogram, start: Start, phase: Phase) -> Iterator[Snapshot]:
        """Each piece keeps the activations that it got when it was heard. Its cost is given for one frame."""
        coder = OnlineCoder(
            start.dictionary,
            eta=self.eta,
            updates=self.fresh_updates,
            prior=phase.penalties[0],
            floor=spectrogram.floor,
            locked=start.locked,
        )
        pieces, steps = blocks(spectrogram.frames, -(-spectrogram.frames // phase.iterations)), []
        start.activations[...] = TINY
        for frames in pieces:
            start.activations[:, frames] = coder.push(spectrogram.values[:, frames])
            fit, penalty = (each / (frames.stop - frames.start) for each in coder.cost)
            steps.append(Step(fit, penalty, "online learning", True))
            yield Snapshot(spectrogram, coder.dictionary, start.activations, Progress(tuple(steps), len(pieces)))

    def _free_zeros(self, model: Factorisation, iteration: int) -> str | None:
        # Not near the end, where the offset would be left in the result.
        if iteration % self.offset_period == 0 and iteration + self.offset_period // 2 <= self.iterations:
            model.atoms[:, ~model.locked] += self.offset / len(model.atoms)
            model.activations += self.offset * np.median(model.activations.mean(axis=0))
            model.rescale(np.where(model.locked, 1, model.atoms.sum(axis=0)))
            return "offset"
        return None


def _start_afresh(model: Factorisation) -> None:
    np.maximum(projected_activations(model.data, model.atoms), TINY, out=model.activations)


def _rough_comb(pitch: float, transform: Transform) -> Floats:
    """Broad harmonics that widen with frequency, to allow for inharmonicity and intonation."""
    series = partials(pitch, transform)
    widths = np.hypot(0.6 / transform.durations[0], _WIDENING * series)
    peaks = np.exp(-0.5 * ((transform.frequencies[:, None] - series) / widths) ** 2)
    comb = peaks @ np.arange(1, len(series) + 1) ** -1.0
    return comb + 1e-3 * (comb.mean() + 1e-9)
