"""FitzGerald, Cranitch and Coyle 2005, section 3: one note's spectrum, shifted to every pitch."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.eigenbasis import TRANSFORMS, shipped_basis
from amtstudio.atoms.harmonic import partials, with_noise_atoms
from amtstudio.atoms.instruments import INSTRUMENTS, find_instrument
from amtstudio.atoms.labels import Label
from amtstudio.atoms.note_spectrum import note_spectrum, sounding_frames
from amtstudio.atoms.shifting import from_partial_levels, partial_levels
from amtstudio.atoms.suggest import estimate_pitches
from amtstudio.audio.decode import load_audio
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import FileError, SettingError
from amtstudio.core.parameters import parameter
from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY, note_name, pitch_from_name
from amtstudio.factorise.loop import Phase
from amtstudio.factorise.starts import random_activations
from amtstudio.methods import knobs
from amtstudio.methods.base import PitchedMethod, Start
from amtstudio.notes.pickers.attack import AttackPicker
from amtstudio.notes.pickers.base import Picker
from amtstudio.spectra.spectrogram import Spectrogram, compute_spectrogram
from amtstudio.spectra.transform import Transform
from amtstudio.spectra.tuning import estimate_tuning

MIDDLE_C = 60
_SYNTHETIC_PARTIALS = 7


def shifted(spectrum: Floats, bins: int) -> Floats:
    """Equation 5's translation, filled with zeros where the paper's wraps around."""
    result = np.zeros_like(spectrum)
    if abs(bins) < len(spectrum):
        result[max(bins, 0) : len(spectrum) + min(bins, 0)] = spectrum[max(-bins, 0) : len(spectrum) - max(bins, 0)]
    return result


@dataclass(frozen=True, kw_only=True)
class PriorSubspace(PitchedMethod):
    name = "prior-subspace"
    title = "Prior subspace"
    summary = "One note's spectrum, slid up and down to make every pitch (FitzGerald, Cranitch and Coyle)"
    presets: ClassVar = {
        "paper": {
            "prior": "synthetic",
            "rolloff": 0.5,
            "shifts": 25,
            "noise_atoms": 0,
            "iterations": 50,
            "picker": "threshold",
        }
    }

    prior: str = parameter(
        "synthetic",
        "Prior",
        "The note that is shifted: seven sine waves, or a built-in instrument. "
        "A file or a spot, if one is given, takes its place.",
        kind="text",
        choices=("synthetic", *INSTRUMENTS),
    )
    prior_file: str = parameter("", "From a file", "A recording of one note.", kind="file")
    prior_time: float | None = parameter(
        None,
        "From a spot",
        "A moment at which one note sounds clearly. Right-click the spectrogram to pick it.",
        kind="float",
        limits=(0, 10800),
        unit="s",
    )
    prior_pitch: int | None = parameter(
        None,
        "Prior's pitch",
        "The note in the file or at the spot. Give it, and other notes at the spot are left out.",
        kind="pitch",
        limits=(LOWEST_KEY + 12, HIGHEST_KEY - 12),
    )
    iterations: int = knobs.iterations(50)
    shifts: int = parameter(
        87,
        "Shifts",
        "How far the prior is moved each way.",
        limits=(1, 87),
        unit="semitones",
        symbol="r",
        advanced=True,
    )
    rolloff: float = parameter(
        0.65,
        "Roll-off",
        "Each partial of the synthetic prior is this share of the last.",
        limits=(0.1, 1),
        advanced=True,
    )
    periods: float = parameter(
        30.0,
        "Window",
        "The same at every frequency, as shifting needs. Longer is sharper in pitch and slower in time.",
        limits=(12, 68),
        unit="periods",
        symbol="Q",
        advanced=True,
    )
    noise_atoms: int = knobs.noise_atoms(8)
    seed: int = knobs.seed()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.prior != "synthetic":
            find_instrument(self.prior)

    @property
    def divergence(self) -> float:
        return 1.0

    def transform(self) -> Transform:
        # The longest window is never reached, so Q is constant all the way down.
        window = 2 ** int(np.ceil(np.log2(self.periods * 16000 / 53)))
        return Transform("cqt", window=window, periods=self.periods, lowest_pitch=LOWEST_KEY + 12)

    def atom_count(self) -> int:
        return HIGHEST_KEY - LOWEST_KEY + self.noise_atoms

    def pickers(self) -> Mapping[str, Picker]:
        return {"attack": AttackPicker(jump=8, dip=0.5, release=35, adaptation=0.4, delay=-0.01)}

    def start(self, spectrogram: Spectrogram) -> Start:
        """Equation 7."""
        transform = spectrogram.transform
        prior, centre = self._prior(spectrogram)
        pitches = range(max(transform.lowest_pitch, centre - self.shifts), min(HIGHEST_KEY, centre + self.shifts) + 1)
        atoms = np.stack([shifted(prior, (pitch - centre) * transform.bins_per_semitone) for pitch in pitches], axis=1)
        dictionary = Dictionary(unit_columns(atoms), tuple(map(Label.pitched, pitches)), transform)
        dictionary = with_noise_atoms(dictionary, self.noise_atoms)
        return Start(
            dictionary, random_activations(spectrogram.values, dictionary.atoms, np.random.default_rng(self.seed))
        )

    def phases(self, start: Start) -> list[Phase]:
        return [Phase("decomposition", self.iterations)]

    def _prior(self, spectrogram: Spectrogram) -> tuple[Floats, int]:
        """The spectrum and its pitch."""
        transform = spectrogram.transform
        if self.prior_time is not None:
            return self._with_pitch(self._spot(spectrogram, self.prior_time), transform, self.prior_pitch)
        if self.prior_file:
            recording = load_audio(self.prior_file)
            note = compute_spectrogram(recording, transform.tuned(self.tuning or estimate_tuning(recording)))
            if note.silent:
                raise FileError(f"Cannot take a prior from {self.prior_file}: it is silent.")
            named = pitch_from_name(Path(self.prior_file))
            return self._with_pitch(note_spectrum(sounding_frames(note.values)), transform, self.prior_pitch or named)
        if self.prior == "synthetic":
            return from_partial_levels(self.rolloff ** np.arange(_SYNTHETIC_PARTIALS), MIDDLE_C, transform), MIDDLE_C
        instrument = find_instrument(self.prior)
        pitch = int(np.clip(MIDDLE_C, instrument.lowest + 7, instrument.highest - 7))
        levels = partial_levels(shipped_basis().model(instrument.name)[:, pitch - LOWEST_KEY], pitch, TRANSFORMS["vqt"])
        return from_partial_levels(levels, pitch, transform), pitch

    @staticmethod
    def _spot(spectrogram: Spectrogram, time: float) -> Floats:
        start, end = spectrogram.region
        if not start <= time <= end:
            raise SettingError(
                f"The prior's spot at {time:g} s is outside the part being transcribed ({start:g} to {end:.1f} s)."
            )
        return spectrogram.values[:, min(round(float(spectrogram.frame_at(time))), spectrogram.frames - 1)]

    @staticmethod
    def _with_pitch(spectrum: Floats, transform: Transform, given: int | None) -> tuple[Floats, int]:
        pitch = given or int(estimate_pitches(spectrum[:, None], transform).pitch[0])
        if pitch < transform.lowest_pitch:
            raise SettingError(
                f"The prior has no clear pitch from {note_name(transform.lowest_pitch)} up: choose another."
            )
        if given is None:
            return spectrum, pitch
        return spectrum * (transform.response(partials(pitch, transform)).max(axis=1) > 0.05), pitch
