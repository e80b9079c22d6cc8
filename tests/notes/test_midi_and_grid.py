import io
import warnings

import mido
import numpy as np
import pretty_midi
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amtstudio.core.note import Note, Track
from amtstudio.formats.midi import TICKS, midi_bytes
from amtstudio.notes.tidy import without_overlaps
from amtstudio.project.export import ExportOptions, export
from amtstudio.rhythm.grid import DIVISIONS, Grid, tapped_tempo
from tests import sounds, strategies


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


@given(strategies.grids)
def test_the_grid_s_beats_and_bars_are_the_file_s(grid):
    midi = read(midi_bytes([Note(0, grid.beats[-1] + 0.1, 60)], grid=grid))
    for index, time in enumerate(grid.beats):
        if time > 0.05:
            beats = midi.time_to_tick(time) / TICKS / grid.quarters_per_beat
            assert beats == pytest.approx(round(beats), abs=0.005)
            assert (round(beats) - index + grid.downbeat) % grid.beats_per_bar == 0


def test_tracks_keep_their_names_and_programs_and_only_drums_use_channel_ten():
    tracks = [Track(f"声 {number}", number) for number in range(20)]
    notes = [Note(0, 1, 60, track=track.name) for track in tracks] + [Note(0, 0.1, 36, track="Kit", drum=True)]
    *pitched, kit = read(midi_bytes(notes, tracks)).instruments
    assert [(each.name, each.program, each.is_drum) for each in pitched] == [(*track, False) for track in tracks]
    assert (kit.name, kit.is_drum) == ("Kit", True)


def waltz(slowing):
    """Eight bars of 3/4 from 0.37 s, starting at 93 BPM: a long bass note, then two chords."""
    beats = 0.37 + np.append(0, np.cumsum(60 / np.linspace(93, 93 - slowing, 24)))
    notes = []
    for index in range(24):
        root = (48, 53, 55, 48)[index // 3 % 4]
        onset, length = beats[index], beats[index + 1] - beats[index]
        pitches, velocity = ([root], 100) if index % 3 == 0 else ([root + 16, root + 21], 72)
        notes += [Note(onset, onset + 0.92 * length, pitch, velocity) for pitch in pitches]
    return notes


@pytest.mark.parametrize("slowing", [0, 23])
def test_a_waltz_exports_with_its_notes_on_the_beats(tmp_path, slowing):
    document = sounds.transcribed(sounds.recording(waltz(slowing)))
    export(document, tmp_path / "a.mid", ExportOptions(grid=True))
    midi = pretty_midi.PrettyMIDI(str(tmp_path / "a.mid"))
    starts = sorted(note.start for note in midi.instruments[0].notes)
    np.testing.assert_allclose(starts, [note.onset for note in document.notes], atol=0.001)
    beats = np.array([midi.time_to_tick(start) / TICKS for start in starts])
    np.testing.assert_allclose(beats, np.rint(beats), atol=0.04)
    assert sorted(set(np.rint(beats))) == list(range(3, 27))
    assert [(each.numerator, each.denominator) for each in midi.time_signature_changes] == [(3, 4)]
    assert midi.get_tempo_changes()[1][0] == pytest.approx(93, abs=2.5)


@pytest.mark.parametrize("slowing", [0, 23])
def test_music21_sees_the_bars_and_the_note_values(tmp_path, slowing):
    with warnings.catch_warnings(action="ignore"):
        import music21
    export(
        sounds.transcribed(sounds.recording(waltz(slowing))),
        tmp_path / "a.mid",
        ExportOptions(grid=True, quantise="1/8"),
    )
    part = music21.converter.parse(tmp_path / "a.mid", forceSource=True).parts[0]
    bars = [
        [(each.offset, each.quarterLength, len(each.pitches)) for each in bar.flatten().notes]
        for bar in part.getElementsByClass("Measure")
    ]
    assert part.flatten().getElementsByClass("TimeSignature")[0].ratioString == "3/4"
    assert bars[:9] == [[]] + [[(0, 1, 1), (1, 1, 2), (2, 1, 2)]] * 8


@given(st.lists(strategies.notes, max_size=10), strategies.grids, st.sampled_from(list(DIVISIONS.values())))
def test_quantising_moves_notes_by_its_strength(notes, grid, division):
    notes = [note._replace(onset=note.onset + 2, offset=note.offset + 2) for note in notes]
    none, half, full = (np.array([n.onset for n in grid.quantised(notes, division, each)]) for each in (0, 0.5, 1))
    steps = (grid.beat_at(full) - grid.downbeat) * grid.quarters_per_beat / division
    np.testing.assert_allclose(steps, np.rint(steps), atol=1e-6)
    np.testing.assert_allclose(none, [note.onset for note in notes])
    np.testing.assert_allclose(half, (none + full) / 2)


def test_halving_doubling_and_typing_a_tempo_keep_the_downbeat():
    grid = Grid.steady(100, 0.9, 20)
    for changed, tempo in ((grid.halved(), 50), (grid.doubled(), 200), (grid.with_tempo(77, 20), 77)):
        assert (changed.tempo, changed.first_downbeat) == pytest.approx((tempo, 0.9))
    assert grid.with_downbeat_near(2.2).first_downbeat == pytest.approx(2.1)
    assert grid.with_signature(6, 8).signature == (6, 8)
    assert grid.beats[3] < grid.with_beat_moved(3, 99).beats[3] < grid.beats[4]


def test_tapping_starts_afresh_after_a_pause():
    assert tapped_tempo([0, 1]) is None
    assert tapped_tempo([0, 1, 2, 9, 9.5, 10, 10.5]) == pytest.approx(120)


@pytest.mark.parametrize("per_bar", [3, 4])
@pytest.mark.parametrize("upbeat", [0, 1])
@pytest.mark.parametrize("cue", ["louder", "bass", "longer"])
def test_the_metre_follows_any_one_kind_of_accent(per_bar, upbeat, cue):
    random, notes = np.random.default_rng(per_bar), []
    for beat in range(8 * per_bar + upbeat):
        strong, onset = (beat - upbeat) % per_bar == 0, 0.37 + 0.6 * beat
        length, velocity = 0.55 if strong and cue == "longer" else 0.25, 105 if strong and cue == "louder" else 70
        notes.append(Note(onset, onset + length, int(random.choice([64, 65, 67, 69, 71, 72])), velocity))
        notes += [Note(onset, onset + 0.25, 48, 70)] * (strong and cue == "bass")
    grid = sounds.transcribed(sounds.recording(notes)).ensure_grid()
    assert (grid.beats_per_bar, grid.first_downbeat) == (per_bar, pytest.approx(0.37 + 0.6 * upbeat, abs=0.03))
