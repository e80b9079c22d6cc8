"""Parts follow timbre where it is clear."""

import numpy as np
import pytest

from amtstudio.core.note import Note
from amtstudio.formats.reference import load_reference
from amtstudio.notes.parts import Part, in_parts
from amtstudio.notes.proposals import table_of
from amtstudio.project.export import ExportOptions, export
from amtstudio.teaching.scoring import match_notes
from tests import band, sounds

CLARINET, TRUMPET = [1, 0.03, 0.7, 0.05, 0.35, 0.08, 0.15], [0.5, 0.9, 1, 0.9, 0.7, 0.55, 0.4, 0.3, 0.2, 0.15]


def line(pitches, start):
    return [Note(start + 0.6 * index, start + 0.6 * index + 0.56, pitch) for index, pitch in enumerate(pitches)]


def duet(clarinet, trumpet):
    return 0.08 * (
        band.played(clarinet, 6, levels=CLARINET, decay=0) + band.played(trumpet, 6, levels=TRUMPET, decay=0)
    )


@pytest.mark.parametrize("clarinet_starts_above", [True, False])
def test_named_parts_are_followed_across_each_other(clarinet_starts_above):
    falling, rising = line([72, 71, 69, 67, 65, 62, 60, 59], 0.3), line([57, 59, 60, 62, 64, 69, 71, 74], 0.6)
    clarinet, trumpet = (falling, rising) if clarinet_starts_above else (rising, falling)
    notes = sounds.transcribed(duet(clarinet, trumpet), "eigeninstruments", instruments="trumpet,clarinet").notes
    for name, truth in (("Clarinet", clarinet), ("Trumpet", trumpet)):
        assert len(match_notes(truth, [note for note in notes if note.track == name]).misses) <= 1


def test_a_blind_source_is_named_and_still_answers_to_its_number(tmp_path):
    document = sounds.transcribed(
        duet(line([50, 53, 55, 52, 50], 0.3), line([69, 72, 71, 74, 67], 0.6)), "eigeninstruments"
    )
    first, second = document.tracks
    assert not any(track.name.startswith("Source") for track in (first, second))
    export(document, tmp_path / "one.mid", ExportOptions(tracks=["Source 2"]))
    assert {note.track for note in load_reference(tmp_path / "one.mid")} == {second.name}


@pytest.mark.parametrize(("lower", "shared"), [((62, 62), True), ((48, 48), False)], ids=["a step away", "a rest"])
def test_a_unison_belongs_to_both_parts(lower, shared):
    onsets = np.array([0, 0, 1, 2, 2.0])
    table = table_of(5, onset=onsets, offset=onsets + 1, pitch=[lower[0], 67, 64, lower[1], 67], confidence=0.9)
    parted = in_parts(table, np.zeros((5, 10)), np.ones((5, 2)), [Part("A"), Part("B")])
    assert sorted(parted["track"][parted["pitch"] == 64]) == ([0, 1] if shared else [parted["track"][1]])
