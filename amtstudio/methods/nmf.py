"""Plain NMF from a random start: the baseline that all five papers argue against."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.labels import Label
from amtstudio.core.parameters import parameter
from amtstudio.factorise.loop import MultiplicativeAtoms, Phase
from amtstudio.factorise.penalties import L1
from amtstudio.factorise.starts import random_activations
from amtstudio.methods import knobs
from amtstudio.methods.base import PitchedMethod, Start
from amtstudio.notes.pickers.attack import AttackPicker
from amtstudio.notes.pickers.base import Picker
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

MAX_RANK = 512
_DECOMPOSING_ITERATIONS = 20


@dataclass(frozen=True, kw_only=True)
class Nmf(PitchedMethod):
    name = "nmf"
    title = "Plain NMF"
    summary = "Learns atoms from nothing, with no idea of what a note is"
    presets: ClassVar = {
        "euclidean": {"beta": 2},
        "kullback-leibler": {"beta": 1},
        "itakura-saito": {"beta": 0},
        "nnsc": {"beta": 2, "sparsity": 1},
        "local": {"beta": 1, "local": True},
    }

    rank: int = parameter(
        40,
        "Atoms",
        "How many atoms to learn: a few more than there are different notes.",
        limits=(1, MAX_RANK),
        symbol="K",
    )
    beta: float = knobs.beta(1.0, advanced=False)
    iterations: int = knobs.iterations(150)
    sparsity: float = knobs.sparsity(0.0, advanced=True)
    local: bool = parameter(
        False,
        "Local NMF",
        "Learns with the rule of Li et al., which favours atoms that overlap little.",
        advanced=True,
    )
    tolerance: float = knobs.tolerance(0.0)
    spectrogram: str = knobs.spectrogram("vqt")
    seed: int = knobs.seed()

    @property
    def divergence(self) -> float:
        return self.beta

    def transform(self) -> Transform:
        return knobs.transform_of(self.spectrogram)

    def atom_count(self) -> int:
        return self.rank

    def pickers(self) -> Mapping[str, Picker]:
        return {"attack": AttackPicker(depth=14, jump=5, release=35, adaptation=0.8, delay=-0.01)}

    def start(self, spectrogram: Spectrogram) -> Start:
        random = np.random.default_rng(self.seed)
        atoms = unit_columns(random.random((spectrogram.transform.bins, self.rank)) + 0.5, 1 if self.local else 2)
        dictionary = Dictionary(atoms, (Label(),) * self.rank, spectrogram.transform)
        return Start(dictionary, random_activations(spectrogram.values, atoms, random))

    def phases(self, start: Start) -> list[Phase]:
        penalties = (L1(self.sparsity),) if self.sparsity else ()
        if self.local:
            # The square root leaves the activations far below the data, so they are found again at the end.
            return [
                Phase("local learning", self.iterations, learn=MultiplicativeAtoms(norm=1), rooted=True),
                Phase("decomposition", _DECOMPOSING_ITERATIONS, penalties),
            ]
        learn = MultiplicativeAtoms(norm=2)
        return [Phase("learning", self.iterations, penalties, learn=learn, tolerance=self.tolerance / 100)]
