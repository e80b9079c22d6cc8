"""A note's spectrum at another pitch."""

from collections.abc import Iterable, Mapping

import numpy as np

from amtstudio.atoms.dictionary import unit_columns
from amtstudio.atoms.harmonic import partials
from amtstudio.core.arrays import Floats
from amtstudio.spectra.transform import Transform

# Beyond this many semitones a stretched spectrum has peaks of the wrong width.
_NEAR = 3


def partial_levels(spectrum: Floats, pitch: int, transform: Transform) -> Floats:
    """The height of each harmonic in a magnitude spectrum, allowing it to lie a little off."""
    series = partials(pitch, transform)
    return np.max([np.interp(series * ratio, transform.frequencies, spectrum) for ratio in (0.995, 1, 1.005, 1.01)], 0)


def from_partial_levels(levels: Floats, pitch: int, transform: Transform) -> Floats:
    series = partials(pitch, transform, len(levels))
    return transform.response(series) @ levels[: len(series)]


def transposed(spectrum: Floats, pitch: int, new_pitch: int, transform: Transform) -> Floats:
    if abs(new_pitch - pitch) > _NEAR:
        return from_partial_levels(partial_levels(spectrum, pitch, transform), new_pitch, transform)
    return np.interp(transform.frequencies * 2 ** ((pitch - new_pitch) / 12), transform.frequencies, spectrum)


def filled_from_neighbours(known: Mapping[int, Floats], pitches: Iterable[int], transform: Transform) -> Floats:
    """(bins, pitches) unit atoms: the known spectra, and the nearest of them transposed for the rest."""
    columns = []
    for pitch in pitches:
        nearest = min(abs(other - pitch) for other in known)
        sources = [other for other in known if abs(other - pitch) == nearest]
        columns.append(np.mean([transposed(known[other], other, pitch, transform) for other in sources], axis=0))
    return unit_columns(np.stack(columns, axis=1))
