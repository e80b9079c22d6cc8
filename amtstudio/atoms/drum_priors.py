"""The built-in spectra of kick, snare and hi-hat. `resources/drum_priors.py` makes them."""

from functools import cache

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.files import ASSETS
from amtstudio.spectra.transform import Transform

PRIORS = ASSETS / "drum_priors.npz"
CYMBAL, TOM = 49, 45


@cache
def _densities() -> tuple[Floats, Floats, Ints]:
    with np.load(PRIORS, allow_pickle=False) as saved:
        return saved["frequencies"], saved["densities"], saved["drums"]


def drum_dictionary(transform: Transform, *, rest_of_kit: bool = False) -> Dictionary:
    """The priors are kept as spectral densities, so that they can be put on any transform.

    The rest of the kit is a cymbal and a tom, which only take what would be mistaken for the three.
    """
    frequencies, densities, drums = _densities()
    labels = tuple(Label.unpitched(None if drum in (CYMBAL, TOM) else drum) for drum in drums.tolist())
    dictionary = Dictionary(unit_columns(transform.from_density(frequencies, densities)), labels, transform)
    return dictionary.subset([atom for atom, label in enumerate(labels) if rest_of_kit or label.drum is not None])
