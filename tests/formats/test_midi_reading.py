import random
import struct
import tracemalloc

import numpy as np
import pytest

from amtstudio.core.note import Note
from amtstudio.formats import midi_reading
from amtstudio.formats.midi import midi_bytes
from amtstudio.formats.midi_reading import parse_midi

# 50 ticks to a quarter note make a tick 10 ms. A delta of 0x19 is 0.25 s.
PLAIN = "19 90 3c 50  19 80 3c 00  19 90 40 50  19 40 00"
EXPECTED = [(0.25, 0.5, 60), (0.75, 1.0, 64)]


def midi(*tracks, division=50, kind=1, extra=b""):
    bodies = [bytes.fromhex(track + "00 ff 2f 00") for track in tracks]
    chunks = b"".join(b"MTrk" + struct.pack(">I", len(body)) + body for body in bodies)
    return b"MThd" + struct.pack(">IHHH", 6, kind, len(tracks), division) + extra + chunks


FORMS = {
    "foreign chunk": midi(PLAIN, extra=b"XFIH\0\0\0\2ab"),
    "wrapped in RIFF": b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + midi(PLAIN) + b"LIST\0\0\0\0",
    "wrapped in MacBinary": bytes(128) + midi(PLAIN) + bytes(9),
    "SMPTE": midi("00 ff 51 03 0f 42 40" + PLAIN, division=0xE704),
    "tempo in the last track": midi(PLAIN, "00 ff 51 03 0f 42 40", division=100),
    "odd events": midi("00 ff 59 02 08 09  00 f7 01 fa  00 f0 02 7e f7  00 f8  00 d0 05" + PLAIN),
    "many ticks": midi(PLAIN + "ff ff ff 7f ff 06 00"),
    "pedal on its own track": midi("19 90 3c 50  01 3c 00  31 40 50  19 40 00", "19 b0 40 7f  19 40 00"),
    "pedal on another channel": midi(PLAIN, "00 b1 40 7f"),
    "pedal never lifted": midi("19 90 3c 50  19 3c 00  19 40 50  01 b0 40 7f  01 90 40 00  17 ff 06 00"),
    "all notes off": midi("19 90 3c 50  19 b0 7b 00  19 90 40 50  19 ff 06 00"),
}


@pytest.mark.parametrize("form", FORMS)
def test_midi_is_read_however_it_was_written(form):
    np.testing.assert_allclose([note[:3] for note in parse_midi(FORMS[form])], EXPECTED)


def test_tempo_changes_add_up():
    notes = parse_midi(midi(PLAIN, "32 ff 51 03 0f 42 40"))
    np.testing.assert_allclose([note[:2] for note in notes], [(0.25, 0.5), (1.0, 1.5)])


def test_drum_hits_need_no_length_and_no_note_off():
    hits = parse_midi(midi("19 99 24 50  00 24 00  19 26 50  19 26 50  7f ff 06 00"))
    np.testing.assert_allclose([hit[:3] for hit in hits], [(0.25, 0.35, 36), (0.5, 0.6, 38), (0.75, 0.85, 38)])
    assert all(hit.drum for hit in hits)


def test_a_repeated_note_may_start_before_the_last_is_ended():
    notes = parse_midi(midi("00 90 3c 50  19 3c 50  00 3c 00  19 3c 00"))
    np.testing.assert_allclose([note[:2] for note in notes], [(0, 0.25), (0.25, 0.5)])


def test_unnamed_parts_stay_apart():
    assert {note.track for note in parse_midi(midi(PLAIN, PLAIN))} == {"Notes", "Notes 2"}


def test_our_own_long_export_comes_back_with_its_names():
    notes = [Note(1.0, 2.0, 60, 70, "Flûte 笛"), Note(10700.0, 10701.0, 62, 90, "Скрипка")]
    assert sorted(parse_midi(midi_bytes(notes))) == notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (midi(PLAIN)[:-9], "cut off in track 1"),
        (midi(PLAIN, PLAIN)[: len(midi(PLAIN))], "1 of its 2 tracks"),
        (midi(PLAIN, division=0), "no unit of time"),
        (midi(PLAIN, PLAIN, kind=2), "type 2"),
        (midi("ff ff ff 7f 90 3c 50"), "hours in"),
    ],
    ids=range(5),
)
def test_what_cannot_be_trusted_is_refused(content, cause):
    with pytest.raises(ValueError, match=cause):
        parse_midi(content)


def test_any_damage_is_read_or_refused_in_our_own_words():
    chance = random.Random(0)
    for _ in range(1500):
        content = bytearray(chance.choice(list(FORMS.values())))
        content[chance.randrange(len(content))] = chance.randrange(256)
        try:
            assert all(0 <= note.onset <= note.offset and note.pitch < 128 for note in parse_midi(bytes(content)))
        except ValueError as error:
            assert str(error).startswith("it ")


def test_memory_is_bounded_by_the_notes_and_not_by_the_events(monkeypatch):
    content = midi(PLAIN + "00 e0 00 40" + "00 00 40" * 20000)
    tracemalloc.start()
    assert len(parse_midi(content)) == 2
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * len(content)
    monkeypatch.setattr(midi_reading, "MAX_NOTES", 1)
    with pytest.raises(ValueError, match="more than the limit"):
        parse_midi(content)
