"""Decomposition over a saved dictionary: the supervised β-NMD of O'Hanlon and Plumbley."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import ClassVar

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.dictionary_file import as_templates, load_dictionary
from amtstudio.atoms.harmonic import with_noise_atoms
from amtstudio.core.errors import SettingError
from amtstudio.core.parameters import parameter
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

_ADAPTING_ITERATIONS = 10


def start_from_saved(saved: Dictionary, spectrogram: Spectrogram, noise_atoms: int) -> Start:
    dictionary = replace(saved, atoms=saved.atoms.copy(), transform=spectrogram.transform)
    dictionary = with_noise_atoms(dictionary, noise_atoms)
    return Start(dictionary, projected_activations(spectrogram.values, dictionary.atoms))


@dataclass(frozen=True, kw_only=True)
class Templates(PitchedMethod):
    name = "templates"
    title = "Saved dictionary"
    summary = "Atoms that you saved, or learned from your own instrument"
    presets: ClassVar = {
        "paper": {"sparsity": 0, "noise_atoms": 0, "iterations": 100, "picker": "threshold", "min_length": 0}
    }

    dictionary: str = knobs.dictionary("An .amtdict file, saved from the atoms of a run or learned from single notes.")
    adapt: bool = parameter(
        False, "Let the atoms adapt", "Fit the atoms to this recording once the notes have settled.", steers=True
    )
    sparsity: float = knobs.sparsity(0.3)
    iterations: int = knobs.iterations(40)
    beta: float = knobs.beta(0.5)
    noise_atoms: int = knobs.noise_atoms(0)
    tolerance: float = knobs.tolerance(0.5)

    @cached_property
    def _saved(self) -> Dictionary:
        if not self.dictionary:
            raise SettingError("The templates method needs a dictionary: choose an .amtdict file (--dictionary FILE).")
        return as_templates(load_dictionary(Path(self.dictionary)))

    @property
    def divergence(self) -> float:
        return self.beta

    def transform(self) -> Transform:
        return self._saved.transform

    def atom_count(self) -> int:
        return len(self._saved) + self.noise_atoms

    def pickers(self) -> Mapping[str, Picker]:
        return {"attack": AttackPicker(depth=22, release=38, delay=-0.01), "threshold": ThresholdPicker(depth=31)}

    def start(self, spectrogram: Spectrogram) -> Start:
        return start_from_saved(self._saved, spectrogram, self.noise_atoms)

    def phases(self, start: Start) -> list[Phase]:
        groups = Groups([label.note for label in start.dictionary.labels])
        penalties = (GroupSparsity(groups, self.sparsity),) if self.sparsity else ()
        phases = [Phase("decomposition", self.iterations, penalties, tolerance=self.tolerance / 100)]
        if self.adapt:
            learn = MultiplicativeAtoms(0.4, 0.1, norm=2)
            phases.append(Phase("adaptation", _ADAPTING_ITERATIONS, penalties, activation_updates=2, learn=learn))
        return phases
