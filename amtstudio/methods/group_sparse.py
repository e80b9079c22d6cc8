"""O'Hanlon and Plumbley 2014: piano transcription by NMF with group sparsity."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from amtstudio.atoms.harmonic import narrowband_dictionary, with_noise_atoms
from amtstudio.audio.recording import Recording
from amtstudio.core.note import Region
from amtstudio.core.parameters import Value, parameter
from amtstudio.core.pitch import PIANO_KEYS
from amtstudio.factorise.loop import MultiplicativeAtoms, Phase
from amtstudio.factorise.penalties import Groups, GroupSparsity
from amtstudio.factorise.starts import projected_activations
from amtstudio.methods import knobs
from amtstudio.methods.base import PitchedMethod, Start
from amtstudio.methods.envelopes import EnvelopeUpdate, sloping_dictionary
from amtstudio.notes.pickers.attack import AttackPicker
from amtstudio.notes.pickers.base import Picker
from amtstudio.notes.pickers.threshold import ThresholdPicker
from amtstudio.spectra.spectrogram import Spectrogram, compute_spectrogram
from amtstudio.spectra.transform import Transform
from amtstudio.spectra.tuning import estimate_tuning

_SMOOTH_SECONDS = 0.023
_PAPER: dict[str, Value] = {
    "spectrogram": "erb",
    "sample_rate": 22050,
    "smooth": True,
    "measure": "coefficients",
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
        "h-nmf": {**_PAPER, "one_envelope": True, "measure": "spectrum"},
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
    one_envelope: bool = parameter(
        False,
        "One timbre a pitch",
        "H-NMF, the paper's baseline: each pitch learns one blend of its atoms, and there is no penalty or tuning.",
        advanced=True,
    )
    measure: str = parameter(
        "spectrum",
        "Threshold on",
        "For the threshold picker: the norm of a pitch's spectrum, or as in the paper that of its coefficients.",
        choices=("spectrum", "coefficients"),
        advanced=True,
        steers=True,
    )
    spectrogram: str = knobs.spectrogram("erb")
    sample_rate: int = knobs.sample_rate(16000)
    smooth: bool = parameter(
        False,
        "Average each frame",
        "Frames of 23 ms that each hold a band's root mean square, in place of a reading every 16 ms.",
        advanced=True,
    )

    @property
    def divergence(self) -> float:
        return self.beta

    def transform(self) -> Transform:
        standard = knobs.transform_of(self.spectrogram)
        ratio = self.sample_rate / standard.rate
        hop = 2 * round(_SMOOTH_SECONDS * self.sample_rate / 2) if self.smooth else round(standard.hop * ratio)
        return replace(standard, rate=self.sample_rate, hop=hop, window=2 * round(standard.window * ratio / 2))

    def analyse(self, recording: Recording, region: Region | None = None) -> Spectrogram:
        # Atoms would be punished for partials in bands that the recording cannot hold.
        highest = max(recording.rate, knobs.transform_of(self.spectrogram).rate)
        transform = replace(self, sample_rate=min(self.sample_rate, highest)).transform()
        transform = transform.tuned(self.tuning or estimate_tuning(recording, region))
        return (_averaged if self.smooth else compute_spectrogram)(recording, transform, region)

    def atom_count(self) -> int:
        return len(PIANO_KEYS) * self.bands + self.noise_atoms

    def pickers(self) -> Mapping[str, Picker]:
        return {
            "attack": AttackPicker(depth=19, jump=5, release=37, body=0.14, delay=-0.01),
            "threshold": ThresholdPicker(depth=29, coefficients=self.measure == "coefficients"),
        }

    def start(self, spectrogram: Spectrogram) -> Start:
        dictionary = narrowband_dictionary(spectrogram.transform, bands=self.bands, span=self.span)
        dictionary = with_noise_atoms(
            sloping_dictionary(dictionary) if self.one_envelope else dictionary, self.noise_atoms
        )
        return Start(dictionary, projected_activations(spectrogram.values, dictionary.atoms))  # X = D'S

    def phases(self, start: Start) -> list[Phase]:
        """Algorithm 1."""
        penalties = (GroupSparsity(Groups([label.note for label in start.dictionary.labels]), self.sparsity, self.q),)
        step = 1 / (2 - self.beta) if self.beta < 1 else 1.0  # φ(β), which is 2/3 at β = 0.5
        tolerance = self.tolerance / 100
        if self.one_envelope:
            narrowband = narrowband_dictionary(start.dictionary.transform, bands=self.bands, span=self.span)
            envelopes = EnvelopeUpdate(narrowband, start.dictionary)
            return [Phase("envelopes", self.iterations, learn=envelopes, tolerance=tolerance)]
        phases = [
            Phase("warm-up", self.warm_up),  # equation 3
            Phase("group sparsity", self.iterations, penalties, step, tolerance=tolerance),  # equation 12
        ]
        if self.tune:
            # Equation 14. Left unnormalised, atoms would grow so as to shrink the penalty.
            learn = MultiplicativeAtoms(self.eta, self.epsilon, norm=2)
            phases.append(Phase("dictionary tuning", self.rounds, penalties, step, 3, learn, tolerance=tolerance))
        return phases


def _averaged(recording: Recording, transform: Transform, region: Region | None) -> Spectrogram:
    """Each frame is the root mean square of the readings at its middle and at both its ends."""
    fine = compute_spectrogram(recording, replace(transform, hop=transform.hop // 2), region)
    frames = transform.frame_count(fine.region.end - fine.region.start)
    values = np.empty((transform.bins, frames), np.float32)
    for row, readings in zip(values, fine.values, strict=True):
        row[:] = np.sqrt(np.convolve(np.pad(readings**2, (1, 2), "edge"), [0.25, 0.5, 0.25], "valid")[::2][:frames])
    return replace(fine, values=values, transform=transform)
