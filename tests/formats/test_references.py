import mir_eval
import numpy as np
import pretty_midi
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amtstudio.core.errors import FileError
from amtstudio.core.note import Note
from amtstudio.formats.reference import load_reference
from amtstudio.teaching.scoring import score, summary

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
        b"onset (msec),offset (msec),pitch\n250,600,60\n1500,2000,54\n",
        b"Onset [s],Duration [milliseconds],Pitch\n0.25,350,60\n1.5,500,54\n",
        b"onset,offset,pitch\nms,ms,MIDI\n250,600,60\n1500,2000,54\n",
        b"onsetMs,durationMs,midiNote\n250,350,60\n1500,500,54\n",
        b"onset (ms) offset (ms) MIDI pitch\n250 600 60\n1500 2000 54\n",
        b"onset_beat,duration_beat,onset_sec,duration_sec,pitch\n1,1,0.25,0.35,60\n4,1,1.5,0.5,54\n",
        b"start_tick,end_tick,start,end,note\n1,2,0.25,0.6,60\n4,5,1.5,2,54\n",
        b"track,onset,offset,pitch\n#2 Violin,0.25,0.6,60\n# a remark\nTotal bass,1.5,2,54\n",
        b"# onset offset pitch\n2.5e-01 6e-01 6e+01\n1.5e+00 2e+00 5.4e+01\n",
        b"# pitch,onset,offset\n60\t0.25\t0.6\n54\t1.5\t2\n",
        b"0.25,261.63,0.35\n1.5,185.0,0.5\n",
        b"0.25,60,0.35,0.8,New Point\n1.5,54,0.5,0.8,New Point\n",
        b"0.25\t0.6\t261.6\n1.5\t2\t185\n",
        b"TIME,VALUE,DURATION,LEVEL,LABEL\n0.25,261.6,0.35,0.8,\n1.5,185,0.5,0.8,\n",
        "0,25\t0,6\tC4\n\\\t200\t300\n1,5\t2,0\tG♭3\n".encode(),
        b'"onset" "offset" "pitch"\n"1" 0.25 0.6 60\n"2" 1.5 2 54\n',
        b",0,1,2\n0,0.25,0.6,60\n1,1.5,2,54\n",
        "Début;Durée;Note;Octave\n0,25;0,35;C;4\n1,5;0,5;F#;3\n".encode(),
        b'onset,offset,pitch,comment\n0.25,0.6,60,"two\nlines"\n0.6,1.5,rest,\n1.5,2,54,12" speaker\n',
        b"start_time_s,end_time_s,pitch_midi,velocity,pitch_bend\n0.25,0.6,60,80,1,1,0\n1.5,2,54,70,1\n",
        b"start_time,end_time,instrument,note,start_beat,end_beat,note_value\n"
        b"11025,26460,1,60,0,1,Quarter\n66150,88200,1,54,2,1,Quarter\n",
    ],
    ids=lambda content: ascii(content[:24]),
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
        (b"Onset (beats),Duration (beats),Pitch\n1,1,60\n", "the column 'Onset .beats.' is in beats"),
        (b"onset,duration_ticks,pitch\n1.5,480,60\n", "the column 'duration_ticks' is in ticks"),
        (b"onset (jiffies),offset,pitch\n1,2,60\n", "the column 'onset .jiffies.' is in jiffies"),
        (b"FRAME,VALUE,DURATION\n11025,60,15435\n", "the column 'FRAME' is in frames"),
        (b"onset,offset,pitch\n250,600,60\n", "by the column 'offset', most notes last about 350 s"),
        (b"onset (ms);offset (ms);pitch\n250;600;60\n1.500;2.000;54\n", "on line 3, '1.500' may have"),
        (b"onset,offset,pitch\n0,25,0,6,60\n", "line 2 has 5 cells under 3 headings"),
        (b"0,25,0,6,60\n", "from line 1, decimal commas"),
        (b'onset,offset,pitch,x\n0,1,60,"late\n1,2,62,ok\n2,3,64,ok"\n', "on line 2, a quotation mark"),
        (b"O.25,0.6,60\n1.5,2,54\n", "on line 1, the onset 'O.25'"),
        (b"onset,offset,pitch\n0,1,60\n1,,62\n", "on line 3, the offset is missing"),
        (b"onset,offset,pitch\n0,1,60\nn/a,n/a,n/a\n", "on line 3, the onset 'n/a'"),
        (b"onset,offset,pitch\n1:1:480,1:2:000,60\n", "on line 2, the onset"),
        (b"onset,loslassen,pitch\n0.25,0.6,60\n", "no column is headed offset or duration"),
        (b"onset,offset,pitch\n0,1,6000\n", "the column 'pitch' may be MIDI numbers or hertz"),
        (b"time,f0\n" + b"".join(b"%.2f,220\n" % (step / 100) for step in range(50)), ".* a pitch track"),
    ],
    ids=lambda each: ascii(each[:24]),
)
def test_a_bad_reference_names_the_line_and_the_cause(tmp_path, content, cause):
    (tmp_path / "notes.csv").write_bytes(content)
    with pytest.raises(FileError, match=rf"notes\.csv: {cause}"):
        load_reference(tmp_path / "notes.csv")


def test_low_frequencies_are_told_from_midi_numbers(tmp_path):
    (tmp_path / "bass.csv").write_text("0,41.2,0.5\n1,61.74,0.5\n2,82.41,0.5\n")
    assert [note.pitch for note in load_reference(tmp_path / "bass.csv")] == [28, 35, 40]


def test_strummed_chords_are_not_taken_for_a_pitch_track(tmp_path):
    rows = (f"{chord + 0.008 * string},{chord + 1},{40 + 5 * string}\n" for chord in range(9) for string in range(6))
    (tmp_path / "strums.csv").write_text("".join(rows))
    assert len(load_reference(tmp_path / "strums.csv")) == 54


def test_the_shared_references(shared):
    expected = [note[:3] for note in load_reference(shared / "inputs" / "clean.csv")]
    for path in (shared / "inputs" / "references" / "same").iterdir():
        np.testing.assert_allclose([note[:3] for note in load_reference(path)], expected, atol=0.002, err_msg=path.name)
    for path in (shared / "inputs" / "references" / "unclear").iterdir():
        with pytest.raises(FileError, match=f"{path.name}: .*(line|column)"):
            load_reference(path)


@given(CROWDED, CROWDED)
def test_notes_with_offsets_agree_with_mir_eval(reference, found):
    arrays = [
        np.array(each) for side in (reference, found) for each in ([n[:2] for n in side], [2.0**n.pitch for n in side])
    ]
    expected = 100 * mir_eval.transcription.precision_recall_f1_overlap(*arrays)[2]
    assert summary(reference, found)["note_off"] == pytest.approx(expected, abs=0.051)


def test_frame_errors_respect_tracks():
    def duet(upper, lower):
        return [Note(0, 1, 72, track=upper), Note(0, 1, 48, track=lower)]

    true = duet("Flute", "Bassoon")
    names = [("flute", "bassoon"), ("Source 2", "Source 1"), ("Notes", "Notes"), ("Bassoon", "Flute")]
    assert [score(true, duet(*each)).errors.accuracy for each in names] == [1, 1, 0.25, 0]
    assert score(true, duet("Bassoon", "Flute")).errors.substitution == 1
    assert score(duet("Notes", "Notes"), true).errors.accuracy == 1


def test_the_pedal_holds_a_midi_note_until_it_lifts_or_the_key_is_struck_again(tmp_path):
    midi, piano = pretty_midi.PrettyMIDI(), pretty_midi.Instrument(0)
    piano.notes = [
        pretty_midi.Note(80, pitch, start, start + 0.5) for pitch, start in ((60, 0), (64, 0.5), (60, 1), (67, 3))
    ]
    piano.control_changes = [pretty_midi.ControlChange(64, value, time) for value, time in ((127, 0.1), (0, 2))]
    midi.instruments.append(piano)
    midi.write(str(tmp_path / "a.mid"))
    assert [note.offset for note in load_reference(tmp_path / "a.mid")] == pytest.approx([1, 2, 2, 3.5])
