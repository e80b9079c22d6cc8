import io

import numpy as np
import pretty_midi
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amtstudio.core.curve import bend_at, make_curve
from amtstudio.core.note import Note
from amtstudio.formats.midi import midi_bytes
from amtstudio.rhythm.grid import Grid

SCOOP = make_curve(np.linspace(-2, 2, 60))
NOTES = st.lists(
    st.builds(
        lambda onset, length, pitch, curve: Note(onset / 20, (onset + length) / 20, pitch, curve=curve),
        st.integers(0, 40),
        st.integers(1, 20),
        st.integers(60, 64),
        st.sampled_from([b"", SCOOP]),
    ),
    min_size=1,
    max_size=8,
    unique_by=lambda note: note.pitch,
)


def written(notes, grid=None, bends=True):
    return pretty_midi.PrettyMIDI(io.BytesIO(midi_bytes(notes, grid=grid, bends=bends))).instruments


def heard(track, times):
    semitones = np.array([0, *(bend.pitch / 4096 for bend in track.pitch_bends)])
    return semitones[np.searchsorted([bend.time for bend in track.pitch_bends], times, "right")]


@pytest.mark.parametrize("grid", [None, Grid.steady(77, 0.3, 4.0)])
def test_a_line_follows_its_curves_within_an_announced_range(grid):
    notes = [Note(0.5, 1.5, 60, curve=SCOOP), Note(1.5, 2.0, 62, curve=SCOOP)]
    (track,) = written(notes, grid)
    for note in notes:
        times = np.arange(note.onset + 0.002, note.offset - 0.002, 0.005)
        np.testing.assert_allclose(heard(track, times), bend_at(note, times), atol=0.06)
    assert [(each.number, each.value) for each in track.control_changes][:4] == [(101, 0), (100, 0), (6, 2), (38, 0)]
    assert written(notes, bends=False)[0].pitch_bends == []


@given(NOTES)
def test_a_bend_is_zero_unless_its_own_note_sounds_alone(notes):
    (track,) = written(notes)
    times = np.arange(0.002, 3.2, 0.005)
    for time, bend in zip(times, heard(track, times), strict=True):
        assert bend == 0 or [note.curve for note in notes if note.onset < time < note.offset] == [SCOOP]


def test_tracks_that_share_a_channel_do_not_bend():
    tracks = written([Note(0, 1, 60, track=f"{number:02}", curve=SCOOP) for number in range(16)])
    assert [track.name for track in tracks if not track.pitch_bends] == ["00", "15"]
