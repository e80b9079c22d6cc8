import io

import numpy as np
import pretty_midi
import pytest
from hypothesis import given

from amtstudio.core.note import Note
from amtstudio.formats.midi import midi_bytes
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.metre import Metre
from tests.rhythm.music import corrected_grids


def written(grid, first=None):
    start = max(grid.beats[0], 0) if first is None else first
    return pretty_midi.PrettyMIDI(io.BytesIO(midi_bytes([Note(start, max(grid.beats[-1], 1) + 0.1, 60)], grid=grid)))


def signatures(midi):
    return [f"{each.numerator}/{each.denominator}" for each in midi.time_signature_changes]


@given(corrected_grids)
def test_no_tempo_is_over_400_and_no_note_moves(grid):
    midi = written(grid, 0.3)
    assert midi.get_tempo_changes()[1].max() <= 400
    assert midi.instruments[0].notes[0].start == pytest.approx(0.3, abs=0.002)


@given(corrected_grids)
def test_the_grid_s_bar_lines_are_the_file_s(grid):
    beats = np.array(grid.beats)
    if (np.diff(beats) / np.diff(grid.quarters_at(beats))).min() < 0.19:
        return  # such beats meet the cap on the tempo
    midi, (times, strong) = written(grid), grid.clicks(max(grid.beats[0], 0.05), grid.beats[-1])
    lines, ticks = [], [midi.time_to_tick(each.time) for each in midi.time_signature_changes]
    for each, start, end in zip(
        midi.time_signature_changes, ticks, [*ticks[1:], midi.time_to_tick(grid.beats[-1]) + 2], strict=True
    ):
        step = 4 * midi.resolution * each.numerator // each.denominator
        assert end == midi.time_to_tick(grid.beats[-1]) + 2 or (end - start) % step == 0
        lines += [midi.tick_to_time(tick) for tick in range(int(start), int(end), step)]
    assert all(np.abs(np.array(lines) - line).min() < 0.002 for line in times[strong])
    assert all(
        np.abs(times[strong] - line).min(initial=9) < 0.002 for line in lines if line > times.min(initial=99) + 0.01
    )


@pytest.mark.parametrize(
    ("start", "upbeat", "expected"),
    [
        (0.0, 0, ["3/4"]),
        (0.0, 1, ["1/4", "3/4"]),
        (0.1, 0, ["1/32", "3/4"]),
        (0.37, 0, ["1/8", "3/4"]),
        (0.6, 1, ["2/4", "3/4"]),
        (1.2, 1, ["3/4"]),
        (4.0, 0, ["3/4"]),
    ],
)
def test_a_steady_tempo_is_written_once_after_a_plausible_lead_in(start, upbeat, expected):
    midi = written(Grid(tuple(start + 60 / 93 * np.arange(600.0)), 3, upbeat))
    *lead_in, tempo = midi.get_tempo_changes()[1]
    assert (signatures(midi), tempo) == (expected, pytest.approx(93, abs=0.01))
    assert len(lead_in) == (start > 0)
    assert all(93 / 1.5 < each < 93 * 1.5 for each in lead_in)


def test_changes_of_metre_and_short_bars_are_signed():
    grid = Grid.steady(120, 0, 20).with_metre(Metre(6, 8), 4.2).with_bar_line_moved(2.0, 1.5)
    assert signatures(written(grid)) == ["3/4", "4/4", "1/4", "6/8"]


def test_music_too_fast_for_its_values_is_written_in_shorter_ones():
    midi = written(Grid.steady(300, 0, 20).with_metre(Metre(3, 2)))
    assert (signatures(midi), midi.get_tempo_changes()[1].tolist()) == (["3/4"], [300])
