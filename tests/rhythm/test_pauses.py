import pytest

from amtstudio.core.errors import SettingError
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.pauses import pause_at, shortened

GRID = Grid.steady(60, 0.0, 24).with_signature(3, 4)
ONSETS = [0, 1, 2, 3, 4, 5, 5.01, 8.9, 10, 11, 12]


@pytest.mark.parametrize("time", [5.0, 7.2, 8.9], ids=["the held note", "within", "the note after"])
def test_a_bar_that_was_counted_in_a_pause_goes_and_no_other_line_moves(time):
    grid = shortened(GRID, pause_at(GRID, ONSETS, time), 3)
    assert grid.bar_lines(0, 13).tolist() == pytest.approx([0, 3, 8.9, 12, 15])
    assert (grid.constraints.bar_lines, grid.constraints.kept_until, grid.changes) == ((8.9,), 8.9, ())


def test_a_beat_less_moves_the_later_bar_lines_and_a_short_gap_is_refused():
    grid = shortened(GRID, pause_at(GRID, ONSETS, 7), 1)
    assert grid.bar_lines(0, 12).tolist() == pytest.approx([0, 3, 7, 10, 13])
    for onsets, time in ((ONSETS, 2), (ONSETS, 20), ([], 2)):
        with pytest.raises(SettingError, match="no pause"):
            shortened(GRID, pause_at(GRID, onsets, time), 1)
