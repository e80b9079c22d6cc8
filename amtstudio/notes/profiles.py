"""A note's profile: the levels of its first partials, which is most of what tells one instrument from another."""

import numpy as np

from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.parallel import checkpoint
from amtstudio.core.pitch import midi_to_hz
from amtstudio.networks.profiles import PARTIALS, hear_timbres
from amtstudio.networks.weights import shipped_weights
from amtstudio.notes.proposals import Table, sure_of
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

_NUMBERS = np.arange(1, PARTIALS + 1)
_ABOVE = 12 * np.log2(_NUMBERS)  # semitones
_BODY = (0.05, 0.6)  # the seconds of a note that are measured
_FLOOR = 0.01  # of the strongest partial
_CLASH = 0.6  # semitones between two partials that cannot be told apart
_NEIGHBOURS = 12  # notes before and after, in order of onset, that may sound with one
_STRAY = np.log(0.005)  # any note may sound like any instrument
_MOST_MISFIT = 1.5  # so that one stray partial decides nothing


def _levels(spectra: Floats, pitches: Ints, transform: Transform) -> Floats:
    """(notes, partials) in nepers, from (notes, bins); NaN above the spectrogram."""
    hertz = midi_to_hz(pitches[:, None] + _ABOVE, transform.tuning)
    bins = np.rint(transform.bin_at(hertz)).astype(int)[..., None] + (-1, 0, 1)
    levels = spectra[np.arange(len(spectra))[:, None, None], bins.clip(0, transform.bins - 1)].max(axis=2)
    levels = np.log(levels / levels.max(axis=1, keepdims=True) + _FLOOR)
    return np.where(hertz < transform.frequencies[-1], levels, np.nan)


def profiles_of(table: Table, spectrogram: Spectrogram) -> Floats:
    """(notes, partials), with NaN for a partial that another note's may cover."""
    profiles, sure = np.empty((len(table), len(_NUMBERS))), sure_of(table)
    starts, ends = table["onset"] + _BODY[0], np.minimum(table["offset"], table["onset"] + _BODY[1])
    firsts = spectrogram.frame_at(starts).astype(int).clip(0, spectrogram.frames - 1)
    lasts = np.maximum(spectrogram.frame_at(ends).astype(int), firsts + 1)
    places = np.searchsorted(sure["onset"], table["onset"]).tolist()
    for row, (first, last, place) in enumerate(zip(firsts.tolist(), lasts.tolist(), places, strict=True)):
        checkpoint()
        pitch, near = table["pitch"][row : row + 1], sure[max(0, place - _NEIGHBOURS) : place + _NEIGHBOURS]
        profiles[row] = _levels(spectrogram.values[:, first:last].mean(axis=1)[None], pitch, spectrogram.transform)
        shared = np.minimum(near["offset"], ends[row]) - np.maximum(near["onset"], starts[row])
        others = near["pitch"][(near["pitch"] != pitch) & (shared > 0.25 * (ends[row] - starts[row]))]
        clashes = np.abs((pitch + _ABOVE)[:, None, None] - others[:, None] - _ABOVE) < _CLASH
        # Higher partials are weaker, so only one that is not much higher in its own series counts.
        profiles[row, (clashes & (1.6 * _NUMBERS[:, None, None] + 0.5 >= _NUMBERS)).any(axis=(1, 2))] = np.nan
    return profiles


def timbres_of(table: Table, profiles: Floats, profile_say: float = 1.0) -> Floats:
    """(notes, TIMBRES): the logarithm of each one's odds, by the note network and by the profile together."""
    by_profile = hear_timbres(profiles, table["pitch"], shipped_weights("profiles"))
    return np.logaddexp(table["timbre"].astype(float), _STRAY) + profile_say * np.logaddexp(by_profile, _STRAY)


def misfits(profiles: Floats, expected: Floats) -> Floats:
    """For each note, the summed squared differences of the partials that both have, whatever its loudness."""
    differences = profiles - expected
    known = ~np.isnan(differences)
    differences = np.where(known, differences, 0)
    centred = differences - differences.sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True).clip(1)
    return np.sum(known * np.minimum(np.abs(centred), _MOST_MISFIT) ** 2, axis=1)


def expected_from(profiles: Floats, pitches: Ints, members: Ints, reach: float) -> Floats:
    """For each note, the mean profile of the `members` within about `reach` semitones, leaving the note itself out."""
    known, mine = ~np.isnan(profiles), np.isin(np.arange(len(profiles)), members)[:, None]
    nearness = np.exp(-np.abs(np.arange(128)[:, None] - np.arange(128)) / reach)
    values, expected = np.where(known, profiles, 0), np.zeros_like(profiles)
    for _ in range(2):  # the second time, each note's loudness is known from the partials that it has
        gains = np.sum(known * (values - expected), axis=1, keepdims=True) / known.sum(axis=1, keepdims=True).clip(1)
        terms = np.hstack([known * (values - gains), known]) * mine
        by_pitch = np.zeros((128, terms.shape[1]))
        np.add.at(by_pitch, pitches, terms)
        sums, counts = np.split((nearness @ by_pitch)[pitches] - terms, 2, axis=1)
        expected = sums / counts.clip(1e-3)
    return np.where(counts > 1e-3, expected, np.nan)
