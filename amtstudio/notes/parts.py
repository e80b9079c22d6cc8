"""Which instrument plays each note: timbre, range, one note at a time, and the continuity of a part."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.parallel import checkpoint
from amtstudio.notes.evidence import Evidence, Lane
from amtstudio.notes.learned.picker import LearnedPicker, carried
from amtstudio.notes.pickers.base import Candidates, confidence_threshold

_BEAM = 24
# Seconds over which a part's usual pitch is averaged, and after which its last note is forgotten.
_MEMORY = 4.0


class Part(NamedTuple):
    name: str
    centre: float | None = None  # the middle of the instrument's range, if it is known
    width: float = 12.0  # semitones from the centre to where it seldom plays
    polyphonic: bool | None = None  # None if it is not known


@dataclass(frozen=True)
class PartCosts:
    """Each is in nats for a note of half a second."""

    timbre: float = 1.0
    register: float = 0.5
    overlap: float = 16.0  # for a second of two notes at once, on an instrument that plays one
    leap: float = 0.15  # a semitone
    apart: float = 3.0  # semitones between two parts' usual pitches, beyond which they seldom cross
    crossing: float = 0.4  # a semitone beyond another part, on its side


@dataclass(frozen=True)
class PartPicker(LearnedPicker):
    """The learned picker, with each whole note given to one source."""

    parts: tuple[Part, ...] = ()
    costs: PartCosts = PartCosts()

    def attribute(
        self, evidence: Evidence, found: dict[tuple[int, ...], Candidates], labels: Sequence[Label]
    ) -> list[tuple[Lane, Candidates]]:
        owners = evidence.remember((self, "owners", tuple(found)), lambda: self._owners(evidence, found))
        lanes = []
        for atoms, candidates in found.items():
            for atom in atoms:
                if (pitch := labels[atom].note) is not None:
                    mine = Candidates._make(column[owners[atoms] == atom] for column in candidates)
                    lanes.append((Lane(pitch, labels[atom].track_name, False, (atom,)), mine))
        return lanes

    def _owners(self, evidence: Evidence, found: dict[tuple[int, ...], Candidates]) -> dict[tuple[int, ...], Ints]:
        """The atom that each candidate belongs to."""
        if not found:
            return {}
        names, period = [part.name for part in self.parts], evidence.spectrogram.transform.frame_period
        tables, atom_tables = [], []
        for atoms, candidates in found.items():
            shares, atom_of = np.zeros((len(candidates.onsets), len(names))), np.full(len(names), atoms[0])
            # A candidate ends where the next likely one of its key begins.
            likely = np.append(candidates.onsets[candidates.confidences >= confidence_threshold(50)], np.inf)
            ends = np.minimum(candidates.offsets, likely[np.searchsorted(likely, candidates.onsets, "right")])
            for atom in atoms:
                if (track := evidence.dictionary.labels[atom].track) in names:
                    atom_of[names.index(track)] = atom
                    shares[:, names.index(track)] = (
                        carried(evidence, candidates._replace(offsets=ends), (atom,)) + 1e-12
                    )
            pitches = np.full(len(ends), evidence.dictionary.labels[atoms[0]].note or 0)
            tables.append(
                np.column_stack([candidates.onsets * period, ends * period, pitches, candidates.confidences, shares])
            )
            atom_tables.append(atom_of)
        table = np.vstack(tables)
        sure = table[:, 3] >= confidence_threshold(50)
        chosen = assign_parts(table[:, 0], table[:, 1], table[:, 2], table[:, 4:], sure, self.parts, self.costs)
        pieces = np.split(chosen, np.cumsum([len(each) for each in tables])[:-1])
        return {atoms: atom_of[piece] for atoms, atom_of, piece in zip(found, atom_tables, pieces, strict=True)}


def assign_parts(
    onsets: Floats,
    offsets: Floats,
    pitches: Floats,
    shares: Floats,
    sure: np.ndarray,
    parts: Sequence[Part],
    costs: PartCosts,
) -> Ints:
    """The part of each note. `shares` is (notes, parts), and zero where a part cannot play the note.

    The sure notes are assigned together by a beam search; each of the others goes where it fits best alone.
    """
    weights = np.sqrt(np.clip(offsets - onsets, 0.05, 1.5) / 0.5)[:, None]
    alone = -costs.timbre * np.log(shares / (shares.sum(axis=1, keepdims=True) + 1e-30) + 0.05)
    for index, part in enumerate(parts):
        if part.centre is not None:
            alone[:, index] += costs.register * ((pitches - part.centre) / part.width) ** 2
    alone = np.where(shares > 0, alone * weights, 1e3)
    chosen = alone.argmin(axis=1)
    order = np.flatnonzero(sure)[np.lexsort((pitches[sure], onsets[sure]))]
    if len(order) and len(parts) > 1:
        notes = np.column_stack([onsets, offsets, pitches])[order]
        single = _plays_one_note(notes, parts)
        for _ in range(2):  # the second pass knows which part lies above which
            usual = _usual_pitches(notes[:, 2], chosen[order], parts)
            chosen[order] = _beam_search(notes, alone[order], single, usual, costs)
    return chosen


def _plays_one_note(notes: Floats, parts: Sequence[Part]) -> Floats:
    """1 for each part that does. Unnamed parts are taken to, unless there are often more notes than parts."""
    middles = notes[:, :2].mean(axis=1)
    sounding = np.searchsorted(np.sort(notes[:, 0]), middles) - np.searchsorted(np.sort(notes[:, 1]), middles)
    crowded = np.mean(sounding > len(parts)) > 0.4
    return np.array([not (crowded if part.polyphonic is None else part.polyphonic) for part in parts], float)


def _usual_pitches(pitches: Floats, chosen: Ints, parts: Sequence[Part]) -> Floats:
    played = [
        pitches[chosen == index].mean() if (chosen == index).any() else pitches.mean() for index in range(len(parts))
    ]
    return np.array(
        [each if part.centre is None else (each + part.centre) / 2 for each, part in zip(played, parts, strict=True)]
    )


def _beam_search(notes: Floats, alone: Floats, single: Floats, usual: Floats, costs: PartCosts) -> Ints:
    count = len(usual)
    above = np.tanh((usual[:, None] - usual) / costs.apart)  # how surely the row's part lies above the column's
    totals, last_pitch, last_end = np.zeros(1), usual[None].copy(), np.full((1, count), -np.inf)
    steps = []
    for index, (onset, offset, pitch) in enumerate(notes):
        if index % 256 == 0:
            checkpoint()
        recent = np.exp(-np.maximum(onset - last_end, 0) / _MEMORY)
        shared = np.clip(np.minimum(last_end, offset) - onset - 0.08, 0, 1)
        crossed = np.maximum(above * (last_pitch[:, None, :] - pitch), 0) * recent[:, None, :]
        step = alone[index] + costs.crossing * np.minimum(crossed, 8).sum(axis=2)
        step += single * costs.overlap * shared + (0.3 + 0.7 * single) * costs.leap * recent * np.minimum(
            np.abs(pitch - last_pitch), 14
        )
        options = (totals[:, None] + step).ravel()
        best = np.argsort(options, kind="stable")[: 2 * _BEAM]
        parent, part = np.divmod(best, count)
        last_pitch, last_end = last_pitch[parent], last_end[parent]
        rows = np.arange(len(best))
        last_pitch[rows, part], last_end[rows, part] = pitch, np.maximum(last_end[rows, part], offset)
        # Paths that have come to the same state would fill the beam with copies of one future.
        kept = np.sort(np.unique(last_pitch @ (131.0 ** np.arange(count)), return_index=True)[1])[:_BEAM]
        totals, last_pitch, last_end = options[best][kept], last_pitch[kept], last_end[kept]
        steps.append((parent[kept], part[kept]))
    chosen, path = np.empty(len(notes), int), 0
    for index in reversed(range(len(notes))):
        chosen[index], path = steps[index][1][path], steps[index][0][path]
    return chosen
