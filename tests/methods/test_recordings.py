"""The accuracy targets, on the labelled recordings where they are present."""

import pytest

from benchmarks import accuracy, beats
from benchmarks.common import clips


def defaults(_):
    return {}


@pytest.mark.parametrize(
    ("method", "options", "group", "least"),
    [
        ("auto", defaults, "piano-close", {"note": 85, "frame": 78, "note_off": 45, "velocity": 65}),
        ("auto", defaults, "piano-room", {"note": 79, "frame": 72}),
        ("auto", defaults, "quartet", {"note": 74, "frame": 89}),
        ("auto", defaults, "duet", {"note": 80, "frame": 90}),
        ("auto", defaults, "solo", {"note": 84, "frame": 92}),
        ("auto", defaults, "guitar", {"note": 80, "frame": 84}),
        ("auto", defaults, "voice", {"note": 60, "frame": 75}),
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
        ("eigeninstruments", accuracy.named, "duet", {"part_acc": 72}),
        ("eigeninstruments", accuracy.named, "quartet", {"part_acc": 45}),
        ("eigeninstruments", accuracy.blind, "duet", {"part_acc": 45}),
    ],
    ids=lambda value: getattr(value, "__name__", value if isinstance(value, str) else ""),
)
def test_accuracy(shared, method, options, group, least):
    scores = accuracy.scores(method, options, group)
    assert {figure: scores[figure] for figure in least if scores[figure] < least[figure]} == {}


@pytest.mark.parametrize("method", ["drums", "auto"])
def test_exported_beats(shared, method):
    figures = [beats.amlt(clip, method) for clip in clips("drums")]
    assert sum(figures) / len(figures) >= 0.8
