import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amtstudio.core.note import DRUM_TRACK, HI_HAT, KICK, SNARE, Note
from amtstudio.rhythm.beats import estimate_grid, refit_grid
from amtstudio.rhythm.constraints import Constraints
from amtstudio.rhythm.metre import USUAL_METRES, Metre
from amtstudio.rhythm.steady import straightened
from tests import strategies
from tests.rhythm.music import TUNES, corrected, corrections, tune


def lines(grid, notes):
    times, strong = grid.clicks(notes[0].onset - 0.04, notes[-1].onset + 0.04)
    return times[strong].tolist()


def repeated(name, texture, times):
    notes, grid = tune(name, texture)
    span = len(TUNES[name][4].split()) * grid.beats_per_bar * 60 / grid.tempo
    return sorted(Note(n.onset + span * k, n.offset + span * k, n.pitch) for k in range(times) for n in notes), grid


def oom_pah(counts, period=0.5, start=0.5):
    """A bass note and then chords, in bars of these lengths; and the bar lines."""
    notes, starts = [], start + period * np.cumsum([0, *counts[:-1]])
    for bar, (line, count) in enumerate(zip(starts.tolist(), counts, strict=True)):
        root = (36, 41, 43, 36)[bar % 4]
        notes += [Note(line, line + 0.9 * period * count, pitch, 95) for pitch in (root, root + 36)]
        for onset in line + period * np.arange(1, count):
            notes += [Note(onset, onset + 0.5 * period, root + step, 65) for step in (16, 19, 24)]
    return sorted(notes), starts.tolist()


@pytest.mark.parametrize("texture", ["alone", "chords", "hymn"])
@pytest.mark.parametrize("name", TUNES)
def test_a_steady_tune_with_an_upbeat_has_its_printed_bars(name, texture):
    notes, printed = tune(name, texture)
    grid = estimate_grid(None, notes)
    assert (grid.metre, grid.changes) == (printed.metre, ())
    assert np.diff(grid.beats) == pytest.approx(60 / printed.tempo)
    assert lines(grid, notes) == pytest.approx(lines(printed, notes))


def test_rubato_and_a_pause_are_followed():
    notes, printed = repeated("Auld Lang Syne", "chords", 2)
    pause = lines(printed, notes)[7] + 1

    def played(time):
        return time + 0.25 * np.sin(time / 1.7) + 1.1 * np.clip(time - pause, 0, 1)

    free = [Note(played(note.onset), played(note.offset), note.pitch) for note in notes]
    assert lines(estimate_grid(None, free), free) == pytest.approx(played(np.array(lines(printed, notes))), abs=0.03)


def test_loud_chords_on_the_offbeat_do_not_take_the_beat():
    notes = []
    for beat in range(32):
        root, onset = (43, 48, 50, 43)[beat // 4 % 4], 0.3 + 0.6 * beat
        notes.append(Note(onset, onset + 0.3, root + 7 * (beat % 2), 60))
        notes += [Note(onset + 0.3, onset + 0.45, root + step, 100) for step in (12, 16, 19)]
    assert lines(estimate_grid(None, notes), notes) == pytest.approx(0.3 + 2.4 * np.arange(8))


@pytest.mark.parametrize("tempo", [84, 110, 140])
def test_drums_alone_have_the_snare_on_two_and_four(tempo):
    hits = [(step / 2, HI_HAT, 70) for step in range(64)] + [(beat, (KICK, SNARE)[beat % 2], 110) for beat in range(32)]
    hits += [(4 * bar + 2.5, KICK, 100) for bar in range(8)]
    notes = sorted(Note(at * 60 / tempo, at * 60 / tempo + 0.1, *hit, DRUM_TRACK, True) for at, *hit in hits)
    assert lines(estimate_grid(None, notes), notes) == pytest.approx(240 / tempo * np.arange(8), abs=1e-6)


@pytest.mark.parametrize("counts", [[5] * 12, [4] * 16 + [3] * 20])
def test_five_beats_and_a_lasting_change_of_metre_are_found(counts):
    notes, starts = oom_pah(counts)
    assert lines(estimate_grid(None, notes), notes) == pytest.approx(starts)


def test_a_long_piece_keeps_its_bars_across_windows_and_a_silence():
    notes, starts = oom_pah([3] * 250)
    notes = [note for note in notes if not 100 < note.onset < 130]
    assert lines(estimate_grid(None, notes), notes) == pytest.approx(starts)


@pytest.mark.parametrize("metre", [*USUAL_METRES, Metre(1, 4), Metre(11, 8)], ids=str)
def test_a_metre_that_is_given_is_kept(metre):
    grid = estimate_grid(None, tune("Amazing Grace", "chords")[0], Constraints().with_metre(metre))
    assert {section.metre for section in grid.sections} == {metre}


def test_the_bar_lines_are_found_again_under_a_corrected_metre():
    notes, printed = tune("Amazing Grace", "chords")
    wrong = estimate_grid(None, notes, Constraints().with_metre(Metre(4, 4)))
    assert lines(refit_grid(wrong.with_metre(Metre(3, 4)), None, notes), notes) == pytest.approx(lines(printed, notes))


def test_three_four_regrouped_as_six_eight_keeps_its_bars():
    notes, printed = tune("Amazing Grace", "chords")
    grid = refit_grid(estimate_grid(None, notes).with_metre(Metre(6, 8)), None, notes)
    assert (grid.metre, lines(grid, notes)) == (Metre(6, 8), pytest.approx(lines(printed, notes)))


def test_a_metre_set_at_a_bar_leaves_the_bars_before_it():
    notes, starts = oom_pah([4] * 6 + [3] * 6)
    grid = estimate_grid(None, notes, Constraints(tempo=120).with_metre(Metre(4, 4)))
    changed = refit_grid(grid.with_metre(Metre(3, 4), starts[6] + 0.1), None, notes)
    assert lines(changed, notes) == pytest.approx(starts)


@pytest.mark.parametrize(("change", "factor"), [("doubled", 2), ("halved", 0.5)])
def test_a_tempo_s_octave_is_kept(change, factor):
    notes, printed = repeated("Auld Lang Syne", "chords", 2)
    grid = refit_grid(getattr(estimate_grid(None, notes), change)(), None, notes)
    assert grid.tempo == pytest.approx(factor * printed.tempo, rel=0.01)


def test_a_moved_bar_line_stays_and_so_does_all_before_it():
    notes, starts = oom_pah([4] * 4 + [2] + [4] * 6)
    plain = estimate_grid(None, oom_pah([4] * 11)[0])
    grid = refit_grid(plain.with_bar_line_moved(starts[5] + 1, starts[5]), None, notes)
    assert lines(grid, notes) == pytest.approx(starts)
    assert grid.beats[:18] == pytest.approx(plain.beats[:18], abs=1e-9)


def test_a_bar_line_pinned_against_the_music_is_obeyed_and_carried_on():
    notes, starts = oom_pah([4] * 10)
    grid = refit_grid(estimate_grid(None, notes).with_downbeat_near(starts[2] + 0.5), None, notes)
    assert lines(grid, notes) == pytest.approx([start + 0.5 for start in starts])


def test_a_typed_tempo_is_left_alone():
    notes = tune("St Anne")[0]
    typed = estimate_grid(None, notes).with_tempo(71, 30).with_metre(Metre(3, 4))
    assert refit_grid(typed, None, notes) == typed


@pytest.mark.parametrize("notes", [[], [Note(1.0, 2.0, 60)], [Note(1.0, 2.0, pitch) for pitch in range(40, 90)]])
def test_too_few_notes_give_a_steady_grid_in_the_metre_asked_for(notes):
    grid = estimate_grid(None, notes, Constraints().with_metre(Metre(6, 8)))
    assert (grid.tempo, grid.metre) == (pytest.approx(120), Metre(6, 8))


@settings(max_examples=40)
@given(st.lists(strategies.notes, max_size=40), st.lists(corrections, max_size=3))
def test_any_notes_and_corrections_give_a_grid_with_its_pinned_lines(notes, steps):
    grid = estimate_grid(None, notes)
    for step in steps:
        grid = refit_grid(corrected(grid, [step]), None, notes)
        if step[0] in ("with_downbeat_near", "with_bar_line_moved") and len(grid.constraints.bar_lines) == 1:
            (pin,) = grid.constraints.bar_lines
            assert pin == 0 or np.abs(grid.bar_lines(pin, pin) - pin).min() < 1e-6


def test_loose_playing_is_straightened_but_a_slowing_is_not():
    even, heard = 0.5 * np.arange(80.0), np.ones(80, bool)
    loose = even + np.random.default_rng(0).normal(0, 0.012, 80)
    assert np.diff(straightened(loose, heard)) == pytest.approx(0.5, abs=0.001)
    slowing = loose + 0.03 * np.maximum(np.arange(80) - 70, 0) ** 2
    found = straightened(slowing, heard)
    assert np.diff(found[:60]) == pytest.approx(0.5, abs=0.001)
    assert found[-5:].tolist() == slowing[-5:].tolist()


@pytest.mark.parametrize("per_bar", [3, 4])
@pytest.mark.parametrize("upbeat", [0, 1])
@pytest.mark.parametrize("cue", ["louder", "bass", "longer"])
def test_the_metre_follows_any_one_kind_of_accent(per_bar, upbeat, cue):
    random, notes = np.random.default_rng(per_bar), []
    for beat in range(8 * per_bar + upbeat):
        strong, onset = (beat - upbeat) % per_bar == 0, 0.37 + 0.6 * beat
        length, velocity = 0.55 if strong and cue == "longer" else 0.25, 105 if strong and cue == "louder" else 70
        notes.append(Note(onset, onset + length, int(random.choice([64, 65, 67, 69, 71, 72])), velocity))
        notes += [Note(onset, onset + 0.25, 48, 70)] * (strong and cue == "bass")
    grid = estimate_grid(None, notes)
    assert (grid.beats_per_bar, grid.first_downbeat) == (per_bar, pytest.approx(0.37 + 0.6 * upbeat, abs=0.03))
