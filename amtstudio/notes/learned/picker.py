"""The learned picker: the network proposes notes, and the atoms that explain each decide what it is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from amtstudio.atoms.labels import Label, Origin
from amtstudio.core.arrays import Floats
from amtstudio.core.parallel import map_blocks
from amtstudio.core.pitch import LOWEST_KEY, PIANO_KEYS
from amtstudio.networks.picker import run_network, shipped_weights
from amtstudio.networks.picker_features import KEYS, TRANSFORM, FeatureSource
from amtstudio.notes.evidence import Evidence, Lane
from amtstudio.notes.learned.decode import Decoder
from amtstudio.notes.learned.velocity import with_velocities
from amtstudio.notes.pickers.base import Candidates, Picked, pick_by_confidence
from amtstudio.spectra.spectrogram import compute_spectrogram

_HIGHEST_HUM = 54  # above the third harmonic of 60 Hz
_SHORTEST_HUM, _START_FRAMES = 100, 6  # in frames


@dataclass(frozen=True)
class LearnedPicker:
    decoder: Decoder = field(default_factory=Decoder)
    own_dictionary: bool = False  # whether the atoms were learned from this very instrument

    def is_ready(self, evidence: Evidence, labels: Sequence[Label]) -> bool:
        keys = atoms_by_key(_home_labels(evidence.dictionary.labels, labels))
        return evidence.recall((self, tuple(keys.items()))) is not None

    def pick(self, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        found = self.candidates(evidence, _home_labels(evidence.dictionary.labels, labels))
        return pick_by_confidence(evidence, self.attribute(evidence, found, labels), sensitivity)

    def attribute(
        self, evidence: Evidence, found: dict[tuple[int, ...], Candidates], labels: Sequence[Label]
    ) -> list[tuple[Lane, Candidates]]:
        return [pair for atoms, candidates in found.items() for pair in _by_lane(evidence, atoms, labels, candidates)]

    def candidates(self, evidence: Evidence, homes: Sequence[Label]) -> dict[tuple[int, ...], Candidates]:
        """The candidates of each key's atoms, in the frames of the evidence."""
        keys = atoms_by_key(homes)

        def compute() -> dict[tuple[int, ...], Candidates]:
            spectrogram = _standard_spectrogram(evidence)
            transform = evidence.spectrogram.transform
            stretch = TRANSFORM.tuned(transform.tuning).frame_period / transform.frame_period
            amplitudes = _at_frames(pitch_amplitudes(evidence, homes), stretch, spectrogram.shape[1])
            source = FeatureSource(spectrogram, amplitudes, own_dictionary=self.own_dictionary)
            outputs = run_network(source, shipped_weights())

            def decode(key: int) -> Candidates:
                return _without_hum(
                    self.decoder.candidates(outputs, key - LOWEST_KEY), key, amplitudes[key - LOWEST_KEY]
                )

            found = map_blocks(decode, keys)
            return {
                keys[key]: each._replace(onsets=each.onsets * stretch, offsets=each.offsets * stretch)
                for key, each in with_velocities(dict(zip(keys, found, strict=True)), spectrogram).items()
            }

        return evidence.remember((self, tuple(keys.items())), compute)


def pitch_amplitudes(evidence: Evidence, labels: Sequence[Label]) -> Floats:
    """(KEYS, frames): the amplitude of all the atoms of each key, whatever their tracks."""
    amplitudes = np.zeros((KEYS, evidence.spectrogram.frames), np.float32)
    for key, atoms in atoms_by_key(labels).items():
        amplitudes[key - LOWEST_KEY] = evidence.amplitude(atoms)
    return amplitudes


def atoms_by_key(labels: Sequence[Label]) -> dict[int, tuple[int, ...]]:
    members: dict[int, tuple[int, ...]] = {}
    for atom, label in enumerate(labels):
        if label.note is not None and label.note in PIANO_KEYS:
            members[label.note] = (*members.get(label.note, ()), atom)
    return members


def _without_hum(candidates: Candidates, key: int, amplitude: Floats) -> Candidates:
    """A low tone that is there from the first sample to the last, and never changes, is not a note."""
    if key > _HIGHEST_HUM or len(amplitude) < _SHORTEST_HUM or not np.any(candidates.onsets < _START_FRAMES):
        return candidates
    steady = (
        np.percentile(amplitude[_START_FRAMES:-_START_FRAMES], 5)
        > 0.5 * amplitude[_START_FRAMES : 4 * _START_FRAMES].mean()
    )
    return (
        Candidates._make(column[candidates.onsets >= _START_FRAMES] for column in candidates) if steady else candidates
    )


def _home_labels(built: Sequence[Label], current: Sequence[Label]) -> list[Label]:
    """Where the network listens for each atom.

    An atom built for a pitch is heard there whatever the user calls it. Relabelling then moves its notes,
    as one would expect, and does so at once because the network need not run again.
    """
    return [
        own if own.note is not None and (own.origin is Origin.METHOD or label.note is None) else label
        for own, label in zip(built, current, strict=True)
    ]


def _standard_spectrogram(evidence: Evidence) -> Floats:
    """The spectrogram on the transform that the network was trained on."""
    given = evidence.spectrogram
    standard = TRANSFORM.tuned(given.transform.tuning)
    if given.transform == standard and np.ptp(given.scale) == 0:
        return given.values
    if evidence.recording is not None:
        return compute_spectrogram(evidence.recording, standard, given.region).values
    # Without the audio, the method's own spectrogram is the nearest thing.
    magnitudes = given.values * (given.scale / given.scale.mean())[:, None]
    rows = magnitudes[np.rint(given.transform.bin_at(standard.frequencies)).astype(int)]
    frames = standard.frame_count(given.region.end - given.region.start)
    stretch = standard.frame_period / given.transform.frame_period
    return _at_frames(np.sqrt(rows) if given.transform.power else rows, stretch, frames)


def _at_frames(rows: Floats, stretch: float, frames: int) -> Floats:
    if stretch == 1 and frames == rows.shape[1]:
        return rows
    wanted, given = np.arange(frames) * stretch, np.arange(rows.shape[1])
    return np.stack([np.interp(wanted, given, row).astype(np.float32) for row in rows])


def _by_lane(
    evidence: Evidence, atoms: tuple[int, ...], labels: Sequence[Label], candidates: Candidates
) -> list[tuple[Lane, Candidates]]:
    """Give each candidate to the label whose atoms carry most of it. If that is not a pitch, it goes."""
    parts: dict[tuple[int, str] | None, tuple[int, ...]] = {}
    for atom in atoms:
        note = labels[atom].note
        name = None if note is None else (note, labels[atom].track_name)
        parts[name] = (*parts.get(name, ()), atom)
    if len(parts) == 1:
        return [(Lane(*name, False, atoms), candidates) for name in parts if name is not None]
    owner = np.argmax(list(map(partial(carried, evidence, candidates), parts.values())), axis=0)
    return [
        (Lane(*name, False, members), Candidates._make(column[owner == index] for column in candidates))
        for index, (name, members) in enumerate(parts.items())
        if name is not None
    ]


def carried(evidence: Evidence, candidates: Candidates, atoms: tuple[int, ...]) -> Floats:
    """The summed amplitude of some atoms over each candidate."""
    running = np.append(0, np.cumsum(evidence.amplitude(atoms), dtype=float))
    frames = np.arange(len(running)) - 0.5
    return np.interp(candidates.offsets, frames, running) - np.interp(candidates.onsets, frames, running)
