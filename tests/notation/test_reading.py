"""One thing at a time: keys, names, triplets, swing, voices, pedal, ornaments, clefs, drums, chords and choices."""

import numpy as np
import pytest

from amtstudio.core.errors import SettingError
from amtstudio.core.note import Note, Track
from amtstudio.formats.musicxml import musicxml
from amtstudio.notation.derive import derive_score, find_chords
from amtstudio.notation.options import ScoreOptions
from amtstudio.notation.score import QUARTER, Clef
from amtstudio.notation.spelling import KEYS, Key
from amtstudio.notation.values import written
from amtstudio.rhythm.metre import Metre
from tests.notation.checks import check_score, check_valid
from tests.notation.music import play, read, steady

GRID = steady()
TUNE = "C4:4 E4:8 F4:8 G4:4 E4:4 | F4:8 G4:8 A4:8 F4:8 D4:2 | G4:4 F4:8 E4:8 D4:4 B3:4 | C4:1"
CHORDS = "C3+E3+G3:1 F2+C3+A3:1 G2+D3+B3:1 C3+E3+G3:1"


def scored(notes, grid=GRID, tracks=(), **options):
    score = derive_score(notes, grid, tracks, ScoreOptions(**options))
    shown = [note for note in notes if note.track in options.get("tracks", [note.track])]
    check_score(score, shown, options.get("transpose", 0))
    return score


def raised(notes, semitones, seconds=0.0):
    return [n._replace(onset=n.onset + seconds, offset=n.offset + seconds, pitch=n.pitch + semitones) for n in notes]


def accidentals(score):
    return [str(placed.head.spelt) for placed in score.heads() if placed.head.accidental]


@pytest.mark.parametrize(
    ("semitones", "name"), list(enumerate(("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")))
)
def test_each_key_is_found_and_needs_no_accidental(semitones, name):
    score = scored(raised(play(TUNE, GRID), semitones))
    assert (str(score.bars[0].key), accidentals(score)) == (name, [])
    assert read(scored(play(TUNE, GRID), transpose=semitones)) == read(score)


def test_a_song_that_moves_up_changes_its_key_at_that_bar():
    verse = play(" ".join([TUNE] * 3), GRID) + play(" ".join([CHORDS] * 3), GRID)
    score = scored(verse + raised(verse, 2, 12 * 2.4))
    assert [str(bar.key) for bar in score.bars] == ["C"] * 12 + ["D"] * 12


def test_the_users_key_respells_the_notes():
    assert read(scored(raised(play(TUNE, GRID), 1), key=Key.parse("C#"))).startswith("C#4:4 E#4:8 F#4:8")


def test_an_accidental_lasts_for_its_bar_and_is_then_recalled():
    score = scored(play("G4:4 F#4:4 G4:4 F#4:4 | G4:4 F4:4 E4:4 F4:4 | E4:4 D4:4 C4:2", GRID), key=Key())
    assert accidentals(score) == ["F#4", "F4"]


def test_keys_are_read_as_they_are_written():
    assert all(Key.parse(str(key)) == Key.parse(key.title) == key for key in KEYS)
    assert [Key.parse(text) for text in ("bb", "bm", "e flat minor", "F#:maj")] == [
        Key(-2),
        Key(2, True),
        Key(-6, True),
        Key(6),
    ]


@pytest.mark.parametrize(
    ("metre", "edges", "rests", "expected"),
    [
        ("4/4", (0, 24, 72, 96), "", "4 2 4"),
        ("4/4", (0, 36, 60, 96), "", "4. 8 8 4."),  # the middle of the bar shows
        ("4/4", (0, 12, 36, 48, 96), "", "8 4 8 2"),
        ("4/4", (0, 24, 96), "1", "4 4 2"),
        ("4/4", (0, 16, 32, 48, 96), "", "4t 4t 4t 2"),
        ("2/4", (0, 12, 16, 20, 24, 42, 48), "", "8 16t 16t 16t 8. 16"),
        ("3/4", (0, 48, 72), "0", "4 4 4"),
        ("3/4", (0, 36, 72), "", "4. 8 4"),
        ("6/8", (0, 32, 48), "", "4. 8 4"),
        ("6/8", (0, 8, 24, 40, 48), "12", "8 8 8 4 8"),
        ("9/8", (0, 72), "", "4. 2."),
        ("5/4", (0, 120), "", "2. 2"),
    ],
)
def test_values_show_the_parts_of_the_bar(metre, edges, rests, expected):
    pieces = written(Metre.parse(metre), edges, tuple(str(span) in rests for span in range(len(edges) - 1)))
    assert " ".join(f"{4 * QUARTER // v.base}{'.' * v.dotted}{'t' * v.triplet}" for _, v, _ in pieces) == expected


@pytest.mark.parametrize(
    ("metre", "step", "expected"),
    [("4/4", 12, [4, 4]), ("4/4", 6, [4] * 4), ("3/4", 12, [6]), ("6/8", 8, [3, 3]), ("7/8", 24, [2, 2, 3])],
)
def test_beams_follow_the_metre(metre, step, expected):
    edges = tuple(range(0, 24 * Metre.parse(metre).beats + 1, step))
    pieces = written(Metre.parse(metre), edges, (False,) * (len(edges) - 1))
    assert np.bincount([piece.group for piece in pieces]).tolist() == expected


def test_triplets_stand_against_eighths_in_the_other_hand():
    right = " | ".join(["E5:8t F5:8t G5:8t A5:8t G5:8t F5:8t E5:8t D5:8t C5:8t G5:4"] * 2)
    left = " | ".join(["C3:8 G3:8 F3:8 A3:8 C3:8 G3:8 E3:4"] * 2)
    notes = play(right, GRID) + play(left, GRID, seed=1)
    score = scored(notes)
    assert (read(score), read(score, 1), score.swing) == (right, left, False)
    assert "t" not in read(scored(notes, triplets=False))


@pytest.mark.parametrize(
    ("point", "swing", "first"), [(0.5, False, "8"), (0.62, True, "8"), (0.67, True, "8"), (0.75, False, "8.")]
)
def test_swing_is_written_straight_and_marked(point, swing, first):
    line = " | ".join(["C4:8 E4:8 G4:8 A4:8 C5:8 A4:8 G4:4"] * 4)

    def swung(time):
        beat, phase = divmod(float(GRID.beat_at(time)), 1)
        return float(GRID.time_at(beat + np.interp(phase, [0, 0.5, 1], [0, point, 1])))

    notes = [note._replace(onset=swung(note.onset), offset=swung(note.offset)) for note in play(line, GRID)]
    score = scored(notes)
    assert (score.swing, read(score).split()[0]) == (swing, f"C4:{first}")
    assert not swing or (read(score) == line and read(scored(notes, swing=False)) != line)


def test_a_held_note_over_a_moving_one_takes_a_second_voice():
    upper, lower = "G5:2 F5:2 | E5:2 D5:2", "C5:4 B4:4 A4:4 B4:4 | C5:4 G4:4 A4:4 B4:4"
    score = scored(play(upper, GRID) + play(lower, GRID) + play("C3:2 D3:2 C3:2 G2:2", GRID))
    assert (read(score), read(score, voice=1)) == (upper, lower)
    assert {(each.voice, each.event.stem) for each in score.heads() if each.staff == 0} == {(0, "up"), (1, "down")}


def test_pedalled_arpeggios_get_marks_in_place_of_ties():
    left = "C2:8 G2:8 E3:8 G3:8 C4:8 G3:8 E3:8 G2:8 | F2:8 C3:8 F3:8 A3:8 C4:8 A3:8 F3:8 C3:8"
    notes = play(f"{left} {left}", GRID) + play("E5:2 G5:2 A5:2 F5:2 " * 2, GRID)
    held = []
    for note in notes:
        lift = float(GRID.times_at((GRID.quarters_at(note.onset + 0.1) // 4 + 1) * 4))
        again = [other.onset for other in notes if other.pitch == note.pitch and other.onset > note.onset]
        held.append(note._replace(offset=min([lift, *again])))
    score = scored(held)
    assert score.parts[0].pedal == tuple((bar.start, bar.start + bar.length) for bar in score.bars)
    assert not any(each.event.tied_on for each in score.heads()) and read(score, 1) == f"{left} | {left}"
    assert scored(held, pedal=False).parts[0].pedal == scored(notes).parts[0].pedal == ()


def test_a_trill_is_one_written_note():
    notes = play("C5:4 E5:4 r:2 | C5:4 G4:4 C5:2", GRID) + play("C3:4 C3:4 G2:4 G2:4 | C3:4 E3:4 C3:2", GRID)
    trill = [Note(5.2 + 0.071 * step, 5.28 + 0.071 * step, 74 + 2 * (step % 2)) for step in range(15)]
    score = scored(notes + trill)
    (place,) = score.places_of(trill[7])
    assert (place.event.ornament, place.head.notes, str(place.head.spelt)) == ("trill-mark", tuple(trill), "D5")


def test_the_finest_value_is_kept_to():
    notes = play("C4:16 D4:16 E4:16 F4:16 G4:8. A4:16 G4:8 E4:8 C4:4", GRID)
    shortest = [min(each.event.value.base for each in scored(notes, finest=v).heads()) for v in ("1/4", "1/8", "1/16")]
    assert shortest == [QUARTER, QUARTER // 2, QUARTER // 4]


def test_the_user_can_give_a_note_to_either_hand():
    notes = sorted(play(TUNE, GRID) + play(CHORDS, GRID))
    for hand, staff in (("right", 0), ("left", 1)):
        score = derive_score(notes, GRID, options=ScoreOptions().with_hand(notes[:6], hand))
        assert {score.places_of(note)[0].staff for note in notes[:6]} == {staff}
    assert ScoreOptions().with_hand(notes, "left").with_hand(notes, None) == ScoreOptions()


@pytest.mark.parametrize(
    ("name", "program", "semitones", "clef"),
    [
        ("Melody", 53, 0, Clef.TREBLE),
        ("Melody", 53, -12, Clef.TENOR),
        ("Bass", 33, -24, Clef.DOUBLE_BASS),
        ("Notes", 24, -12, Clef.TENOR),
        ("Notes", 41, -7, Clef.ALTO),
        ("Notes", 70, -17, Clef.BASS),
        ("Notes", 73, 12, Clef.TREBLE),
    ],
)
def test_each_instrument_has_one_staff_and_its_clef(name, program, semitones, clef):
    (staff,) = scored(raised(play(TUNE, GRID, track=name), semitones), tracks=[Track(name, program)]).parts[0].staves
    assert {measure.clef for measure in staff} == {clef}


def test_a_song_has_its_tune_on_top_and_its_drums_below():
    beat = "C2+F#2:8 F#2:8 D2+F#2:8 F#2:8 " * 8
    notes = play(beat, GRID, track="Drums", held=0.2) + play(CHORDS, GRID) + play(TUNE, GRID, track="Melody")
    score = scored(notes + play("C2:1 F1:1 G1:1 C2:1", GRID, track="Bass"))
    assert [part.name for part in score.parts] == ["Melody", "Notes", "Bass", "Drums"]
    assert read(score, part=3).startswith("42:8 42:8 38+42:8 42:8") and read(score, 0, 1, 3).startswith("36:4 r:4 36:4")
    assert [[str(chord)[0] for _, chord in bar.chords] for bar in score.bars] == [["C"], ["F"], ["G"], ["C"]]


def test_chords_are_named_in_their_key():
    chords = "F2+A3+C4+F4:1 A2+F3+C4+F4:1 Bb2+F3+Bb3+D4:1 D3+F3+A3+D4:1 C3+E3+Bb3+G4:1 F2+A3+C4+F4:1"
    found = [span.chord for span in find_chords(play(chords, GRID), GRID)]
    assert [str(chord) for chord in found] == ["F", "B♭", "Dm", "C7", "F"]
    assert found[1].harte == "Bb:maj"
    assert not any(bar.chords for bar in scored(play(TUNE, GRID)).bars)


def test_bars_know_their_times_and_notes_their_places():
    notes = play("G4:4 | C5:2. E5:4~ | E5:4 D5:4 C5:4", GRID, upbeat=1)
    score = scored(notes)
    assert [bar.onset for bar in score.bars] == pytest.approx([3.4, 4.0, 6.4])
    assert [score.bar_at(time) for time in (0, 3.9, 4.1, 99)] == [0, 0, 1, 2]
    assert [place.bar for place in score.places_of(notes[2])] == [1, 2]


@pytest.mark.parametrize(
    "saved",
    [
        {"key": 3},
        {"finest": 8},
        {"transpose": 1.5},
        {"hands": [[1, 2]]},
        {"hands": [[1, 2, "foot"]]},
        {"tracks": "a"},
        {"x": 1},
        [],
    ],
)
def test_damaged_options_are_refused(saved):
    with pytest.raises(SettingError):
        ScoreOptions.from_json(saved)


def test_a_hand_far_from_home_changes_its_clef_or_takes_an_octave_line():
    both = play(TUNE, GRID) + play(CHORDS, GRID)
    score = scored(both + raised(play(TUNE, GRID), 36, 9.6) + raised(play(CHORDS, GRID), 24, 9.6))
    clefs = [[measure.clef for measure in staff] for staff in score.parts[0].staves]
    assert clefs == [[Clef.TREBLE] * 4 + [Clef.OTTAVA] * 4, [Clef.BASS] * 4 + [Clef.TREBLE] * 4]
    check_valid(musicxml(score))


def test_a_pianos_top_line_makes_a_lead_sheet():
    notes = raised(play(TUNE, GRID), 12) + play(CHORDS, GRID)
    score = derive_score(notes, GRID, options=ScoreOptions(top_line=True, transpose=-12))
    assert (read(score), len(score.parts[0].staves)) == (TUNE, 1)
    assert [str(bar.chords[0][1])[0] for bar in score.bars] == ["C", "F", "G", "C"]


def test_a_pushed_chord_is_named_on_the_next_bar_line():
    chords = "C3+E3+G3:2. C3+E3+G3:8 " + "F3+A3+C4:8~ F3+A3+C4:2. F3+A3+C4:8 G3+B3+D4:8~ G3+B3+D4:1"
    score = scored(play(chords, GRID), chords=True)
    assert [[(tick, str(chord)) for tick, chord in bar.chords] for bar in score.bars] == [[(0, name)] for name in "CFG"]
    assert len(score.parts[0].staves) == 1


def test_no_beam_leaves_a_triplet_that_has_a_rest():
    pieces = written(Metre(1, 4), (0, 4, 8, 12, 16, 20, 24), (True, *[False] * 5))
    assert np.bincount([piece.group for piece in pieces]).tolist() == [1, 2, 3]
