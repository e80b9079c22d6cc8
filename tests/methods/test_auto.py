"""What users of other transcribers complain of, and the ways in which the default can be steered."""

import numpy as np
import pytest

from amtstudio.atoms.labels import Label
from amtstudio.audio.decode import load_audio
from amtstudio.core.note import Note
from amtstudio.teaching.lesson import BUILT_IN
from amtstudio.teaching.scoring import match_notes
from tests import sounds


def assert_found(notes, **timbre):
    sounds.assert_same_notes(sounds.transcribed(sounds.recording(notes, **timbre)).notes, notes)


def atoms_of(document, pitch):
    return [atom for atom, label in enumerate(document.labels) if label.note == pitch]


@pytest.mark.parametrize("fundamental", [0.02, 0.1, 0.3])
def test_a_c2_with_a_weak_fundamental_is_one_note(fundamental):
    assert_found([Note(0.3, 2.0, 36)], levels=[fundamental, 1, 0.8, 0.6, 0.5, 0.35, 0.25, 0.2, 0.15, 0.1], decay=1)


def test_a_true_octave_is_two_notes():
    assert_found([Note(0.3, 1.8, 48), Note(0.3, 1.8, 60)], decay=1)


def test_a_slow_scale_is_found_at_both_ends():
    scale = [Note(0.3 + 0.6 * step, 0.8 + 0.6 * step, 21 + step) for step in range(88)]
    matching = match_notes(scale, sounds.transcribed(sounds.recording(scale)).notes)
    assert matching.misses == []
    assert len(matching.false) <= 2


@pytest.mark.parametrize("pitch", [55, 69, 79])
def test_a_note_with_wide_vibrato_is_one_note(pitch):
    (note,) = sounds.transcribed(sounds.recording([Note(0.3, 3.3, pitch)], decay=0, vibrato=0.5)).notes
    assert note[:3] == (pytest.approx(0.3, abs=0.05), pytest.approx(3.3, abs=0.1), pitch)


@pytest.mark.parametrize("pitch", [48, 60, 76])
def test_eight_fast_repeats_are_eight(pitch):
    assert_found([Note(0.3 + 0.125 * i, 0.41 + 0.125 * i, pitch) for i in range(8)], decay=6)


def test_a_quiet_passage_after_a_loud_one_keeps_its_notes():
    quiet = [note._replace(onset=note.onset + 3.4, offset=note.offset + 3.4, velocity=20) for note in sounds.PHRASE]
    assert_found([note._replace(velocity=115) for note in sounds.PHRASE] + quiet)  # 30 dB down


@pytest.mark.parametrize("slope", [0, 0.5, 1], ids=["white", "pink", "brown"])
def test_room_noise_gives_no_notes(slope):
    spectrum = np.fft.rfft(np.random.default_rng(3).normal(size=8 * sounds.RATE))
    assert sounds.transcribed(np.fft.irfft(spectrum / (np.arange(len(spectrum)) + 100.0) ** slope)).notes == []


@pytest.mark.parametrize("hertz", [50, 60])
@pytest.mark.parametrize("levels", [[1], [1, 0.5, 0.3], [1, 0, 0.33, 0, 0.2], [1, 0.1, 0.4, 0.05, 0.2, 0.02, 0.1]])
@pytest.mark.parametrize("hiss", [0, 0.1])
def test_mains_hum_gives_no_notes(hertz, levels, hiss):
    time = np.arange(6 * sounds.RATE) / sounds.RATE
    hum = sum(level * np.sin(2 * np.pi * hertz * number * time) for number, level in enumerate(levels, 1))
    assert sounds.transcribed(0.01 * (hum + hiss * np.random.default_rng(0).normal(size=len(time)))).notes == []


def test_a_low_note_at_the_very_start_is_not_taken_for_hum():
    assert_found([Note(0.0, 2.0, 36), Note(2.2, 3.0, 60)], decay=0)


def test_drums_alone_give_no_pitched_notes():
    assert {note.drum for note in sounds.transcribed(load_audio(BUILT_IN / "drums.ogg")).notes} == {True}


def test_onsets_are_finer_than_a_frame():
    notes = [Note(0.3 + 0.5 * i + 0.004 * i, 0.7 + 0.5 * i, 60 + i % 2 * 5) for i in range(9)]
    errors = [
        found.onset - true.onset
        for found, true in zip(sounds.transcribed(sounds.recording(notes)).notes, notes, strict=True)
    ]
    assert np.std(errors) < 0.004  # rounding to the network's 32 ms steps would give 0.009


def test_louder_notes_get_higher_velocities():
    played = [note._replace(velocity=each) for note, each in zip(sounds.TRIAD, (50, 110, 70, 90, 40, 120), strict=True)]
    found = sounds.transcribed(sounds.recording(played)).notes
    assert np.corrcoef([[note.velocity for note in notes] for notes in (played, found)])[0, 1] > 0.9


def test_relabelling_and_muting_atoms_change_the_notes_without_running_the_network(monkeypatch):
    document = sounds.transcribed(sounds.recording(sounds.TRIAD))
    before = document.notes
    monkeypatch.setattr("amtstudio.notes.learned.hearing.hear_notes", None)
    document.relabel(dict.fromkeys(atoms_of(document, 64), Label.pitched(63, "Other")))
    assert document.notes == [note._replace(pitch=63, track="Other") if note.pitch == 64 else note for note in before]
    document.mark_atoms("muted", atoms_of(document, 60), True, "Mute")
    assert {note.pitch for note in document.notes} == {63, 67}


def test_sensitivity_is_a_threshold_on_confidence_with_faint_notes_just_below():
    document = sounds.transcribed(load_audio(BUILT_IN / "fugue.ogg"))
    found, faint = [], []
    for sensitivity in (0, 50, 100):
        document.set_settings(document.settings.with_values({"sensitivity": sensitivity}))
        found.append({(note.onset, note.pitch) for note in document.notes})
        threshold = 0.95 - 0.009 * sensitivity
        assert all(threshold / 2 - 0.001 <= note.confidence < threshold for note in document.faint_notes)
        assert all(note.confidence >= threshold for note in document.notes)
        faint += document.faint_notes
    assert found[0] < found[1] <= found[2]
    assert faint
