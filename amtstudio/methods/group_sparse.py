"""O'Hanlon and Plumbley 2014: piano transcription by NMF with group sparsity."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from amtstudio.atoms.harmonic import narrowband_dictionary, with_noise_atoms
from amtstudio.core.parameters import Value, parameter
from amtstudio.core.pitch import PIANO_KEYS
from amtstudio.factorise.loop import MultiplicativeAtoms, Phase
from amtstudio.factorise.penalties import Groups, GroupSparsity
from amtstudio.factorise.starts import projected_activations
from amtstudio.methods import knobs
from amtstudio.methods.base import PitchedMethod, Start
from amtstudio.notes.pickers.attack import AttackPicker
from amtstudio.notes.pickers.base import Picker
from amtstudio.notes.pickers.threshold import ThresholdPicker
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

_PAPER: dict[str, Value] = {
    "spectrogram": "erb",
    "bands": 6,
    "span": 22.0,
    "noise_atoms": 0,
    "picker": "threshold",
    "min_length": 0,
}


@dataclass(frozen=True, kw_only=True)
class GroupSparse(PitchedMethod):
    name = "group-sparse"
    title = "Group sparsity"
    summary = "Harmonic atoms for all 88 keys, of which few may sound at once (O'Hanlon and Plumbley)"
    presets: ClassVar = {
        "paper": {**_PAPER, "tune": True, "warm_up": 20, "iterations": 20},
        "paper-fixed": {**_PAPER, "tune": False},
    }

    sparsity: float = knobs.sparsity(0.5)
    tune: bool = parameter(
        False,
        "Tune the dictionary",
        "Once the notes have settled, let the atoms adapt to this instrument. Slower.",
        steers=True,
    )
    iterations: int = knobs.iterations(100)
    bands: int = parameter(
        2,
        "Atoms a pitch",
        "Each holds a few neighbouring partials; more allow freer timbres.",
        limits=(1, 10),
        symbol="K",
        advanced=True,
    )
    span: float = parameter(
        10.0,
        "Span of a pitch",
        "How far above the fundamental a pitch's atoms are spread.",
        limits=(4, 30),
        unit="ERB",
        advanced=True,
    )
    noise_atoms: int = knobs.noise_atoms(8)
    beta: float = knobs.beta(0.5)
    q: float = parameter(
        0.5,
        "Penalty exponent",
        "Lower presses harder on weak pitches than on strong ones.",
        limits=(0.1, 1),
        symbol="q",
        advanced=True,
        steers=True,
    )
    warm_up: int = parameter(
        10, "Warm-up", "Iterations without the penalty, before it starts.", limits=(0, 200), advanced=True
    )
    rounds: int = parameter(
        30,
        "Tuning rounds",
        "At most. Each is one update of the atoms and three of the activations.",
        limits=(1, 500),
        advanced=True,
        steers=True,
    )
    eta: float = parameter(
        0.4,
        "Tuning step",
        "The size of each update of the atoms.",
        limits=(0.05, 1),
        symbol="η",
        advanced=True,
        steers=True,
    )
    epsilon: float = parameter(
        0.1,
        "Tuning stabiliser",
        "Holds still the atoms of pitches that are hardly played.",
        limits=(0, 1000),
        symbol="ε",
        advanced=True,
        steers=True,
    )
    tolerance: float = knobs.tolerance(0.5)
    spectrogram: str = knobs.spectrogram("erb")

    @property
    def divergence(self) -> float:
        return self.beta

    def transform(self) -> Transform:
        return knobs.transform_of(self.spectrogram)

    def atom_count(self) -> int:
        return len(PIANO_KEYS) * self.bands + self.noise_atoms

    def pickers(self) -> Mapping[str, Picker]:
        return {
            "attack": AttackPicker(depth=19, jump=5, release=37, body=0.14, delay=-0.01),
            "threshold": ThresholdPicker(depth=29),
        }

    def start(self, spectrogram: Spectrogram) -> Start:
        dictionary = narrowband_dictionary(spectrogram.transform, bands=self.bands, span=self.span)
        dictionary = with_noise_atoms(dictionary, self.noise_atoms)
        return Start(dictionary, projected_activations(spectrogram.values, dictionary.atoms))  # X = D'S

    def phases(self, start: Start) -> list[Phase]:
        """Algorithm 1."""
        penalties = (GroupSparsity(Groups([label.note for label in start.dictionary.labels]), self.sparsity, self.q),)
        step = 1 / (2 - self.beta) if self.beta < 1 else 1.0  # φ(β), which is 2/3 at β = 0.5
        tolerance = self.tolerance / 100
        phases = [
            Phase("warm-up", self.warm_up),  # equation 3
            Phase("group sparsity", self.iterations, penalties, step, tolerance=tolerance),  # equation 12
        ]
        if self.tune:
            # Equation 14. Left unnormalised, atoms would grow so as to shrink the penalty.
            learn = MultiplicativeAtoms(self.eta, self.epsilon, norm=2)
            phases.append(Phase("dictionary tuning", self.rounds, penalties, step, 3, learn, tolerance=tolerance))
        return phases
