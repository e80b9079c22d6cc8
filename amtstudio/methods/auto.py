"""The default: a short group-sparse decomposition, read by the learned picker.

The picker was trained on these defaults (`resources/picker`), so changing one means training again.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ClassVar

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.dictionary_file import as_templates, load_dictionary
from amtstudio.atoms.harmonic import narrowband_dictionary
from amtstudio.core.pitch import PIANO_KEYS
from amtstudio.factorise.loop import Phase
from amtstudio.factorise.penalties import Groups, GroupSparsity
from amtstudio.methods import knobs
from amtstudio.methods.base import PitchedMethod, Start
from amtstudio.methods.templates import start_from_saved
from amtstudio.networks.picker_features import TRANSFORM
from amtstudio.notes.learned.picker import LearnedPicker
from amtstudio.notes.pickers.base import Picker
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

_BANDS, _SPAN = 2, 10.0
_WARM_UP = 3


@dataclass(frozen=True, kw_only=True)
class Auto(PitchedMethod):
    name = "auto"
    title = "Automatic"
    summary = "The most accurate, for any instrument or voice"
    presets: ClassVar = {
        "any": {},
        "piano": {"min_length": 30},
        "guitar": {"lowest": 38, "highest": 88},
        "ensemble": {"min_length": 110},
        "melody": {"melody": True, "min_length": 70},
    }

    dictionary: str = knobs.dictionary("Optional: an .amtdict file learned from the instrument in this recording.")
    sparsity: float = knobs.sparsity(0.5, advanced=True)
    iterations: int = knobs.iterations(9, advanced=True)
    beta: float = knobs.beta(0.5)
    noise_atoms: int = knobs.noise_atoms(8)

    @cached_property
    def _saved(self) -> Dictionary | None:
        return as_templates(load_dictionary(Path(self.dictionary))) if self.dictionary else None

    @property
    def divergence(self) -> float:
        return self.beta

    def transform(self) -> Transform:
        return TRANSFORM if self._saved is None else self._saved.transform

    def atom_count(self) -> int:
        return (len(PIANO_KEYS) * _BANDS if self._saved is None else len(self._saved)) + self.noise_atoms

    def pickers(self) -> Mapping[str, Picker]:
        return {"learned": LearnedPicker(own_dictionary=bool(self.dictionary))}

    def start(self, spectrogram: Spectrogram) -> Start:
        dictionary = self._saved or narrowband_dictionary(spectrogram.transform, bands=_BANDS, span=_SPAN)
        return start_from_saved(dictionary, spectrogram, self.noise_atoms)

    def phases(self, start: Start) -> list[Phase]:
        penalty = GroupSparsity(Groups([label.note for label in start.dictionary.labels]), self.sparsity)
        return [Phase("warm-up", _WARM_UP), Phase("group sparsity", self.iterations, (penalty,))]
