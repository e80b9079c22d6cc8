"""Whatever the notes, the grid and the options, the score adds up, keeps every note, and is valid MusicXML."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amtstudio.core.errors import LimitError
from amtstudio.core.note import Note, Track
from amtstudio.formats.musicxml import musicxml
from amtstudio.notation.as_written import as_written
from amtstudio.notation.derive import derive_score, find_chords
from amtstudio.notation.options import FINEST_VALUES, ScoreOptions
from amtstudio.notation.spelling import KEYS
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.metre import USUAL_METRES, Change, Metre
from tests import strategies
from tests.notation.checks import check_score, check_valid
from tests.notation.music import read, steady

METRES = [*USUAL_METRES, *map(Metre.parse, ("1/4", "12/16", "11/8", "4/2", "3/16", "2/1"))]
options = st.builds(
    ScoreOptions,
    key=st.none() | st.sampled_from(KEYS),
    finest=st.sampled_from([*FINEST_VALUES, "1/32", "1/32"]),
    triplets=st.booleans(),
    swing=st.sampled_from([None, None, True]),
    chords=st.sampled_from([None, True]),
    transpose=st.integers(-24, 24),
)


def scattered(seed):
    """Notes that follow no beat, on a grid that wanders and changes its metre."""
    random = np.random.default_rng(seed)
    count = random.choice([3, 20, 120])
    onsets = random.uniform(0, 10, count).round(random.choice([1, 3]))
    rows = zip(
        onsets.tolist(), random.exponential(0.6, count).tolist(), random.integers(35, 90, count).tolist(), strict=True
    )
    tracks = random.choice(["Notes"] * 6 + ["Melody", "Drums"], count).tolist()
    notes = [
        Note(at, at + held, pitch, 70, track, track == "Drums")
        for (at, held, pitch), track in zip(rows, tracks, strict=True)
    ]
    first, second = (METRES[index] for index in random.integers(len(METRES), size=2))
    grid = Grid(tuple(np.cumsum(random.uniform(0.4, 0.9, 20)).tolist())).with_signature(first.count, first.unit)
    return notes, replace(grid, changes=(Change(int(random.integers(1, 12)), second),))


def check(notes, grid, chosen):
    score = derive_score(notes, grid, options=chosen)
    check_score(score, notes, chosen.transpose)
    check_valid(musicxml(score))
    assert len(as_written(score).notes) == sum(not placed.event.tied_from for placed in score.heads())


@given(st.integers(0, 10**6), options)
def test_scattered_notes(seed, chosen):
    check(*scattered(seed), chosen)


@given(st.lists(strategies.notes, max_size=12), strategies.grids, options)
def test_notes_at_the_limits(notes, grid, chosen):
    check(notes, grid, chosen)


def test_no_notes_make_one_empty_bar():
    score = derive_score([], steady("3/4", 90))
    assert (read(score), score.tempo, str(score.bars[0].metre)) == ("R", 90, "3/4")
    assert find_chords([], steady()) == []


def test_one_note_is_one_bar():
    score = derive_score([Note(64.0, 64.95, 70)], steady("4/4", 120), [Track("Notes", 73)])
    assert (read(score), score.bars[0].onset) == ("Bb4:2 r:2", 64.0)


def test_a_score_of_endless_bars_is_refused():
    with pytest.raises(LimitError, match="bars"):
        derive_score([Note(0, 1, 60), Note(1e6, 1e6 + 1, 60)], steady())
