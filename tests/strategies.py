import numpy as np
from hypothesis import strategies as st

from amtstudio.atoms.labels import Label
from amtstudio.core.note import Note
from amtstudio.rhythm.grid import Grid

track_names = st.sampled_from(["Notes", "Vióla 声", "<b>=1"])
notes = st.builds(
    lambda onset, length, *rest: Note(onset, onset + length, *rest),
    st.floats(0, 6),
    st.floats(0.01, 2),
    st.sampled_from([0, 38, 60, 61, 64, 127]),
    st.integers(1, 127),
    track_names,
    st.booleans(),
)
grids = st.builds(
    lambda start, gaps, *rest: Grid(tuple((start + np.cumsum([0, *gaps])).tolist()), *rest),
    st.floats(0, 2),
    st.lists(st.floats(0.2, 1.4), min_size=1, max_size=16),
    st.integers(1, 7),
    st.integers(0, 6),
    st.booleans(),
)
labels = (
    st.just(Label())
    | st.builds(Label.pitched, st.integers(0, 127), track_names)
    | st.builds(Label.unpitched, st.sampled_from([None, 38]))
)
