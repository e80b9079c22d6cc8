"""Learning from corrections: atoms from the notes of checked passages, and the rest of the notes found again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Bools, Floats
from amtstudio.core.errors import SettingError
from amtstudio.core.note import Note, Region, Track
from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY
from amtstudio.factorise.loop import Progress, Step
from amtstudio.methods.base import Snapshot
from amtstudio.methods.own_atoms import LaneKey, OwnAtoms, lanes_for, sung_tracks
from amtstudio.notes.blending import blended, mistakes, partners
from amtstudio.notes.evidence import Evidence, lanes_of
from amtstudio.notes.learned.picker import carried
from amtstudio.notes.proposals import SURE, Proposals, Table, ends_before, joined, lanes_in, sure_of, table_from
from amtstudio.notes.reader import Reader
from amtstudio.spectra.spectrogram import Spectrogram

FEWEST_NOTES = 4
_LEARNING, _WARM_UP, _DECOMPOSING, _SPARSITY = 14, 3, 8, 0.5
_BEYOND = 7  # semitones past the notes of a track for which it still gets atoms
_TRUSTS = (0.0, 0.35, 0.55, 0.75, 1.0)
# The atoms have seen the checked notes, which flatters them. So they must mend this share of the mistakes, and one.
_WORTHWHILE = 0.3
_MISPLACED = 0.05  # the share of checked notes on the wrong track beyond which timbre decides the tracks
_REGISTER = 0.15  # how far a track's usual pitches count beside its timbre


def check_enough(right: Sequence[Note]) -> None:
    if (count := sum(not note.drum for note in right)) < FEWEST_NOTES:
        raise SettingError(
            f"Teaching needs at least {FEWEST_NOTES} pitched notes that are right, and there are {count}."
        )


@dataclass(frozen=True, eq=False)
class Teaching:
    spectrogram: Spectrogram  # on the networks' transform
    proposed: Sequence[Note]  # every candidate so far, however doubtful
    tracks: tuple[Track, ...]  # of both kinds of note
    right: Sequence[Note]  # all the notes that start in the checked passages
    checked: Sequence[Region]
    content: str = ""

    def run(self) -> Iterator[Snapshot]:
        before = Proposals(table_from(self.proposed, self.tracks), self.tracks, self.content)
        drums = before.table["drum"]
        # Drums, and tracks that rest through the checked passages, stay as they are. They still need atoms.
        open_to_change = ~drums & (
            np.isin(before.table["track"], self._taught_tracks) | ~self._plays_elsewhere(before.table)
        )
        heard, kept = before.table[open_to_change], before.table[~open_to_change]
        others = sure_of(kept)
        notes = joined(self._truth, others[~self._is_checked(others["onset"])])
        lanes = [*self._lanes(heard), *lanes_for(kept), *lanes_for(self._truth)]
        sung = sung_tracks(before) - set(self._taught_tracks)
        own = OwnAtoms(self.spectrogram, notes, self.tracks, lanes, sung=sung, strange=True)
        steps: tuple[Step, ...] = ()
        total = _LEARNING + _WARM_UP + _DECOMPOSING

        def snapshot(proposals: Proposals) -> Snapshot:
            return Snapshot(
                self.spectrogram,
                own.dictionary,
                own.activations,
                Progress(steps, total),
                self.tracks,
                proposals=proposals,
            )

        learning = own.learn(_LEARNING, np.flatnonzero(self._known))
        for step in chain(learning, own.decompose(_WARM_UP, _DECOMPOSING, _SPARSITY)):
            steps += (step,)
            if len(steps) < total:
                yield snapshot(before)
        yield snapshot(replace(before, table=joined(self._judged(own, heard), kept)))

    @cached_property
    def _truth(self) -> Table:
        return table_from(self.right, self.tracks)

    @cached_property
    def _pitched(self) -> Table:
        return self._truth[~self._truth["drum"]]

    @cached_property
    def _taught_tracks(self) -> list[int]:
        return np.unique(self._pitched["track"]).tolist()

    @cached_property
    def _known(self) -> Bools:
        return self._is_checked(self.spectrogram.time_at(np.arange(self.spectrogram.frames, dtype=float)))

    def _is_checked(self, times: Floats) -> Bools:
        return np.any([(times >= start) & (times < end) for start, end in self.checked], axis=0)

    def _plays_elsewhere(self, table: Table) -> Bools:
        """Whether each row's track had next to no notes in the checked passages. If it had, the user moved them."""
        sure = table[(table["confidence"] >= SURE) & self._is_checked(table["onset"])]
        return np.bincount(sure["track"], minlength=len(self.tracks))[table["track"]] < FEWEST_NOTES

    def _lanes(self, heard: Table) -> Iterator[LaneKey]:
        """Around each track's checked notes. The tracks at the ends also take what was heard beyond them."""
        likely = sure_of(heard)["pitch"]
        for track in self._taught_tracks:
            pitches = self._pitched["pitch"][self._pitched["track"] == track]
            low, high = int(pitches.min()) - _BEYOND, int(pitches.max()) + _BEYOND
            if self._network_is_right(heard):
                low = min(low, likely.min(initial=low)) if pitches.min() == self._pitched["pitch"].min() else low
                high = max(high, likely.max(initial=high)) if pitches.max() == self._pitched["pitch"].max() else high
            yield from ((track, pitch, False) for pitch in range(max(low, LOWEST_KEY), min(high, HIGHEST_KEY) + 1))

    def _network_is_right(self, heard: Table) -> bool:
        """Whether most of what it was sure of in the checked passages is a note."""
        sure = sure_of(heard[self._is_checked(heard["onset"])])
        return len(sure) > 0 and bool(np.mean(partners(sure, self._pitched) >= 0) > 0.75)

    def _judged(self, own: OwnAtoms, heard: Table) -> Table:
        names = {self.tracks[track].name for track in self._taught_tracks}
        labels = [label if label.track_name in names else Label() for label in own.dictionary.labels]
        reader = Reader(self.spectrogram, own.activations, labels)
        reading = reader.fitted(self._pitched, self._known)
        read = reader.candidates(reading)
        heard_there, read_there = (table[self._is_checked(table["onset"])] for table in (heard, read))
        counts = [mistakes(blended(heard_there, read_there, trust), self._pitched) for trust in _TRUSTS]
        worthwhile = min(counts) + 1 < (1 - _WORTHWHILE) * counts[0]
        trust = _TRUSTS[int(np.argmin(counts))] if worthwhile else 0.0
        own.dictionary = replace(own.dictionary, reading=reading._replace(trust=trust))
        return self._on_tracks(blended(heard, read, trust), Evidence(self.spectrogram, own.dictionary, own.activations))

    def _on_tracks(self, table: Table, evidence: Evidence) -> Table:
        """By timbre and register: the notes that have no track yet, or all if the checked ones were often misplaced."""
        sure = sure_of(table)
        twins = partners(self._pitched, sure)
        placed = (twins >= 0) & (sure["track"][twins] >= 0) if len(sure) else twins >= 0
        misplaced = np.sum(sure["track"][twins[placed]] != self._pitched["track"][placed]) > _MISPLACED * len(twins)
        table, pooled = table.copy(), table.copy()
        pooled["track"] = 0
        pooled["offset"] = np.minimum(ends_before(pooled, sure_of(pooled)), pooled["onset"] + 0.5)
        atoms = {(lane.track, lane.pitch): lane.atoms for lane in lanes_of(evidence.dictionary.labels) if not lane.drum}
        scores = np.zeros((len(table), len(self._taught_tracks)))
        for column, track in enumerate(self._taught_tracks):
            usual = self._pitched["pitch"][self._pitched["track"] == track]
            scores[:, column] = -_REGISTER * np.square((table["pitch"] - usual.mean()) / max(usual.std(), 3))
            for (_, pitch, _), rows in lanes_in(pooled):
                own = atoms.get((self.tracks[track].name, pitch))
                scores[rows, column] += np.log(1e-6 + (0 if own is None else carried(evidence, pooled[rows], own)))
        moved = misplaced | ~np.isin(table["track"], self._taught_tracks)
        table["track"][moved] = np.array(self._taught_tracks)[scores.argmax(axis=1)][moved]
        return table
