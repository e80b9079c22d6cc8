"""Labels for learned atoms: the automation that Abdallah and Plumbley left as future work.

Each atom is itself decomposed, over smooth harmonic series for all 88 keys and bands of noise.
Its pitchedness is the share of it that the best single pitch explains. An atom alone may be
one partial, or lie between two keys, so what else the recording holds when it sounds is added to it first.
"""

from collections import deque
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.harmonic import narrowband_dictionary, partials, with_noise_atoms
from amtstudio.atoms.labels import Kind, Label, Origin
from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.pitch import CONCERT_A, LOWEST_KEY, PIANO_KEYS
from amtstudio.factorise.loop import Phase, iterate
from amtstudio.factorise.model import Factorisation
from amtstudio.factorise.penalties import Groups, GroupSparsity
from amtstudio.factorise.starts import projected_activations
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

# An atom is suggested as pitched above this pitchedness.
PITCHED_ABOVE = 0.3
_CENTS = np.arange(-50, 51, 5)
_COMPANY_FRAMES = 4000  # at most, spread over the recording
_LEAST_EXCESS = 0.05


class PitchEstimate(NamedTuple):
    pitch: Ints  # (atoms,)
    pitchedness: Floats  # the share of the atom that this pitch explains
    rival: Floats  # the share of the next best pitch


def with_suggestions(
    dictionary: Dictionary, spectrogram: Spectrogram | None = None, activations: Floats | None = None
) -> Dictionary:
    """Suggest a label for every atom that has none from the method or the user."""
    wanted = [atom for atom, label in enumerate(dictionary.labels) if label.origin is Origin.SUGGESTED]
    if not wanted:
        return dictionary
    labels = list(dictionary.labels)
    company = None if spectrogram is None or activations is None else _company(spectrogram, activations, wanted)
    for atom, label in zip(wanted, suggest_labels(dictionary.subset(wanted), company), strict=True):
        labels[atom] = label
    return replace(dictionary, labels=tuple(labels))


def _company(spectrogram: Spectrogram, activations: Floats, atoms: list[int]) -> Floats:
    """(bins, atoms): by how much the recording's magnitudes exceed their usual while each atom sounds."""
    frames = slice(None, None, -(-spectrogram.frames // _COMPANY_FRAMES))
    root = 0.5 if spectrogram.transform.power else 1.0
    # Roots are averaged, so that a few loud chords do not decide.
    roots = (spectrogram.values[:, frames] * (spectrogram.scale / spectrogram.scale.max())[:, None]) ** (root / 2)
    weights = activations[atoms, frames] ** root + 1e-30
    during = roots @ (weights / weights.sum(axis=1, keepdims=True)).T
    excess = np.maximum(during**2 - roots.mean(axis=1, keepdims=True) ** 2, 0)
    # An atom that sounds all the time has no company to speak of.
    return excess / (np.linalg.norm(excess, axis=0) + _LEAST_EXCESS * np.linalg.norm(during**2, axis=0))


def suggest_labels(dictionary: Dictionary, company: Floats | None = None) -> list[Label]:
    magnitudes, transform = _as_magnitudes(dictionary)
    judged = magnitudes if company is None else unit_columns(magnitudes) + company
    labels = []
    for spectrum, pitch, share, rival in zip(magnitudes.T, *estimate_pitches(judged, transform), strict=True):
        if share < PITCHED_ABOVE:
            labels.append(Label(Kind.UNPITCHED, confidence=round(float(1 - (share / PITCHED_ABOVE) ** 2), 2)))
            continue
        margin = np.clip((share - PITCHED_ABOVE) / (0.75 - PITCHED_ABOVE), 0, 1) * (1 - rival / share)
        cents = float(_CENTS[np.argmax(_detuned_combs(transform, int(pitch)) @ spectrum)])
        labels.append(Label(Kind.PITCHED, int(pitch), cents=cents, confidence=round(float(np.sqrt(margin)), 2)))
    return labels


def likeliest_pitch(dictionary: Dictionary, atom: int) -> int:
    """However unpitched the atom is."""
    return int(estimate_pitches(*_as_magnitudes(dictionary.subset([atom]))).pitch[0])


def _as_magnitudes(dictionary: Dictionary) -> tuple[Floats, Transform]:
    magnitudes = np.sqrt(dictionary.spectra) if dictionary.transform.power else dictionary.spectra
    return magnitudes, replace(dictionary.transform, power=False, tuning=CONCERT_A)


def estimate_pitches(magnitudes: Floats, transform: Transform) -> PitchEstimate:
    """For the (bins, n) magnitude spectra."""
    reference = _reference(transform.tuned(CONCERT_A))
    data = np.maximum(magnitudes / (magnitudes.mean(axis=0) + 1e-30), 1e-4).astype(np.float32)
    model = Factorisation(data, reference.atoms, projected_activations(data, reference.atoms), beta=1.0)
    notes = [label.note for label in reference.labels]
    sparsity = GroupSparsity(Groups(notes), 12.0)
    deque(iterate(model, [Phase("fit", 6, exponent=1.3), Phase("choose", 14, (sparsity,), 1.3)]), maxlen=0)

    # Each bin's energy is shared among the pitches as the model shares it.
    energy = data**2 / (data**2).sum(axis=0)
    shares = model.activations * (model.atoms.T @ (energy / (model.atoms @ model.activations + 1e-9)))
    by_key = np.array([[note == key for note in notes] for key in PIANO_KEYS], np.float32) @ shares
    ranked = np.sort(by_key, axis=0)
    return PitchEstimate(by_key.argmax(axis=0) + LOWEST_KEY, ranked[-1], ranked[-2])


@lru_cache(maxsize=4)
def _reference(transform: Transform) -> Dictionary:
    return with_noise_atoms(narrowband_dictionary(transform, bands=4, span=18), 6)


@lru_cache(maxsize=256)
def _detuned_combs(transform: Transform, pitch: int) -> Floats:
    """(len(_CENTS), bins): the pitch's first partials at each detuning."""
    combs = np.array([transform.response(partials(pitch + cents / 100, transform, 5)).sum(axis=1) for cents in _CENTS])
    return combs / (np.linalg.norm(combs, axis=1, keepdims=True) + 1e-12)
