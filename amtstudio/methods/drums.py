"""FitzGerald, Cranitch and Coyle 2005, section 2: drums from prior subspaces."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from amtstudio.atoms.dictionary import unit_columns
from amtstudio.atoms.drum_priors import drum_dictionary
from amtstudio.atoms.labels import Label
from amtstudio.core.note import SNARE
from amtstudio.core.parameters import parameter
from amtstudio.core.pitch import CONCERT_A
from amtstudio.factorise.loop import MultiplicativeAtoms, Phase
from amtstudio.factorise.penalties import L1
from amtstudio.factorise.starts import random_activations
from amtstudio.methods import knobs
from amtstudio.methods.base import Method, Snapshot, Start
from amtstudio.methods.original_psa import original_psa
from amtstudio.notes.pickers.base import Picker
from amtstudio.notes.pickers.hits import HitPicker, Rule
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

_ADAPTATION_STEP = 0.6
# Free atoms start quietly, so that they take only what the drums leave.
_FREE_LEVEL = 0.1


@dataclass(frozen=True, kw_only=True)
class Drums(Method):
    name = "drums"
    title = "Drums"
    summary = "Kick, snare and hi-hat from built-in spectra (FitzGerald, Cranitch and Coyle)"
    presets: ClassVar = {
        "paper": {"adapt": 0, "rest_of_kit": False, "iterations": 50},
        "original": {"update": "ica", "adapt": 0, "rest_of_kit": False},
    }

    adapt: int = parameter(
        20,
        "Adapt to the kit",
        "Iterations, at the end, in which all priors but the snare's move towards this kit. 0 keeps them fixed.",
        limits=(0, 200),
        steers=True,
    )
    rest_of_kit: bool = parameter(
        True,
        "Cymbals and toms",
        "Two more priors, so that these are not taken for hi-hat and snare. They make no hits unless labelled.",
    )
    free_atoms: int = parameter(
        0,
        "Free atoms",
        "Atoms learned from the recording, to absorb other instruments.",
        limits=(0, 64),
    )
    iterations: int = knobs.iterations(12)
    update: str = parameter(
        "nmf",
        "Update rule",
        "nmf minimises the KL divergence; nnsc the squared error, with a penalty for sparsity. "
        "ica is the original method: a pseudo-inverse of the three priors, then independent components.",
        choices=("nmf", "nnsc", "ica"),
        advanced=True,
        steers=True,
    )
    sparsity: float = parameter(
        0.5,
        "Sparsity",
        "For the nnsc rule: how strongly silence is preferred.",
        limits=(0, 100),
        symbol="λ",
        advanced=True,
        steers=True,
    )
    doubt_hi_hat: bool = parameter(
        True,
        "Doubt the hi-hat",
        "Unless a crisp hi-hat is heard alone at least once, its hits are taken for crosstalk and shown faintly.",
        advanced=True,
        steers=True,
    )
    seed: int = knobs.seed()
    tuning: float | None = CONCERT_A  # drums have none, so it is no setting here

    @property
    def divergence(self) -> float:
        return 1.0 if self.update == "nmf" else 2.0

    def transform(self) -> Transform:
        return Transform("erb", 44100, hop=441, window=2048, bins_per_semitone=1)

    def atom_count(self) -> int:
        return 5 + self.free_atoms

    def pickers(self) -> Mapping[str, Picker]:
        if not self.adapt or self.update != "nmf":
            return {"hits": HitPicker(doubt_hi_hat=self.doubt_hi_hat)}
        kick, snare = Rule(0.3, 0.2, spill=0.15, clutter=3), Rule(0.15, 0.2, spill=0.3, clutter=4)
        return {"hits": HitPicker(kick, snare, Rule(0.05, 0.5, clutter=2), self.doubt_hi_hat)}

    def start(self, spectrogram: Spectrogram) -> Start:
        random = np.random.default_rng(self.seed)
        if self.update == "ica":
            priors = drum_dictionary(spectrogram.transform)
            return Start(priors, random_activations(spectrogram.values, priors.atoms, random))
        free = unit_columns(random.random((spectrogram.transform.bins, self.free_atoms)) + 0.5)
        priors = drum_dictionary(spectrogram.transform, rest_of_kit=self.rest_of_kit)
        dictionary = priors.extended(free, [Label.unpitched()] * self.free_atoms)
        activations = random_activations(spectrogram.values, dictionary.atoms, random)
        activations[len(priors) :] *= _FREE_LEVEL
        return Start(dictionary, activations)

    def phases(self, start: Start) -> list[Phase]:
        penalties = (L1(self.sparsity),) if self.update == "nnsc" else ()
        free = np.arange(len(start.dictionary)) >= len(start.dictionary) - self.free_atoms
        learn = MultiplicativeAtoms(norm=2, only=free) if free.any() else None
        phases = [Phase("decomposition", self.iterations, penalties, learn=learn)]
        if self.adapt:
            # A snare that adapts takes in the hi-hats struck with it, and leaves its own ghost notes to them.
            adapting = np.array([label.drum != SNARE for label in start.dictionary.labels])
            adapt = MultiplicativeAtoms(_ADAPTATION_STEP, norm=2, only=adapting)
            phases.append(Phase("adaptation", self.adapt, penalties, learn=adapt))
        return phases

    def run_from(self, spectrogram: Spectrogram, start: Start, phases: list[Phase]) -> Iterator[Snapshot]:
        if self.update == "ica":
            return original_psa(spectrogram, start.dictionary, self.iterations)
        return super().run_from(spectrogram, start, phases)
