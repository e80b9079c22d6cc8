from contextlib import suppress

from hypothesis import strategies as st

from amtstudio.core.errors import SettingError
from amtstudio.rhythm.metre import USUAL_METRES
from tests import strategies

_times = st.floats(0, 12).map(lambda time: round(time, 2))
corrections = st.one_of(
    st.tuples(st.just("with_metre"), st.sampled_from(USUAL_METRES), st.none() | _times),
    st.tuples(st.just("with_downbeat_near"), _times),
    st.tuples(st.just("with_bar_line_moved"), _times, _times),
    st.tuples(st.sampled_from(["doubled", "halved"])),
)


def corrected(grid, steps):
    for name, *arguments in steps:
        if name in ("doubled", "halved"):
            with suppress(SettingError):  # the tempo has limits
                grid = getattr(grid, name)()
        else:
            grid = getattr(grid, name)(*arguments)
    return grid


corrected_grids = st.builds(corrected, strategies.grids, st.lists(corrections, max_size=3))
