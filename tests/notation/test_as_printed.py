"""Plain music at a steady tempo comes out exactly as it would be printed."""

import pytest

from amtstudio.notation.derive import derive_score
from amtstudio.notation.score import Clef
from tests import sounds
from tests.notation.music import play, read, steady

# Metre, tempo, upbeat in quarter notes, key, and the music. The tunes are traditional.
TUNES = {
    "auld lang syne": (
        *("4/4", 88, 1, "F"),
        "C4:4 | F4:4. F4:8 F4:4 A4:4 | G4:4. F4:8 G4:4 A4:4 | F4:4. F4:8 A4:4 C5:4 | D5:2. D5:4 | "
        "C5:4. A4:8 A4:4 F4:4 | G4:4. F4:8 G4:4 A4:8 G4:8 | F4:4. D4:8 D4:4 C4:4 | F4:2.",
    ),
    "amazing grace": (
        *("3/4", 84, 1, "G"),
        "D4:4 | G4:2 B4:8 G4:8 | B4:2 A4:4 | G4:2 E4:4 | D4:2 D4:4 | G4:2 B4:8 G4:8 | B4:2 A4:4 | D5:2.~ | D5:2 B4:4 | "
        "D5:4. B4:8 D5:8 B4:8 | G4:2 D4:4 | E4:4. G4:8 G4:8 E4:8 | D4:2 D4:4 | G4:2 B4:8 G4:8 | B4:2 A4:4 | G4:2",
    ),
    "greensleeves": (
        *("6/8", 56, 0.5, "Am"),
        "A4:8 | C5:4 D5:8 E5:8. F5:16 E5:8 | D5:4 B4:8 G4:8. A4:16 B4:8 | C5:4 A4:8 A4:8. G#4:16 A4:8 | "
        "B4:4 G#4:8 E4:4 A4:8 | C5:4 D5:8 E5:8. F5:16 E5:8 | D5:4 B4:8 G4:8. A4:16 B4:8 | "
        "C5:8. B4:16 A4:8 G#4:8. F#4:16 G#4:8 | A4:4. A4:4",
    ),
    "jolly good fellow": (
        *("6/8", 96, 0.5, "G"),
        "G4:8 | B4:4 B4:8 B4:8 A4:8 B4:8 | C5:4. B4:4 B4:8 | A4:4 A4:8 A4:8 G4:8 A4:8 | B4:4. G4:4 A4:8 | "
        "B4:4 B4:8 B4:8 A4:8 B4:8 | C5:4. E5:4 E5:8 | D5:4 D5:8 C5:4 A4:8 | G4:4.~ G4:4",
    ),
    "a tune with rests": (
        *("4/4", 112, 1, "Eb"),
        "Bb4:4 | Eb5:4 Bb4:4 G4:4 r:4 | Ab4:8 Bb4:8 C5:8 Ab4:8 F4:4 r:4 | G4:4 A4:4 Bb4:2 | r:2 r:4 Bb4:4 | "
        "C5:4 Ab4:4 F4:4 D4:4 | Eb4:2.",
    ),
}

# The same, with the right hand and the left.
HYMNS = {
    "in four": (
        *("4/4", 80, 1, "G"),
        "D4+G4:4 | D4+G4:4 D4+F#4:4 B3+E4:4 B3+D4:4 | B3+G4:4 D4+A4:4 D4+B4:4 D4+B4:4 | "
        "D4+B4:4 G4+B4:4 F#4+A4:4 E4+G4:4 | E4+C5:4 D4+B4:4 D4+A4:4 D4+G4:4 | E4+A4:2 D4+F#4:2 | D4+G4:2.",
        "G2+B3:4 | G2+B3:4 D3+A3:4 E3+G3:4 B2+F#3:4 | E3+G3:4 D3+F#3:4 G2+G3:4 G2+G3:4 | "
        "G3+B3:4 G3+B3:4 D3+A3:4 E3+B3:4 | C3+G3:4 G2+G3:4 D3+F#3:4 B2+G3:4 | C3+A3:2 D3+A3:2 | G2+B3:2.",
    ),
    "in three": (
        *("3/4", 96, 1, "Eb"),
        "Eb4+G4:4 | Eb4+Bb4:2 Eb4+G4:4 | Eb4+Ab4:2 F4+C5:4 | F4+Bb4:4. F4+Ab4:8 Eb4+G4:4 | D4+F4:2 D4+Bb4:4 | "
        "Eb4+G4:2 Eb4+Ab4:4 | Eb4+G4:2 D4+F4:4 | Bb3+Eb4:2",
        "Eb3+Bb3:4 | Eb3+G3:2 Eb3+Bb3:4 | Ab2+C4:2 Ab2+Ab3:4 | D3+Bb3:4. D3+Bb3:8 Eb3+Bb3:4 | Bb2+Bb3:2 Bb2+F3:4 | "
        "Eb3+Bb3:2 Ab2+C4:4 | Bb2+Bb3:2 Bb2+Ab3:4 | Eb3+G3:2",
    ),
    "in six": (
        *("6/8", 60, 0.5, "D"),
        "D4+F#4:8 | F#4+A4:4 F#4+A4:8 G4+B4:4 G4+B4:8 | F#4+A4:4. D4+F#4:4 D4+F#4:8 | "
        "E4+G4:8 E4+A4:8 E4+G4:8 D4+F#4:4 D4+A4:8 | C#4+E4:4. C#4+E4:4 C#4+A4:8 | "
        "D4+F#4:4 E4+G4:8 D4+F#4:4 C#4+E4:8 | D4+F#4:4.~ D4+F#4:4",
        "D3+A3:8 | D3+A3:4 D3+A3:8 G2+G3:4 G2+G3:8 | D3+A3:4. D3+A3:4 D3+A3:8 | "
        "C#3+A3:8 C#3+A3:8 C#3+A3:8 D3+A3:4 D3+F#3:8 | A2+A3:4. A2+A3:4 A2+G3:8 | "
        "D3+A3:4 G2+B3:8 A2+A3:4 A2+G3:8 | D3+A3:4.~ D3+A3:4",
    ),
}
TOUCHES = [(1.0, 0.0), (0.92, 0.008), (0.85, 0.015)]  # the share of each value that sounds, and seconds of unevenness


def performed(music, held=0.95, unevenness=0.008):
    metre, tempo, upbeat, _, *staves = music
    grid = steady(metre, tempo)
    notes = [
        note
        for seed, staff in enumerate(staves)
        for note in play(staff, grid, upbeat, held=held, unevenness=unevenness, seed=seed)
    ]
    return notes, grid


def check(music, score):
    metre, tempo, _, key, *staves = music
    (part,) = score.parts
    assert [read(score, staff) for staff in range(len(part.staves))] == staves
    assert not any(bar.voices[1] for staff in part.staves for bar in staff)
    assert [{bar.clef for bar in staff} for staff in part.staves] == [{Clef.TREBLE}, {Clef.BASS}][: len(staves)]
    assert {(str(bar.metre), str(bar.key)) for bar in score.bars} == {(metre, key)}
    assert (score.tempo, score.swing, score.bars[0].number, part.pedal) == (tempo, False, 0, ())


@pytest.mark.parametrize(("held", "unevenness"), TOUCHES)
@pytest.mark.parametrize("name", TUNES)
def test_a_tune(name, held, unevenness):
    check(TUNES[name], derive_score(*performed(TUNES[name], held, unevenness)))


@pytest.mark.parametrize(("held", "unevenness"), TOUCHES)
@pytest.mark.parametrize("name", HYMNS)
def test_a_hymn(name, held, unevenness):
    check(HYMNS[name], derive_score(*performed(HYMNS[name], held, unevenness)))


@pytest.mark.parametrize("name", ["auld lang syne", "amazing grace", "jolly good fellow", "a tune with rests", *HYMNS])
def test_from_its_sound_with_nothing_set(name):
    music = (TUNES | HYMNS)[name]
    notes, _ = performed(music)
    check(music, sounds.transcribed(sounds.recording(notes, decay=1.5), own_iterations=0).score())


@pytest.mark.parametrize("name", TUNES)
def test_a_tune_whose_notes_ring_on_is_still_one_voice(name):
    metre, tempo, upbeat, _, tune = TUNES[name]
    grid = steady(metre, tempo)
    notes = [note._replace(offset=note.offset + 1.0) for note in play(tune, grid, upbeat)]
    ((staff,),) = [part.staves for part in derive_score(notes, grid).parts]
    assert not any(bar.voices[1] for bar in staff)


@pytest.mark.parametrize("name", HYMNS)
def test_a_note_that_the_next_chord_s_overtones_prolong_ends_with_its_own(name):
    metre, tempo, upbeat, _, *staves = HYMNS[name]
    grid = steady(metre, tempo)
    notes = sorted(note for staff in staves for note in play(staff, grid, upbeat))

    def heard(note):
        following = [each for each in notes if abs(each.onset - note.offset) < 0.1]
        below = [each for each in following if each.pitch == note.pitch - 12]
        return (
            note._replace(offset=below[0].offset) if below and note.pitch not in {n.pitch for n in following} else note
        )

    def written(confidence):
        score = derive_score([heard(note)._replace(confidence=confidence) for note in notes], grid)
        return [read(score, staff) for staff in range(2)]

    assert written(0.9) == staves
    assert written(1.0) != staves  # the user's own lengths stand


def test_a_tune_s_note_that_a_held_chord_s_overtones_prolong_ends_at_the_next():
    tune = "G4:4 | E4:4 A4:4 G4:4 C5:4 | B4:4 A4:4 G4:4 F4:4 | E4:4 F4:4 D4:4 B4:4 | C5:2."
    chords = "r:4 | C3+E3+G3:1 | G2+B2+D3:1 | C3+E3+G3:2 G2+B2+D3:2 | C3+E3+G3:2."
    grid = steady("4/4", 80)
    below = play(chords, grid, 1)

    def heard(note):
        ends = [each.offset for each in below if each.onset < note.offset and note.pitch - each.pitch in (12, 19, 24)]
        return note._replace(offset=max([note.offset, *ends]), confidence=0.9)

    notes = [heard(note) for note in play(tune, grid, 1)]
    assert max(note.offset - note.onset for note in notes) > 2.5
    score = derive_score([*notes, *below], grid)
    assert read(score) == tune
    assert not any(bar.voices[1] for bar in score.parts[0].staves[0])


def test_wide_chords_that_are_held_under_a_tune_stay_in_the_left_hand():
    tune = "D4:4 | G4:4 G4:8 A4:8 G4:8 F#4:8 | E4:4 E4:4 E4:4 | F#4:4 D4:4 D4:4 | G4:4 E4:4 D4:4 | B4:4 G4:4"
    chords = "r:4 | G2+D3+B3:2. | C2+G2+E3:2. | D2+A2+F#3:2. | C2+G2+E3:2. | G2+D3+B3:2"
    grid = steady("3/4", 120)
    assert read(derive_score([*play(tune, grid, 1), *play(chords, grid, 1)], grid), 1) == chords
