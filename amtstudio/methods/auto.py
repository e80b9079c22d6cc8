"""The default. Networks read a short decomposition on generic atoms; then atoms are learned from the notes they heard.

The networks were trained on the first pass's defaults (`resources/corpus`), so changing one means training again.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Self

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.dictionary_file import as_templates, load_dictionary
from amtstudio.atoms.harmonic import narrowband_dictionary
from amtstudio.core.parameters import parameter
from amtstudio.core.pitch import PIANO_KEYS
from amtstudio.factorise.loop import Phase, Progress
from amtstudio.factorise.penalties import Groups, GroupSparsity
from amtstudio.methods import knobs
from amtstudio.methods.base import PitchedMethod, Snapshot, Start
from amtstudio.methods.second_pass import SecondPass
from amtstudio.methods.templates import start_from_saved
from amtstudio.networks.features import TRANSFORM
from amtstudio.notes.arrangement import CONTENTS, arranged
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.finding import is_blank
from amtstudio.notes.learned.listening import hearing_of
from amtstudio.notes.learned.picker import LearnedPicker
from amtstudio.notes.pickers.base import Picker
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

_BANDS, _SPAN = 2, 10.0
_WARM_UP = 3
_MOST_OWN_ATOMS = 300  # as good as always: a piano has 176, and a song about 250


def generic_dictionary(transform: Transform) -> Dictionary:
    return narrowband_dictionary(transform, bands=_BANDS, span=_SPAN)


@dataclass(frozen=True, kw_only=True)
class Auto(PitchedMethod):
    name = "auto"
    title = "Automatic"
    summary = "The most accurate, for songs and for any instrument or voice"
    presets: ClassVar = {
        "any": {},
        "song": {"content": "song"},
        "piano": {"content": "piano", "min_length": 30},
        "guitar": {"content": "guitar", "lowest": 38, "highest": 88},
        "voice": {"content": "voice"},
        "drums": {"content": "drums"},
        "ensemble": {"content": "ensemble", "min_length": 110},
        "melody": {"content": "instrument", "melody": True, "min_length": 70},
    }

    content: str = parameter(
        "auto",
        "What it is",
        "A song gets the tracks Melody, Bass, Notes and Drums; anything else gets one track. auto works it out.",
        choices=("auto", *CONTENTS),
    )
    with_drums: bool | None = parameter(  # type: ignore[assignment]
        None, "Find drums too", "Gives the drums a track. auto does so if a song has them.", kind="bool"
    )
    dictionary: str = knobs.dictionary("Optional: an .amtdict file learned from the instrument in this recording.")
    own_iterations: int = parameter(
        8,
        "Own atoms",
        "Iterations in which atoms are learned from this recording, once its notes are heard. 0 leaves them out.",
        limits=(0, knobs.MAX_ITERATIONS),
        advanced=True,
    )
    sparsity: float = knobs.sparsity(0.5, advanced=True)
    iterations: int = knobs.iterations(3, advanced=True)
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
        return (
            max(len(PIANO_KEYS) * _BANDS, _MOST_OWN_ATOMS) if self._saved is None else len(self._saved)
        ) + self.noise_atoms

    def pickers(self) -> Mapping[str, Picker]:
        return {"learned": LearnedPicker(own_dictionary=bool(self.dictionary))}

    def listens(self) -> bool:
        return not self.dictionary

    def only_listening(self) -> Self:
        return replace(self, own_iterations=0)

    def start(self, spectrogram: Spectrogram) -> Start:
        dictionary = self._saved or generic_dictionary(spectrogram.transform)
        return start_from_saved(dictionary, spectrogram, self.noise_atoms)

    def full_start(self, spectrogram: Spectrogram) -> Start:
        # Without a dictionary the drums are the network's, and need no priors.
        return super().full_start(spectrogram) if self.dictionary else self.start(spectrogram)

    def phases(self, start: Start) -> list[Phase]:
        penalty = GroupSparsity(Groups([label.note for label in start.dictionary.labels]), self.sparsity)
        return [Phase("warm-up", _WARM_UP), Phase("group sparsity", self.iterations, (penalty,))]

    def factorise(self, spectrogram: Spectrogram, resume: Start | None = None) -> Iterator[Snapshot]:
        """A saved dictionary is already the instrument's own, so it needs no second pass."""
        if resume or self.dictionary or is_blank(spectrogram):
            return super().factorise(replace(spectrogram, quick=None), resume)
        return self._both_passes(replace(spectrogram, quick=None), [spectrogram])

    def _both_passes(self, spectrogram: Spectrogram, unheard: list[Spectrogram]) -> Iterator[Snapshot]:
        """`unheard` holds the spectrogram with its quick look, which is let go once the networks have had it."""
        second = SecondPass(self.own_iterations, self.beta, self.noise_atoms)
        for snapshot in super().factorise(spectrogram):
            if snapshot.progress.iteration < snapshot.progress.total:
                yield replace(
                    snapshot, progress=Progress(snapshot.progress.steps, snapshot.progress.total + second.length)
                )
        evidence = Evidence(unheard.pop(), snapshot.dictionary, snapshot.activations)
        proposals = arranged(hearing_of(evidence, snapshot.dictionary.labels), self.content, self.with_drums)
        snapshots = second.after(replace(snapshot, tracks=proposals.tracks, proposals=proposals))
        del evidence, snapshot
        yield from snapshots
