"""The accuracy targets, on the labelled recordings where they are present."""

import numpy as np
import pytest

import amtstudio
from benchmarks import accuracy, beats
from benchmarks.accuracy import plain as defaults
from benchmarks.common import Recordings, clips


@pytest.fixture(autouse=True)
def recordings(shared, monkeypatch):
    monkeypatch.setattr(Recordings, "folder", shared / "data")


@pytest.mark.parametrize(
    ("method", "options", "group", "least"),
    [
        ("auto", defaults, "piano-close", {"note": 87, "frame": 86, "note_off": 68, "velocity": 65}),
        ("auto", defaults, "piano-room", {"note": 85, "frame": 82}),
        ("auto", defaults, "quartet", {"note": 90, "frame": 92}),
        ("auto", defaults, "duet", {"note": 92, "frame": 94}),
        ("auto", defaults, "solo", {"note": 92, "frame": 94}),
        ("auto", defaults, "guitar", {"note": 91, "frame": 86}),
        ("auto", defaults, "voice", {"note": 73, "frame": 82}),
        ("auto", defaults, "singing", {"note": 65}),
        ("auto", defaults, "odd", {"note": 93}),
        ("auto", defaults, "drums-idmt", {"drums": 92}),
        ("auto", accuracy.with_keys, "piano-close", {"note": 87}),
        ("group-sparse", defaults, "piano-close", {"note": 62, "frame": 66}),
        ("sparse-coding", defaults, "fugue", {"note": 90}),
        ("sparse-coding", defaults, "piano-close", {"frame": 69}),
        ("nmf", defaults, "fugue", {"note": 75}),
        ("templates", accuracy.with_keys, "piano-close", {"frame": 70}),
        ("harmonic", defaults, "piano-close", {"frame": 58}),
        ("prior-subspace", defaults, "piano-close", {"frame": 58}),
        ("drums", defaults, "drums", {"drums": 90}),
        ("drums", defaults, "band", {"drums": 80}),
        ("eigeninstruments", accuracy.named, "duet", {"part_acc": 90}),
        ("eigeninstruments", accuracy.named, "quartet", {"part_acc": 82}),
        ("eigeninstruments", accuracy.blind, "duet", {"part_acc": 85}),
    ],
    ids=lambda value: getattr(value, "__name__", value if isinstance(value, str) else ""),
)
def test_accuracy(method, options, group, least):
    scores = accuracy.scores(method, options, group)
    assert {figure: scores[figure] for figure in least if scores[figure] < least[figure]} == {}


@pytest.mark.parametrize(
    ("method", "options", "group", "least"),
    [
        ("auto", defaults, "song", {"melody_frame": 65, "contour": 76, "bass_frame": 85, "drums": 84, "kit": 78}),
        ("auto", defaults, "pop", {"melody_frame": 78, "contour": 87}),
        ("eigeninstruments", accuracy.named, "crossing", {"own_track": 90}),
    ],
    ids=["song", "pop", "crossing"],
)
def test_tracks(method, options, group, least):
    scores = accuracy.scores(method, options, group)
    assert {figure: scores[figure] for figure in least if scores[figure] < least[figure]} == {}


def test_exported_bars():
    beat, downbeat, _ = np.mean([beats.scores(clip) for clip in clips("song")], axis=0)
    assert (beat >= 0.97, downbeat >= 0.9) == (True, True)


def test_a_piano_s_hammers_are_no_drums():
    fugue = amtstudio.transcribe(Recordings.folder / "sheets" / "bach-fugue-bwv-889.flac")
    assert {note.track for note in fugue.notes} == {"Notes"}
