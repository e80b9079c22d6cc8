"""Giving a factorisation to the networks, whichever method and transform it came from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.audio.recording import Recording
from amtstudio.core.arrays import Floats, as_half
from amtstudio.core.pitch import LOWEST_KEY, PIANO_KEYS
from amtstudio.networks.features import KEYS, QUICK_TRANSFORM, TRANSFORM
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.learned.hearing import Hearing
from amtstudio.spectra.spectrogram import Spectrogram, compute_spectrogram


def hearing_of(evidence: Evidence, labels: Sequence[Label], *, own_atoms: bool = False) -> Hearing:
    """`own_atoms` says that the atoms were learned from this very instrument, and so can be trusted more."""
    given = evidence.spectrogram
    if given.quick is None and evidence.recording is not None:
        transform = TRANSFORM.tuned(given.transform.tuning)
        standard = compute_spectrogram(evidence.recording, transform, given.region, quick=QUICK_TRANSFORM)
        if _is_standard(given):  # so that it is not held twice
            standard = replace(given, quick=standard.quick)
    else:
        standard = standard_spectrogram(given, None)
    stretch = standard.transform.frame_period / given.transform.frame_period
    return Hearing(
        standard, _at_frames(pitch_amplitudes(evidence, labels), stretch, standard.frames), own_atoms=own_atoms
    )


def _is_standard(given: Spectrogram) -> bool:
    return given.transform == TRANSFORM.tuned(given.transform.tuning) and not np.ptp(given.scale)


def standard_spectrogram(given: Spectrogram, recording: Recording | None) -> Spectrogram:
    """On the transform that the networks were trained on."""
    standard = TRANSFORM.tuned(given.transform.tuning)
    if _is_standard(given):
        return given
    if recording is not None:
        return compute_spectrogram(recording, standard, given.region)
    # Without the audio, the method's own spectrogram is the nearest thing.
    magnitudes = given.values * (given.scale / given.scale.mean())[:, None]
    rows = magnitudes[np.rint(given.transform.bin_at(standard.frequencies)).astype(int)]
    frames = standard.frame_count(given.region.end - given.region.start)
    values = _at_frames(
        np.sqrt(rows) if given.transform.power else rows, standard.frame_period / given.transform.frame_period, frames
    )
    return Spectrogram(values, standard, np.ones(standard.bins, np.float32), given.region, given.silent)


def pitch_amplitudes(evidence: Evidence, labels: Sequence[Label]) -> Floats:
    """(KEYS, frames): the amplitude of all the atoms of each key, whatever their tracks."""
    amplitudes = np.zeros((KEYS, evidence.spectrogram.frames), np.float16)
    for key, atoms in atoms_by_key(labels).items():
        amplitudes[key - LOWEST_KEY] = as_half(evidence.measure(atoms))
    return amplitudes


def atoms_by_key(labels: Sequence[Label]) -> dict[int, tuple[int, ...]]:
    members: dict[int, tuple[int, ...]] = {}
    for atom, label in enumerate(labels):
        if label.note is not None and label.note in PIANO_KEYS:
            members[label.note] = (*members.get(label.note, ()), atom)
    return members


def _at_frames(rows: Floats, stretch: float, frames: int) -> Floats:
    if stretch == 1 and frames == rows.shape[1]:
        return rows
    wanted, given = np.arange(frames) * stretch, np.arange(rows.shape[1])
    return np.stack([np.interp(wanted, given, row).astype(np.float32) for row in rows])
