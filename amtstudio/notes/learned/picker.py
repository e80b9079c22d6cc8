"""The learned picker: the networks propose notes, and the atoms that explain each decide what it is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from amtstudio.atoms.labels import Label, Origin
from amtstudio.core.arrays import Floats
from amtstudio.core.note import Note, Track
from amtstudio.notes.blending import blended
from amtstudio.notes.evidence import Evidence, lanes_of
from amtstudio.notes.learned.listening import atoms_by_key, hearing_of
from amtstudio.notes.pickers.attack import AttackPicker
from amtstudio.notes.pickers.base import FAINT_SHARE, Picked, confidence_threshold
from amtstudio.notes.proposals import Proposals, Table, notes_from
from amtstudio.notes.reader import Reader

_ANY_TRACK = Track("")  # of proposals that go to whichever atoms have their pitch
_NOTHING = Label()

Place = tuple[int, str, bool]  # pitch, track, drum


@dataclass(frozen=True)
class LearnedPicker:
    """It takes the proposals that came with the run. If none did, it asks the note network."""

    own_dictionary: bool = False  # whether the atoms were learned from this very instrument

    def is_ready(self, evidence: Evidence, labels: Sequence[Label]) -> bool:
        return evidence.proposals is not None or evidence.recall(self._key(evidence, labels)) is not None

    def pick(self, evidence: Evidence, labels: Sequence[Label], sensitivity: float) -> Picked:
        threshold = confidence_threshold(sensitivity)
        notes: list[Note] = []
        for place, table in self.placed(evidence, labels):
            notes += notes_from(table[table["confidence"] >= FAINT_SHARE * threshold], *place)
        picked = Picked([n for n in notes if n.confidence >= threshold], [n for n in notes if n.confidence < threshold])
        if evidence.proposals is None:
            return picked
        further = AttackPicker().pick(evidence, self.unheard(evidence, labels), sensitivity)
        return Picked(picked.notes + further.notes, picked.faint + further.faint)

    def unheard(self, evidence: Evidence, labels: Sequence[Label]) -> Sequence[Label]:
        """The labels of the atoms that no proposal can speak for, such as one of noise that the user has named."""
        if evidence.proposals is None:
            return labels
        return [
            _NOTHING if _is_built(own) else label for own, label in zip(evidence.dictionary.labels, labels, strict=True)
        ]

    def placed(self, evidence: Evidence, labels: Sequence[Label]) -> Iterator[tuple[Place, Table]]:
        """Each proposal goes to the label whose atoms carry most of it. If that is no note, it is dropped."""
        own = evidence.proposals is not None
        built = evidence.dictionary.labels
        homes = [each if _is_built(each) else _NOTHING for each in built] if own else _home_labels(built, labels)
        proposals = evidence.proposals or evidence.remember(
            self._key(evidence, labels), lambda: self.propose(evidence, homes)
        )
        atoms_of = {(lane.track, lane.pitch, lane.drum): lane.atoms for lane in lanes_of(homes)}
        atoms_of |= {(_ANY_TRACK.name, pitch, False): atoms for pitch, atoms in atoms_by_key(homes).items()}
        for (track, pitch, drum), table in proposals.lanes.items():
            if (atoms := atoms_of.get((track, pitch, drum))) is None:
                # It was too doubtful to be given atoms, and goes where its neighbours do.
                beside = [lane for lane in atoms_of if own and lane[0] == track]
                nearest = min(beside, key=lambda lane: abs(lane[1] - pitch), default=None)
                label = Label(track=track) if nearest is None else labels[atoms_of[nearest][0]]
                if own and (nearest is None or label.pitch is not None):
                    yield (pitch, label.track_name, drum), table
                continue
            parts: dict[Place | None, tuple[int, ...]] = {}
            for atom in atoms:
                place = _place_of(labels[atom], drums=own)
                parts[place] = (*parts.get(place, ()), atom)
            owners = (
                np.argmax([carried(evidence, table, each) for each in parts.values()], 0) if len(parts) > 1 else None
            )
            for index, place in enumerate(parts):
                if place is not None:
                    yield place, table if owners is None else table[owners == index]

    def propose(self, evidence: Evidence, homes: Sequence[Label]) -> Proposals:
        hearing = hearing_of(evidence, homes, own_atoms=self.own_dictionary)
        table = hearing.timed(hearing.notes)
        if (reading := evidence.dictionary.reading) is not None:
            read = Reader(evidence.spectrogram, evidence.activations, homes).candidates(reading)
            table = blended(table, read, reading.trust)
            table["track"] = 0
        return Proposals(table, (_ANY_TRACK,))

    def _key(self, evidence: Evidence, labels: Sequence[Label]) -> tuple[object, ...]:
        return self, tuple(atoms_by_key(_home_labels(evidence.dictionary.labels, labels)).items())


def carried(evidence: Evidence, table: Table, atoms: tuple[int, ...]) -> Floats:
    """The summed amplitude of some atoms over each proposal."""
    running = np.append(0, np.cumsum(evidence.amplitude(atoms), dtype=float))
    frames, at = np.arange(len(running)) - 0.5, evidence.spectrogram.frame_at
    return np.interp(at(table["offset"]), frames, running) - np.interp(at(table["onset"]), frames, running)


def _is_built(label: Label) -> bool:
    """Whether the atom was made for the proposals of a pitch or a drum."""
    return label.pitch is not None and label.origin is Origin.METHOD


def _place_of(label: Label, *, drums: bool) -> Place | None:
    if label.note is not None:
        return label.note, label.track_name, False
    return (label.drum, label.track_name, True) if drums and label.drum is not None else None


def _home_labels(built: Sequence[Label], current: Sequence[Label]) -> list[Label]:
    """Where the network listens for each atom.

    An atom built for a pitch is heard there whatever the user calls it. Relabelling then moves its notes,
    as one would expect, and does so at once because the network need not run again.
    """
    return [
        own if own.note is not None and (own.origin is Origin.METHOD or label.note is None) else label
        for own, label in zip(built, current, strict=True)
    ]
