"""The built-in spectra of kick, snare and hi-hat. `resources/drum_priors.py` makes them."""

from functools import cache

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.files import ASSETS
from amtstudio.spectra.transform import Transform

PRIORS = ASSETS / "drum_priors.npz"


@cache
def _densities() -> tuple[Floats, Floats, Ints]:
    with np.load(PRIORS, allow_pickle=False) as saved:
        return saved["frequencies"], saved["densities"], saved["drums"]


def drum_dictionary(transform: Transform) -> Dictionary:
    """The priors are kept as spectral densities, so that they can be put on any transform."""
    frequencies, densities, drums = _densities()
    atoms = unit_columns(transform.from_density(frequencies, densities))
    return Dictionary(atoms, tuple(Label.unpitched(int(drum)) for drum in drums), transform)
