import json
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amtstudio.core.errors import SettingError
from amtstudio.rhythm.constraints import Constraints
from amtstudio.rhythm.grid import DIVISIONS, Grid, tapped_tempo
from amtstudio.rhythm.metre import USUAL_METRES, Bar, Change, Metre
from tests import strategies
from tests.rhythm.music import corrected_grids

CHANGING = Grid(
    tuple(1 + 0.5 * np.arange(20.0)),
    downbeat=1,
    changes=(Change(7, Metre(6, 8)), Change(11, Metre(2, 2))),
    constraints=Constraints(((4.5, Metre(6, 8)),), 120.0, (1.5,), 1.5),
)


def test_bars_follow_the_changes_and_a_change_cuts_a_bar_short():
    assert CHANGING.bars(1.0, 6.5) == [
        Bar(Fraction(start), Fraction(length), Metre.parse(metre))
        for start, length, metre in [
            (-4, 4, "4/4"),
            (0, 4, "4/4"),
            (4, 2, "4/4"),
            (6, 3, "6/8"),
            (9, 3, "6/8"),
            (12, 4, "2/2"),
        ]
    ]
    assert [bar.start for bar in CHANGING.bars(4.6, 4.6)] == [6]
    assert all(a.start + a.length == b.start for a, b in pairwise(CHANGING.bars(-5, 30)))


def test_quarters_and_times_are_inverse():
    times, quarters = [0.0, 1.5, 4.5, 5.0, 7.0, 20.0], [-3, 0, 6, 7.5, 14, 66]
    np.testing.assert_allclose(CHANGING.quarters_at(np.array(times)), quarters)
    np.testing.assert_allclose(CHANGING.times_at(np.array(quarters)), times)


def test_a_grid_survives_json_and_the_first_format_opens():
    assert Grid.from_json(json.loads(json.dumps(CHANGING.to_json()))) == CHANGING
    old = Grid.from_json({"beats": [0, 1], "beats_per_bar": 2, "downbeat": 1, "compound": True})
    assert (old.metre, old.first_downbeat, bool(old.constraints)) == (Metre(6, 8), 1, False)


@pytest.mark.parametrize(
    "damage",
    [
        {"beats": [0, float("nan")]},
        {"beats": [1e300, 1e300]},
        {"beat_unit": 3},
        {"changes": [[99, "3/4"]]},
        {"changes": [[7, "3/4"], [7, "2/4"]]},
        {"changes": [[7, "0/4"]]},
        {"constraints": CHANGING.constraints.to_json() | {"tempo": float("inf")}},
        {"constraints": CHANGING.constraints.to_json() | {"bar_lines": [2, 1]}},
        {"constraints": CHANGING.constraints.to_json() | {"kept_until": float("nan")}},
    ],
)
def test_a_damaged_grid_is_refused(damage):
    with pytest.raises(SettingError):
        Grid.from_json(CHANGING.to_json() | damage)


@pytest.mark.parametrize("text", ["", "3", "3/5", "0/4", "17/4", "3/4/4", "three/4"])
def test_what_is_no_metre_is_refused(text):
    with pytest.raises(SettingError, match="metre"):
        Metre.parse(text)


def test_the_click_marks_the_bar_lines():
    times, strong = CHANGING.clicks(0, 8)
    assert times.tolist() == [0.5 * step for step in range(17)]
    assert times[strong].tolist() == [1.5, 3.5, 4.5, 5.5, 6.5, 7.5]


def lines(grid, last=12.0):
    return [round(line, 6) for line in grid.bar_lines(0, last).tolist() if 0 <= line <= last]


def test_halving_doubling_and_typing_a_tempo_keep_the_downbeat():
    grid = Grid.steady(100, 0.9, 20)
    for changed, tempo in ((grid.halved(), 50), (grid.doubled(), 200), (grid.with_tempo(77, 20), 77)):
        assert (changed.tempo, changed.first_downbeat) == pytest.approx((tempo, 0.9))
    assert grid.with_downbeat_near(2.2).first_downbeat == pytest.approx(2.1)
    assert grid.beats[3] < grid.with_beat_moved(3, 99).beats[3] < grid.beats[4]


@pytest.mark.parametrize(("old", "new"), [("3/4", "6/8"), ("6/8", "3/4"), ("4/4", "2/2"), ("3/2", "6/4")])
def test_a_metre_of_the_same_length_regroups_the_bar(old, new):
    grid = Grid.steady(100, 0.9, 20).with_metre(Metre.parse(old))
    regrouped = grid.with_metre(Metre.parse(new))
    assert (str(regrouped.metre), lines(regrouped)) == (new, lines(grid))
    assert regrouped.tempo == pytest.approx(100 * regrouped.metre.beats / grid.metre.beats)


@pytest.mark.parametrize("metre", [each for each in USUAL_METRES if each != Metre(2, 2)], ids=str)
def test_any_other_metre_keeps_the_beats_and_the_first_bar_line(metre):
    grid = Grid.steady(120, 0.5, 20)
    changed = grid.with_metre(metre)
    assert (changed.beats, changed.metre, changed.first_downbeat) == (grid.beats, metre, 0.5)


def test_a_metre_holds_from_its_bar_until_the_next_change():
    grid = Grid.steady(120, 0.5, 20).with_metre(Metre(2, 4), 9.0).with_metre(Metre(3, 4), 5.0)
    assert lines(grid) == [0.5, 2.5, 4.5, 6.0, 7.5, 8.5, 9.5, 10.5, 11.5]
    assert [str(section.metre) for section in grid.with_tempo(118, 20).sections] == ["4/4", "3/4", "2/4"]
    assert grid.with_metre(Metre(4, 4)).changes == ()


@pytest.mark.parametrize(
    ("new", "expected"),
    [(4.7, [4.7, 6.5, 8.5, 10.5]), (4.02, [4.02, 6.0, 8.0, 10.0, 12.0]), (5.0, [5.0, 7.0, 9.0, 11.0])],
)
def test_a_bar_line_stretches_its_bars_or_lands_on_another_beat(new, expected):
    assert lines(Grid.steady(120, 0.5, 20).with_bar_line_moved(4.5, new)) == [0.5, 2.5, *expected]


def test_a_second_pinned_bar_line_leaves_the_first():
    grid = Grid.steady(120, 0.5, 20).with_downbeat_near(3.1)
    assert lines(grid) == [1.0, 3.0, 5.0, 7.0, 9.0, 11.0]
    assert lines(grid.with_downbeat_near(8.0)) == [1.0, 3.0, 5.0, 7.0, 8.0, 10.0, 12.0]
    assert grid.with_downbeat_near(3.5).constraints.bar_lines == (3.5,)


@given(corrected_grids, st.floats(0, 12), st.floats(-3, 3))
def test_moving_a_bar_line_shifts_none_before_it(grid, time, distance):
    old = float(grid.bar_lines(time, time)[1])
    moved = grid.with_bar_line_moved(old, old + distance)
    earlier = [line for line in lines(grid, old - 0.01) if line >= grid.beats[0] - 1e-6]
    assert [line for line in lines(moved, max(earlier, default=-1) + 0.001) if line >= grid.beats[0] - 1e-6] == earlier
    pin = moved.constraints.kept_until
    assert np.abs(moved.bar_lines(pin, pin) - pin).min() < 1e-6


@given(corrected_grids)
def test_any_corrections_leave_bars_that_join_and_can_be_saved(grid):
    assert Grid.from_json(json.loads(json.dumps(grid.to_json()))) == grid
    assert all(a.start + a.length == b.start for a, b in pairwise(grid.bars(-1, 15)))
    times, strong = grid.clicks(0, 12)
    assert times[strong] == pytest.approx(lines(grid), abs=1e-5)


@given(st.lists(strategies.notes, max_size=10), strategies.grids, st.sampled_from(list(DIVISIONS.values())))
def test_quantising_moves_notes_by_its_strength(notes, grid, division):
    notes = [note._replace(onset=note.onset + 2, offset=note.offset + 2) for note in notes]
    none, half, full = (np.array([n.onset for n in grid.quantised(notes, division, each)]) for each in (0, 0.5, 1))
    steps = grid.quarters_at(full) / division
    np.testing.assert_allclose(steps, np.rint(steps), atol=1e-6)
    np.testing.assert_allclose(none, [note.onset for note in notes])
    np.testing.assert_allclose(half, (none + full) / 2)


def test_tapping_starts_afresh_after_a_pause():
    assert tapped_tempo([0, 1]) is None
    assert tapped_tempo([0, 1, 2, 9, 9.5, 10, 10.5]) == pytest.approx(120)
