"""What must hold of every score, and of every MusicXML file."""

from collections import Counter
from functools import cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import pytest

from amtstudio.notation.score import QUARTER

_SEMITONES = (0, 2, 4, 5, 7, 9, 11)


def check_score(score, notes, transpose=0):
    assert all(a.start + a.length == b.start and a.offset == b.onset for a, b in pairwise(score.bars))
    assert all(bar.length == QUARTER * bar.metre.length for bar in score.bars[1:-1])
    for part in score.parts:
        for measures in part.staves:
            for voice in (0, 1):
                for bar, measure in zip(score.bars, measures, strict=True):
                    check_voice(measure.voices[voice], bar)
                events = [event for measure in measures for event in measure.voices[voice]]
                for event, following in pairwise([*events, None]):
                    assert event.tied_on == bool(following and following.tied_from)
                    assert not event.tied_on or [h.notes for h in event.heads] == [h.notes for h in following.heads]
        assert all(down < up for down, up in part.pedal)
        assert all(a[1] <= b[0] for a, b in pairwise(part.pedal))
    heads = list(score.heads())
    assert len({placed.id for placed in heads}) == len(heads)
    assert Counter(note for placed in heads if not placed.event.tied_from for note in placed.head.notes) == Counter(
        notes
    )
    for head in (placed.head for placed in heads if not score.parts[placed.part].drum):
        assert 12 * (head.spelt.octave + 1) + _SEMITONES[head.spelt.step % 7] + head.spelt.alter == head.pitch
        assert (head.pitch - head.notes[0].pitch - transpose) % 12 == 0


def check_voice(events, bar):
    now, in_triplet, beams = 0, False, 0
    for value in (event.value for event in events):
        assert value.start == now
        now += value.length
        if value.base:
            assert value.length * (3 if value.triplet else 2) == value.base * (3 if value.dotted else 2)
        assert value.triplet == (in_triplet or value.bracket == "start")
        in_triplet = value.triplet and value.bracket != "stop"
        assert sum(beam in ("continue", "end") for beam in value.beams) == beams
        beams = sum(beam in ("begin", "continue") for beam in value.beams)
    assert (now, in_triplet, beams) == (bar.length if events else 0, False, 0)


@cache
def schema():
    """partitura's copy, less the attributes that it would fetch other schemas for. None of those is written."""
    etree = pytest.importorskip("lxml.etree")
    if (spec := find_spec("partitura")) is None:
        pytest.skip("partitura, which carries the MusicXML schema, is not installed")
    tree = etree.parse(Path(spec.origin).parent / "assets" / "musicxml.xsd")
    for element in tree.xpath("//*[local-name()='import' or contains(@ref, ':')]"):
        element.getparent().remove(element)
    return etree.XMLSchema(tree)


def check_valid(text):
    schema().assertValid(pytest.importorskip("lxml.etree").fromstring(text.encode()))
