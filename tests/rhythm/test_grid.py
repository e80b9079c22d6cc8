import json
from fractions import Fraction
from itertools import pairwise

import numpy as np

from amtstudio.rhythm.constraints import Constraints
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.metre import Bar, Change, Metre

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
