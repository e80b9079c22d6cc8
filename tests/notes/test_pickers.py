import numpy as np
import pytest

from amtstudio.atoms.harmonic import narrowband_dictionary
from amtstudio.core.note import Note, Region
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.finding import NoteFinder, NoteSettings
from amtstudio.notes.parts import Part, in_parts
from amtstudio.notes.pickers.sub_peak import SubPeakPicker
from amtstudio.notes.proposals import PROPOSAL
from amtstudio.notes.tidy import one_at_a_time
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

FRAME = Transform().frame_period
TIME = np.arange(200) * FRAME


def struck(onset, level=1.0, length=0.5):
    return level * np.exp(-3 * np.maximum(TIME - onset, 0)) * (onset <= TIME) * (onset + length > TIME)


def notes_of(rows, **settings):
    """Pick notes from hand-made activations, one row for each pitch from C4 up."""
    dictionary = narrowband_dictionary(Transform(), bands=1, pitches=range(60, 60 + len(rows)))
    activations = np.array(rows, np.float32) + 1e-9
    spectrogram = Spectrogram(dictionary.atoms @ activations, Transform(), np.ones(233), Region(0, TIME[-1]))
    return (
        NoteFinder(NoteSettings(**settings), {})
        .find(Evidence(spectrogram, dictionary, activations), dictionary.labels)
        .notes
    )


def test_the_threshold_is_in_decibels_below_the_loudest():
    rows = [(abs(TIME - 1) < 0.5) * 10 ** (-depth / 20) for depth in (0, 28, 30)]
    assert [note[:3] for note in notes_of(rows, picker="threshold")] == [
        pytest.approx((0.5, 1.5, pitch), abs=FRAME) for pitch in (60, 61)
    ]
    assert len(notes_of(rows, picker="threshold", sensitivity=60)) == 3


def test_a_repeat_is_split_by_attack_and_sub_peak_but_not_by_threshold():
    rows = [np.maximum(struck(0.5, length=0.4), struck(0.88))]
    onsets = {
        picker: [note.onset for note in notes_of(rows, picker=picker)] for picker in ("threshold", "attack", "sub-peak")
    }
    assert onsets["threshold"] == pytest.approx([0.5], abs=0.03)
    assert onsets["attack"] == pytest.approx([0.5, 0.88], abs=0.03)
    assert onsets["sub-peak"] == pytest.approx([0.5, 0.88], abs=0.03)


def test_sub_peaks_must_be_high_and_have_a_low_valley_between():
    split = SubPeakPicker().split
    assert split(np.array([0.3, 1, 0.3, 0.9, 0.3])) == [0, 2, 5]
    assert split(np.array([0.3, 1, 0.3, 0.6, 0.3])) == [0, 5]
    assert split(np.array([0.3, 1, 0.8, 0.95, 0.3, 0.9, 0.3])) == [0, 4, 7]


def test_the_sub_peak_detector_drops_weak_rows_and_small_peaks():
    rows = [struck(0.5) + struck(2.0, 0.3, 0.045), struck(1.0, 0.1), struck(1.5, 0.2)]
    assert [note.pitch for note in notes_of(rows, picker="sub-peak", min_length=0)] == [60, 62]


def test_length_and_range_filter_the_notes():
    rows = [struck(0.5), struck(1.0, length=0.15), struck(1.5)]
    assert [note.pitch for note in notes_of(rows, min_length=250)] == [60, 62]
    assert [note.pitch for note in notes_of(rows, lowest="C#4", highest="C#4")] == [61]


def test_a_melody_keeps_the_surer_of_two_notes_and_cuts_overlaps():
    notes = [Note(0, 1.2, 60), Note(0.01, 1, 72, confidence=0.6), Note(0.4, 0.6, 79, confidence=0.5), Note(1, 2, 62)]
    assert one_at_a_time(notes) == [Note(0, 1, 60), Note(1, 2, 62)]


def test_a_part_plays_one_note_at_a_time_even_where_timbre_is_misleading():
    onsets, pitches = np.repeat(np.arange(6.0), 2), np.tile([55.0, 70.0], 6)
    shares = np.tile([[0.8, 0.2], [0.2, 0.8]], (6, 1))
    shares[5] = 0.9, 0.1
    parts = [Part("low", polyphonic=False), Part("high", polyphonic=False)]
    table = np.zeros(12, PROPOSAL)
    table["onset"], table["offset"], table["pitch"], table["confidence"] = onsets, onsets + 1, pitches, 0.9
    found = in_parts(table, np.full((12, 10), np.nan), shares, parts)
    low, high = (set(found["track"][found["pitch"] == pitch].tolist()) for pitch in (55, 70))
    assert len(found) == 12
    assert (low, high) in (({0}, {1}), ({1}, {0}))
