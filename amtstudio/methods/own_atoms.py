"""A factorisation on atoms learned from the recording itself, grouped by track.

The notes that are known say where each atom may sound. Within that, it learns what this instrument is like.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.harmonic import noise_atoms
from amtstudio.atoms.labels import Label
from amtstudio.atoms.tied import INTERVALS, TiedAtoms, comb
from amtstudio.core import curve
from amtstudio.core.arrays import Floats, Ints, raise_to
from amtstudio.core.note import MELODY_TRACK, Track
from amtstudio.core.parallel import checkpoint
from amtstudio.factorise.loop import Phase, Step, iterate
from amtstudio.factorise.model import TINY, Factorisation
from amtstudio.factorise.penalties import Groups, GroupSparsity, Penalty
from amtstudio.factorise.starts import projected_activations
from amtstudio.notes.proposals import Proposals, Table, lanes_in
from amtstudio.spectra.spectrogram import Spectrogram

LEARNING, FITTING = "own atoms", "own activations"
ATTACK, SUSTAIN, LOW, HIGH = range(4)
_BENDS = (-1 / 3, 0.0, 1 / 3)  # semitones: a singer is seldom on the key
_BRIGHT = 20.0  # semitones above a sung pitch, where its low atom gives way to its high one
_ATTACK_FRAMES, _RELEASE_FRAMES, _RINGING_FRAMES = (-3, 7), 8, 60
_RINGING, _BACKGROUND = 1e-3, 0.03  # the starting levels of a released note and of the noise, against a note's
_LIKELY = 0.35  # a confidence
_REACH = 3.0  # semitones over which the atoms of a track share their shapes
_MOST_FRAMES, _STRETCH_FRAMES = 3200, 100  # atoms are learned from this many frames, in stretches

LaneKey = tuple[int, int, bool]  # track, pitch, drum


def lanes_for(table: Table) -> list[LaneKey]:
    """Those with a proposal that is likely enough to deserve atoms."""
    return [lane for lane, _ in lanes_in(table[table["confidence"] >= _LIKELY])]


def sung_tracks(proposals: Proposals) -> set[int]:
    """A song's melody, or a voice alone."""
    return {
        index
        for index, track in enumerate(proposals.tracks)
        if track.name == MELODY_TRACK or proposals.content == "voice"
    }


def _sample_of(frames: Ints) -> Ints:
    """All of them if they are few, and otherwise evenly spaced stretches."""
    return frames[np.arange(len(frames)) // _STRETCH_FRAMES % -(-len(frames) // _MOST_FRAMES) == 0]


class _Atom(NamedTuple):
    drum: bool
    track: int
    pitch: int
    kind: int
    bend: float = 0.0


class _KeepSilent(Penalty):
    """An activation that starts at nothing stays there."""

    def __call__(self, activations: Floats) -> tuple[float, Floats]:
        return 0.0, (activations <= np.float32(TINY)) * np.float32(1e12)


class OwnAtoms:
    """`dictionary` and `activations` change as the generators run."""

    def __init__(
        self,
        spectrogram: Spectrogram,
        notes: Table,
        tracks: tuple[Track, ...],
        lanes: Iterable[LaneKey],
        *,
        sung: Collection[int] = (),
        strange: bool = False,
        noise: int = 8,
        beta: float = 0.5,
    ) -> None:
        """Every lane gets atoms, with notes or without. Those of `sung` tracks follow the notes' curves.

        A `strange` instrument may have partials anywhere, even below its pitch.
        """
        self._spectrogram, self._beta = spectrogram, beta
        self._atoms = sorted(
            _Atom(drum, track, pitch, kind, bend)
            for track, pitch, drum in set(lanes)
            for kind in ((LOW, HIGH) if track in sung and not drum else (ATTACK, SUSTAIN))
            for bend in (_BENDS if kind in (LOW, HIGH) else (0.0,))
        )
        pitched, drums = ([atom for atom in self._atoms if atom.drum == drum] for drum in (False, True))
        combs = {kind: _comb(kind, strange) for kind in range(4)}
        self._tied = TiedAtoms(
            spectrogram.transform,
            np.array([atom.pitch + atom.bend for atom in pitched]),
            [(atom.track, atom.kind) for atom in pitched],
            np.array([combs[atom.kind] for atom in pitched]).reshape(-1, len(INTERVALS)).T,
            reach=_REACH,
        )
        shapes = [self._tied.atoms(), *(self._drum_shape(atom, notes) for atom in drums)]
        labels = [
            (Label.unpitched if atom.drum else Label.pitched)(atom.pitch, tracks[atom.track].name)
            for atom in self._atoms
        ]
        self.dictionary = Dictionary(
            np.ascontiguousarray(np.hstack([*shapes, noise_atoms(spectrogram.transform, max(noise, 1))])),
            (*labels, *[Label.unpitched()] * max(noise, 1)),
            spectrogram.transform,
        )
        self.activations = self._allowed(notes, sung)

    def learn(self, iterations: int, frames: Ints | None = None) -> Iterator[Step]:
        """From these frames, or from all. A long recording is sampled, and its cost scaled up."""
        frames = _sample_of(np.arange(self._spectrogram.frames) if frames is None else frames)
        locked = np.arange(len(self.dictionary)) >= len(self._atoms)
        model = self._model(self._spectrogram.values[:, frames], self.activations[:, frames], locked)
        for progress in iterate(model, [Phase(LEARNING, iterations, (_KeepSilent(),), learn=self._tied)]):
            self.activations[:, frames] = model.activations
            yield progress.steps[-1]._replace(fit=progress.steps[-1].fit * self._spectrogram.frames / len(frames))

    def fit(self, iterations: int) -> Iterator[Step]:
        """The whole recording, with each atom still held to its notes."""
        return self._run(Phase(FITTING, iterations, (_KeepSilent(),)))

    def decompose(self, warm_up: int, iterations: int, sparsity: float) -> Iterator[Step]:
        """The whole recording afresh, with any atom free to sound anywhere."""
        self.activations = np.empty((0, 0), np.float32)  # so that the old ones are freed first
        self.activations = projected_activations(self._spectrogram.values, self.dictionary.atoms)
        penalty = GroupSparsity(Groups([label.note for label in self.dictionary.labels]), sparsity)
        yield from self._run(Phase(FITTING, warm_up), Phase(FITTING, iterations, (penalty,)))

    def _run(self, *phases: Phase) -> Iterator[Step]:
        for progress in iterate(self._model(self._spectrogram.values, self.activations), phases):
            yield progress.steps[-1]

    def _model(self, data: Floats, activations: Floats, locked: np.ndarray | None = None) -> Factorisation:
        model = Factorisation(
            data, self.dictionary.atoms, activations, beta=self._beta, floor=self._spectrogram.floor, locked=locked
        )
        self.dictionary = replace(self.dictionary, atoms=model.atoms)
        return model

    def _drum_shape(self, atom: _Atom, notes: Table) -> Floats:
        """(bins, 1): what is usually new in the spectrum just after this drum's hits."""
        values = self._spectrogram.values
        frames = self._spectrogram.frame_at(
            notes["onset"][notes["drum"] & (notes["pitch"] == atom.pitch)][:400]
        ).astype(int)
        after, before = (values[:, np.clip(frames + lag, 0, values.shape[1] - 1)] for lag in (1 + 5 * atom.kind, -4))
        rise = np.median(after - before, axis=1).clip(0) if len(frames) else np.zeros(len(values))
        return unit_columns(rise[:, None] + 0.01 * rise.max() + 1e-6)

    def _allowed(self, notes: Table, sung: Collection[int]) -> Floats:
        """Starting activations: at the recording's level around each note, and nothing elsewhere."""
        spectrogram, rows = self._spectrogram, {atom: row for row, atom in enumerate(self._atoms)}
        gates = np.zeros((len(self.dictionary), spectrogram.frames), np.float32)
        gates[len(self._atoms) :] = _BACKGROUND
        spans = np.rint([spectrogram.frame_at(notes["onset"]), spectrogram.frame_at(notes["offset"])]).astype(int).T
        for (first, last), (track, pitch, drum, bends) in zip(
            spans.tolist(), notes[["track", "pitch", "drum", "curve"]].tolist(), strict=True
        ):
            checkpoint()
            if track in sung and not drum:
                self._allow_sung(gates, rows, track, pitch + curve.bends_of(bends, last - first + 1), first)
            elif (row := rows.get(_Atom(drum, track, pitch, ATTACK))) is not None:
                gates[row, max(0, first + _ATTACK_FRAMES[0]) : first + _ATTACK_FRAMES[1]] = 1
                ringing = gates[row + 1, last : last + _RINGING_FRAMES]
                np.maximum(ringing, 0.3 if drum and pitch > 45 else _RINGING, out=ringing)
                gates[row + 1, max(0, first - 1) : last + _RELEASE_FRAMES] = 1
        gates *= spectrogram.values.sum(axis=0) / (self.dictionary.atoms.sum(axis=0) @ gates)
        return raise_to(gates, TINY)

    @staticmethod
    def _allow_sung(gates: Floats, rows: dict[_Atom, int], track: int, pitches: Floats, first: int) -> None:
        """A window is several frames long, so each pitch that the voice passes is heard a little either side."""
        thirds = np.rint(3 * pitches).astype(int)
        for third in range(thirds.min() - 1, thirds.max() + 2):
            key = round(third / 3)
            nearness = np.convolve(np.clip(1.3 - np.abs(3 * pitches - third), 0, 1), np.hanning(9))
            span = slice(max(0, first - 4), min(first - 4 + len(nearness), gates.shape[1]))
            for kind in (LOW, HIGH):
                if (row := rows.get(_Atom(False, track, key, kind, _BENDS[third - 3 * key + 1]))) is not None:
                    gates[row, span] += nearness[span.start - first + 4 : span.stop - first + 4] / 4


def _comb(kind: int, strange: bool) -> Floats:
    floor = (0.03 if strange else 0.01) * (3 if kind == ATTACK else 1)
    levels = comb(0.7, floor, below=1.0 if strange else 0.03)
    upper = 0.5 + 0.5 * np.tanh((INTERVALS - _BRIGHT) / 6)
    return levels * {LOW: 1.01 - upper, HIGH: upper + 0.01}.get(kind, 1)
