import warnings

import numpy as np
import pretty_midi
import pytest

from amtstudio.audio.recording import Recording
from amtstudio.core.note import Note
from amtstudio.project.export import ExportOptions, export
from amtstudio.rhythm.beats import estimate_grid
from amtstudio.rhythm.tempo_map import TICKS
from amtstudio.spectra.spectrogram import compute_spectrogram
from amtstudio.spectra.transform import Transform
from tests import sounds
from tests.rhythm.music import tune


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


def test_drums_that_were_not_transcribed_still_give_the_beats():
    random, rate = np.random.default_rng(0), 22050
    samples = np.zeros(12 * rate, np.float32)
    for step in range(40):
        start, decay = round((0.4 + 0.27 * step) * rate), np.exp(-np.arange(4000) / (250 if step % 2 else 900))
        samples[start : start + 4000] += (0.05 if step % 2 else 0.4) * decay * random.uniform(-1, 1, 4000)
    spectrogram = sounds.transcribed(Recording(samples, rate)).result.spectrogram
    assert estimate_grid(spectrogram, []).beats == pytest.approx(0.4 + 0.54 * np.arange(20), abs=0.03)


def test_a_lone_line_s_own_flutter_is_not_taken_for_drums():
    notes, printed = tune("Pop Goes the Weasel")
    samples = sounds.play(notes, decay=0)
    for time in np.random.default_rng(0).uniform(1, notes[-1].onset, 25):
        samples[round(time * sounds.RATE) :][:400] += np.random.default_rng(1).uniform(-0.3, 0.3, 400)
    spectrogram = compute_spectrogram(Recording(samples, sounds.RATE), Transform())
    assert estimate_grid(spectrogram, notes) == estimate_grid(None, notes)
    assert estimate_grid(spectrogram, notes).metre == printed.metre
