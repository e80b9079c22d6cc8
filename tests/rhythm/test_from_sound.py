import warnings

import numpy as np
import pretty_midi
import pytest

from amtstudio.core.note import Note
from amtstudio.project.export import ExportOptions, export
from amtstudio.rhythm.tempo_map import TICKS
from tests import sounds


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
    np.testing.assert_allclose(beats, np.rint(2 * beats) / 2, atol=0.04)
    assert sorted(set(np.rint(2 * beats) / 2)) == [0.5 + beat for beat in range(24)]
    assert [(each.numerator, each.denominator) for each in midi.time_signature_changes] == [(1, 8), (3, 4)]
    assert midi.get_tempo_changes()[1][1] == pytest.approx(93, abs=2.5)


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
    assert part.flatten().getElementsByClass("TimeSignature")[-1].ratioString == "3/4"
    assert bars[:9] == [[]] + [[(0, 1, 1), (1, 1, 2), (2, 1, 2)]] * 8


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
