"""A small made-up case of each kind of sound that transcribers get wrong."""

import numpy as np
import pytest
from scipy import signal

from amtstudio.core.note import Note
from amtstudio.teaching.scoring import match_notes
from tests import band, sounds
from tests.sounds import PHRASE, RATE


def assert_heard(sound, notes, *, mistakes=0):
    matching = match_notes(notes, sounds.transcribed(0.5 * sound / np.abs(sound).max()).notes)
    assert len(matching.misses) + len(matching.false) <= mistakes, matching


def chords(roots, shape, pace):
    return [Note(0.3 + pace * i, 0.24 + pace * (i + 1), root + up) for i, root in enumerate(roots) for up in shape]


def test_distorted_power_chords_gain_no_note_an_octave_below():
    notes = chords((45, 48, 50, 43), (0, 7), 0.7)
    driven = np.tanh(12 * sounds.play(notes, levels=1 / np.arange(1, 16), decay=1))
    assert_heard(
        signal.sosfilt(signal.butter(2, (80, 4500), "bandpass", fs=RATE, output="sos"), driven), notes, mistakes=1
    )


def test_clipping_adds_no_notes():
    notes = chords((55, 57, 60, 53), (0, 4, 7), 0.7)
    assert_heard(np.clip(5 * sounds.play(notes), -1, 1), notes)


@pytest.mark.parametrize("hertz", [4, 7])
def test_tremolo_is_one_note(hertz):
    notes = chords((60, 65), (0, 4, 7), 1.8)
    sound = sounds.play(notes, decay=0.5)
    assert_heard(sound * (1 + 0.6 * np.sin(2 * np.pi * hertz * np.arange(len(sound)) / RATE)), notes)


@pytest.mark.parametrize("ratios", [(1, 4, 10), (1, 6.27), (1, 2.76, 5.4)], ids=["marimba", "kalimba", "bar"])
def test_a_bar_s_overtones_are_no_notes(ratios):
    notes, time = [note._replace(pitch=note.pitch + 7) for note in PHRASE], np.arange(RATE // 2) / RATE

    def struck(pitch):
        hertz = 440 * 2 ** ((pitch - 69) / 12)
        partials = (
            np.sin(2 * np.pi * hertz * ratio * time) * np.exp(-9 * ratio**0.5 * time) / ratio**0.5 for ratio in ratios
        )
        return sum(partials) * np.minimum(1, time / 0.002)

    assert_heard(band.placed(((note.onset, struck(note.pitch)) for note in notes), 4), notes, mistakes=1)


def test_talk_before_the_music_is_no_notes():
    random, said, onset = np.random.default_rng(1), [], 0.2
    while onset < 3:
        length, (start, end) = random.uniform(0.09, 0.2), 50 - 1.5 * onset + random.normal(0, 2.2, 2)
        said.append((onset, band.voiced(np.linspace(start + 1.5, end - 1.5, round(length * RATE)), random.integers(4))))
        said.append((onset + length, 0.15 * np.diff(random.normal(size=round(0.05 * RATE)))))
        onset += length + random.uniform(0.03, 0.08)
    notes = [note._replace(onset=note.onset + 3.6, offset=note.offset + 3.6) for note in PHRASE]
    assert_heard(band.placed(said, 7.5) + band.played(notes, 7.5), notes, mistakes=2)


def test_a_metronome_s_beeps_are_no_notes():
    time, notes = (
        np.arange(round(0.04 * RATE)) / RATE,
        [n._replace(onset=n.onset + 1.6, offset=n.offset + 1.6) for n in PHRASE],
    )
    beeps = [
        (0.25 + 0.4 * beat, np.sin(2 * np.pi * (1000 if beat % 4 else 1500) * time) * np.hanning(len(time)) ** 0.2)
        for beat in range(12)
    ]
    assert_heard(0.3 * band.placed(beeps, 5.5) + band.played(notes, 5.5), notes)


def test_a_long_hall_loses_no_notes():
    time = np.arange(3 * RATE) / RATE
    hall = np.random.default_rng(0).normal(size=len(time)) * np.exp(-6.9 * time / 3)
    hall *= 0.8 / np.linalg.norm(hall)
    hall[0] = 1
    assert_heard(signal.fftconvolve(sounds.play(PHRASE), hall)[: 5 * RATE], PHRASE, mistakes=1)


def test_a_choir_keeps_its_four_parts():
    notes, random = chords((48, 53, 50), (0, 7, 16, 21), 1.6), np.random.default_rng(0)
    time = np.arange(round(1.54 * RATE)) / RATE
    singers = (
        (
            note.onset,
            band.voiced(note.pitch + random.normal(0, 0.06) + 0.15 * np.sin(random.uniform(28, 38) * time + index), 0),
        )
        for note in notes
        for index in range(3)
    )
    assert_heard(band.placed(singers, 5.5), notes, mistakes=3)


def test_a_tune_is_heard_over_a_second_guitar():
    tune, rhythm = [note._replace(pitch=note.pitch + 14) for note in PHRASE], chords((45, 43, 47, 45), (0, 7, 16), 0.8)
    assert_heard(band.played(tune, 4, decay=4) + band.played(rhythm, 4, decay=3), tune + rhythm, mistakes=2)


def test_a_sine_bass_has_its_pitches():
    notes = chords((29, 33, 31, 36, 34, 38), (0,), 0.7)
    assert_heard(sounds.play(notes, levels=[1], decay=0), notes)


def test_the_lowest_keys_are_heard_with_next_to_no_fundamental():
    notes = chords(range(21, 29), (0,), 0.7)
    assert_heard(sounds.play(notes, levels=[0.03, 0.3, *(1 / np.arange(1, 24) ** 0.7)], decay=1), notes)
