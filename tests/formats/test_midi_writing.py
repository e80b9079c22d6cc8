import io

import mido
import pretty_midi
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amtstudio.core.note import Note, Track
from amtstudio.formats.midi import midi_bytes
from amtstudio.notes.tidy import without_overlaps
from tests import strategies


def read(content):
    return pretty_midi.PrettyMIDI(io.BytesIO(content), charset="utf-8")


@given(st.lists(strategies.notes, max_size=30), st.none() | strategies.grids)
def test_midi_reads_back_to_a_millisecond_with_or_without_a_grid(notes, grid):
    found = [
        (track.name, track.is_drum, note.pitch, note.start, note.end, note.velocity)
        for track in read(midi_bytes(notes, grid=grid)).instruments
        for note in track.notes
    ]
    expected = [(n.track, n.drum, n.pitch, n.onset, n.offset, n.velocity) for n in without_overlaps(notes)]
    for ours, theirs in zip(sorted(expected), sorted(found), strict=True):
        assert theirs == pytest.approx(ours, abs=0.001)


@given(st.lists(strategies.notes, max_size=30), st.none() | strategies.grids)
def test_no_note_is_stuck_or_overlapping(notes, grid):
    file = mido.MidiFile(file=io.BytesIO(midi_bytes(notes, grid=grid)), charset="utf-8")
    assert file.type == 1
    for track in file.tracks:
        down = set()
        for message in (each for each in track if each.type in ("note_on", "note_off")):
            assert (message.note in down) == (message.type == "note_off")
            down ^= {message.note}
        assert not down


def test_tracks_keep_their_names_and_programs_and_only_drums_use_channel_ten():
    tracks = [Track(f"声 {number}", number) for number in range(20)]
    notes = [Note(0, 1, 60, track=track.name) for track in tracks] + [Note(0, 0.1, 36, track="Kit", drum=True)]
    *pitched, kit = read(midi_bytes(notes, tracks)).instruments
    assert [(each.name, each.program, each.is_drum) for each in pitched] == [(*track, False) for track in tracks]
    assert (kit.name, kit.is_drum) == ("Kit", True)
