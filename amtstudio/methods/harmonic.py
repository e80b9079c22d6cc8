"""Raczynski, Ono and Sagayama 2007: harmonic non-negative matrix approximation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.harmonic import partials
from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats
from amtstudio.core.parameters import parameter
from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY, midi_to_hz
from amtstudio.factorise.loop import MultiplicativeAtoms, Phase, Progress
from amtstudio.factorise.model import TINY, Factorisation
from amtstudio.factorise.penalties import Decorrelation, Groups, LogSparseness, Penalty
from amtstudio.factorise.starts import projected_activations
from amtstudio.methods import knobs
from amtstudio.methods.base import PitchedMethod, Snapshot, Start
from amtstudio.notes.pickers.attack import AttackPicker
from amtstudio.notes.pickers.base import Picker
from amtstudio.notes.pickers.sub_peak import SubPeakPicker
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

_PITCHES = range(LOWEST_KEY + 6, HIGHEST_KEY + 1)
_OVERLAP_SECONDS = 0.5
# A bin that reads less than this of every harmonic is off the harmonics.
_ON_HARMONIC = 0.1
_WINDOW_SECONDS, _PERIODS = 0.25, 40


@dataclass(frozen=True, kw_only=True)
class Harmonic(PitchedMethod):
    name = "harmonic"
    title = "Harmonic NNMA"
    summary = "Learns how strong each note's harmonics are, and nothing between them (Raczynski, Ono and Sagayama)"
    presets: ClassVar = {
        "paper": {
            "sparseness": 1,
            "decorrelation": 10,
            "scale": 0.02,
            "eta": 1,
            "iterations": 15,
            "sample_rate": 11025,
            "hop": 132,
            "picker": "sub-peak",
        }
    }

    decorrelation: float = parameter(
        1.0,
        "Decorrelation",
        "Discourages pitches from sounding together, which removes octave ghosts.",
        limits=(0, 100),
        symbol="μ₂",
        steers=True,
    )
    sparseness: float = parameter(
        1.0,
        "Sparseness",
        "Favours a few strong activities over many weak ones.",
        limits=(0, 20),
        symbol="μ₁",
        steers=True,
    )
    scale: float = parameter(
        1.0,
        "Penalties' scale",
        "Multiplies both penalties. At 1 they are weighed against a basis whose maximum is 1, as the paper says.",
        limits=(0, 10),
        advanced=True,
        steers=True,
    )
    iterations: int = knobs.iterations(30)
    harmonics: int = parameter(20, "Harmonics", "How many partials a note may have.", limits=(1, 40), advanced=True)
    eta: float = parameter(
        0.15,
        "Step size",
        "The size of each update of the atoms; the paper's is 1.",
        limits=(0.01, 1),
        symbol="η",
        advanced=True,
        steers=True,
    )
    block: float = parameter(
        45.0,
        "Block",
        "A long recording is cut into blocks no longer than this, each with its own basis.",
        limits=(5, 600),
        unit="s",
        advanced=True,
    )
    release: float = parameter(
        33.0,
        "Release",
        "For the sub-peak picker: a note lasts until it is this far below the loudest. "
        "0 ends it at the detection threshold, as in the paper.",
        limits=(0, 60),
        unit="dB",
        advanced=True,
        steers=True,
    )
    hop: int = knobs.hop(256)
    sample_rate: int = knobs.sample_rate(16000)

    @property
    def divergence(self) -> float:
        return 1.0

    def transform(self) -> Transform:
        return Transform(
            "cqt",
            self.sample_rate,
            self.hop,
            2 ** round(np.log2(_WINDOW_SECONDS * self.sample_rate)),
            periods=_PERIODS,
            lowest_pitch=_PITCHES[0],
        )

    def atom_count(self) -> int:
        return 2 * len(_PITCHES)  # the blocks' activities, and the joined ones

    def pickers(self) -> Mapping[str, Picker]:
        return {
            "attack": AttackPicker(depth=22, jump=5, release=38, delay=-0.01),
            "sub-peak": SubPeakPicker(release=self.release),
        }

    def start(self, spectrogram: Spectrogram) -> Start:
        """Section 3.2: zero off the harmonics."""
        transform = spectrogram.transform
        pitches = [pitch for pitch in _PITCHES if len(partials(pitch, transform))]
        columns = []
        for pitch in pitches:
            response = transform.response(partials(pitch, transform, self.harmonics))
            columns.append(np.where(response > _ON_HARMONIC, response, 0) @ np.arange(1, response.shape[1] + 1) ** -1.0)
        dictionary = Dictionary(unit_columns(np.stack(columns, 1)), tuple(map(Label.pitched, pitches)), transform)
        return Start(dictionary, projected_activations(spectrogram.values, dictionary.atoms))

    def phases(self, start: Start) -> list[Phase]:
        penalty = _NormalisedPenalty(self, start)
        return [
            Phase("learning", self.iterations, (penalty,), learn=MultiplicativeAtoms(self.eta), after=penalty.normalise)
        ]

    def run_from(self, spectrogram: Spectrogram, start: Start, phases: list[Phase]) -> Iterator[Snapshot]:
        """Every block takes its iteration in turn, so that the whole recording converges together."""
        period = spectrogram.transform.frame_period
        count = int(np.ceil(spectrogram.frames * period / self.block))
        edges, overlap = (np.linspace(0, spectrogram.frames, count + 1).astype(int), round(_OVERLAP_SECONDS / period))
        spans = [
            slice(max(0, first - overlap), min(spectrogram.frames, last + overlap)) for first, last in pairwise(edges)
        ]
        runs = []
        for span in spans:
            part = replace(spectrogram, values=spectrogram.values[:, span])
            begin = _block_start(part, start.dictionary, start.activations[:, span], start.locked)
            runs.append(super().run_from(part, begin, self.phases(begin)))
        for snapshots in zip(*runs, strict=True):
            atoms = _join(snapshots, spans, 2 * overlap, start.activations)
            yield Snapshot(spectrogram, replace(start.dictionary, atoms=atoms), start.activations, _summed(snapshots))


class _NormalisedPenalty(Penalty):
    """Equation 29, under the paper's normalisations: unit rows, and a basis whose maximum is 1.

    Dividing the basis by its maximum is the same as multiplying the penalty by it, and this way
    the model keeps the level of the data.
    """

    may_be_negative = True

    def __init__(self, method: Harmonic, start: Start) -> None:
        self._pitched = np.array([label.note is not None for label in start.dictionary.labels])
        self._sparseness = LogSparseness(method.scale * method.sparseness)
        self._decorrelation = Decorrelation(
            Groups([True if each else None for each in self._pitched]), method.scale * method.decorrelation
        )
        self._level = float(start.dictionary.atoms.max())

    def __call__(self, activations: Floats) -> tuple[float, Floats]:
        (first, first_slope), (second, second_slope) = (self._sparseness(activations), self._decorrelation(activations))
        return self._level * (first + second), self._level * (first_slope + second_slope)

    def normalise(self, model: Factorisation, _: int) -> None:
        model.rescale(1 / np.maximum(np.linalg.norm(model.activations, axis=1), 1e-6))
        self._level = float(model.atoms[:, self._pitched].max(initial=TINY))


def _block_start(part: Spectrogram, dictionary: Dictionary, activations: Floats, locked: np.ndarray | None) -> Start:
    """Each basis vector is scaled by the data's normalised mean at its fundamental."""
    mean, transform = part.values.mean(axis=1), part.transform
    weights = np.ones(len(dictionary), np.float32)
    for atom, label in enumerate(dictionary.labels):
        if label.note is not None:
            weights[atom] = mean[round(float(transform.bin_at(midi_to_hz(label.note, transform.tuning))))] / mean.max()
    norms = np.maximum(np.linalg.norm(activations, axis=1), 1e-6)
    atoms = dictionary.atoms * np.maximum(weights * norms, 1e-6)
    return Start(replace(dictionary, atoms=atoms), activations / norms[:, None], locked)


def _join(snapshots: tuple[Snapshot, ...], spans: list[slice], overlap: int, activations: Floats) -> Floats:
    """Crossfade the blocks' activities into `activations`, and return the mean of their atoms.

    Notes are picked from the joined rows, so none is cut at a seam.
    """
    for index, (snapshot, span) in enumerate(zip(snapshots, spans, strict=True)):
        rows = snapshot.activations * np.linalg.norm(snapshot.dictionary.atoms, axis=0)[:, None]
        if index:
            fade = np.linspace(0, 1, overlap, dtype=np.float32)
            rows[:, :overlap] = (
                fade * rows[:, :overlap] + (1 - fade) * activations[:, span.start : span.start + overlap]
            )
        activations[:, span] = np.maximum(rows, TINY)
    return unit_columns(np.sum([snapshot.dictionary.atoms for snapshot in snapshots], axis=0))


def _summed(snapshots: tuple[Snapshot, ...]) -> Progress:
    columns = zip(*(snapshot.progress.steps for snapshot in snapshots), strict=True)
    steps = tuple(
        each[0]._replace(fit=sum(step.fit for step in each), penalty=sum(step.penalty for step in each))
        for each in columns
    )
    return Progress(steps, snapshots[0].progress.total)
