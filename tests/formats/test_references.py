import mir_eval
import numpy as np
import pretty_midi
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amtstudio.core.errors import FileError
from amtstudio.core.note import Note
from amtstudio.formats.reference import load_reference
from amtstudio.teaching.scoring import score

EXPECTED = [(0.25, 0.6, 60), (1.5, 2.0, 54)]
TABLE = "onset,offset,pitch\n0.25,0.6,60\n1.5,2,54\n"
CROWDED = st.lists(
    st.builds(
        lambda onset, length, pitch: Note(onset / 100, (onset + length) / 100, pitch),
        st.integers(0, 60),
        st.integers(1, 40),
        st.integers(60, 62),
    ),
    min_size=1,
    max_size=20,
)


@given(CROWDED, CROWDED)
def test_scores_agree_with_mir_eval(reference, found):
    ours, sides = score(reference, found), (reference, found)
    notes = [
        each
        for side in sides
        for each in (np.array([n[:2] for n in side]), mir_eval.util.midi_to_hz(np.array([n.pitch for n in side])))
    ]
    assert ours.notes == pytest.approx(
        mir_eval.transcription.precision_recall_f1_overlap(*notes, offset_ratio=None)[:3]
    )
    times = np.arange(101) / 100 + 0.005
    frames = [
        [mir_eval.util.midi_to_hz(np.array(sorted({n.pitch for n in side if n.onset < t < n.offset}))) for t in times]
        for side in sides
    ]
    precision, recall, accuracy, substitution, miss, false_alarm, total = mir_eval.multipitch.metrics(
        times, frames[0], times, frames[1]
    )[:7]
    assert ours.frames[:2] == pytest.approx((precision, recall))
    assert ours.errors == pytest.approx((accuracy, total, substitution, miss, false_alarm))


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        TABLE.encode("utf-8-sig"),
        TABLE.replace("\n", "\r\n").replace(",", "\t").encode("utf-16"),
        TABLE.replace("\n", "\r").encode("utf-16-le"),
        "Étude n° 1;;\n\nOnset (s);Offset (s);Pitch\n0,25;0,6;60\n;;\n1,5;2;54,0\n".encode("cp1252"),
        b'sep=,\n"pitch","start","duration"\n"C4","0,25","0,35"\n"F#3","1,5","0,5"\n',
        b"OnsetTime\tOffsetTime\tMidiPitch\n0.250\t0.600\t60\n1.500\t2.000\t54\n\n",
        b"# no heading\n  0.25   0.6  60\n  1.5e0  2    54\n",
        b"start_ms,end_ms,frequency\n250,600,261.6\n1500,2000,185\n",
        b",onset,offset,pitch\n0,0:00.25,0:00.6,60\n1,0:01.5,0:02,54\n",
    ],
    ids=range(10),
)
def test_a_table_is_read_however_it_was_saved(tmp_path, content):
    (tmp_path / "notes.txt").write_bytes(content)
    np.testing.assert_allclose([note[:3] for note in load_reference(tmp_path / "notes.txt")], EXPECTED)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TABLE.replace("1.5", "soon").encode(), "on line 3, the onset 'soon' is not a number"),
        (TABLE.replace("54", "440").encode(), "on line 3, '440' is not a MIDI pitch"),
        (TABLE.replace(",2,", ",1,").encode(), "on line 3, a note from 1.5 to 1"),
        (TABLE.replace("1.5", "#N/A").encode(), "on line 3, the onset '#N/A' is not a number"),
        (b"onset,offset,pitch\n", "it holds no notes"),
        (b"Dear all,\nhello", "it is neither MIDI nor a table"),
        (b"PK\x03\x04", "it is a spreadsheet workbook"),
        (b"MThd\0\0", "it is a damaged MIDI file"),
    ],
    ids=range(8),
)
def test_a_bad_reference_names_the_line_and_the_cause(tmp_path, content, cause):
    (tmp_path / "notes.csv").write_bytes(content)
    with pytest.raises(FileError, match=rf"notes\.csv: {cause}"):
        load_reference(tmp_path / "notes.csv")


def test_the_pedal_holds_a_midi_note_until_it_lifts_or_the_key_is_struck_again(tmp_path):
    midi, piano = pretty_midi.PrettyMIDI(), pretty_midi.Instrument(0)
    piano.notes = [
        pretty_midi.Note(80, pitch, start, start + 0.5) for pitch, start in ((60, 0), (64, 0.5), (60, 1), (67, 3))
    ]
    piano.control_changes = [pretty_midi.ControlChange(64, value, time) for value, time in ((127, 0.1), (0, 2))]
    midi.instruments.append(piano)
    midi.write(str(tmp_path / "a.mid"))
    assert [note.offset for note in load_reference(tmp_path / "a.mid")] == pytest.approx([1, 2, 2, 3.5])
