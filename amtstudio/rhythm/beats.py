"""Finding the beats, the bars and the metre from the notes, under whatever the user has fixed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from amtstudio.core.arrays import Bools, Floats
from amtstudio.core.note import BASS_TRACK, MELODY_TRACK, Note
from amtstudio.networks import beat_features
from amtstudio.networks.beat import Outputs, Reader
from amtstudio.networks.beat_features import ATTACK, SOUND, Events, Hints, drum_role, group
from amtstudio.rhythm.attacks import attacks
from amtstudio.rhythm.constraints import Constraints
from amtstudio.rhythm.decoder import Known, Path, decode
from amtstudio.rhythm.grid import Grid, runs_between
from amtstudio.rhythm.metre import Metre
from amtstudio.rhythm.steady import straightened
from amtstudio.rhythm.timeline import Run
from amtstudio.spectra.spectrogram import Spectrogram

_TRACK_ROLES = {MELODY_TRACK: beat_features.MELODY, BASS_TRACK: beat_features.BASS}
_FEWEST_EVENTS = 4
_DEFAULT_TEMPO, _WALKING_TEMPO = 120.0, 135.0  # beats a minute
_NEAR_SECONDS = 0.05  # a note this near an attack explains it, and one this near a pinned bar line is on it
_STRONG_ATTACK, _UNEXPLAINED_SHARE = 1.5, 0.1  # in standard deviations; and of such attacks, that tells of drums
_LONE_OVERLAPS, _LONE_SOUNDING = 0.1, 0.4  # shares of a line's notes, and of the time
_ON_A_PART, _FEWEST_THIRDS = 0.05, 0.4  # in beats; and as a share of the events on thirds and halves
_TEMPO_BEATS = 16  # on either side, over which a tempo is given as a hint


def estimate_grid(
    spectrogram: Spectrogram | None, notes: Sequence[Note], constraints: Constraints | None = None
) -> Grid:
    """The spectrogram matters only for drums that the notes lack. With too little to go by, the grid is steady."""
    fixed = replace(constraints or Constraints(), kept_until=0.0, steady=False)
    sounds = _sounds(spectrogram, notes)
    if (found := _found(sounds, fixed, None)) is not None:
        grid = Grid.of_runs(*found, fixed)
        if not fixed and (tempo := _plainer_tempo(grid, sounds)):
            grid = Grid.of_runs(*(_found(sounds, replace(fixed, tempo=tempo), None) or found), fixed)
        return grid
    start, end = spectrogram.region if spectrogram else (0.0, max((note.offset for note in notes), default=0.0))
    first = fixed.bar_lines[0] if fixed.bar_lines else min((note.onset for note in notes), default=start)
    grid = Grid.steady(fixed.tempo or _DEFAULT_TEMPO, max(first, 0.0), end)
    for time, metre in fixed.metres:
        grid = grid.with_metre(metre, time)
    return replace(grid, constraints=fixed)


def refit_grid(grid: Grid, spectrogram: Spectrogram | None, notes: Sequence[Note]) -> Grid:
    """A corrected grid, with all that its constraints leave open found again."""
    fixed = grid.constraints
    if fixed.steady or fixed.kept_until >= grid.beats[-1]:
        return grid
    sounds, kept, asked = _sounds(spectrogram, notes), [], fixed
    if fixed.kept_until:
        before, line = grid.bar_lines(fixed.kept_until, fixed.kept_until).tolist()
        line = before if fixed.kept_until - before < _NEAR_SECONDS else line
        kept = runs_between(grid.runs(), -np.inf, line)
        sounds = sounds[sounds["onset"] > line - _NEAR_SECONDS]
        # The metre that holds there goes on, unless the user has changed it.
        metre = fixed.metre_at(line) or grid.bars(line, line)[0].metre
        metres = ((0.0, metre), *(each for each in fixed.metres if each[0] > line + _NEAR_SECONDS))
        lines = (max(line, 0.0), *(each for each in fixed.bar_lines if each > line + _NEAR_SECONDS))
        asked = replace(fixed, metres=metres, bar_lines=lines)
    same_pace = fixed.tempo is not None or bool(fixed.bar_lines)
    if (found := _found(sounds, asked, grid if same_pace else None)) is None:
        return grid
    runs, (first, last) = found
    if kept:
        runs, first = kept + runs_between(runs, asked.bar_lines[0], np.inf), grid.beats[0]
    return Grid.of_runs(runs, (first, last), fixed)


def _plainer_tempo(grid: Grid, sounds: np.ndarray) -> float | None:
    """Slow bars of nothing but even eighths are more plainly counted in those: 2/4 as 4/4, and 6/8 as 3/4.

    So are a drummer's in any metre, whose kick and snare are the beats.
    """
    parts = 3 if grid.compound else 2
    even = abs(len(group(sounds).times) / len(grid.beats) - parts) < 0.4
    slow = parts * grid.tempo < _WALKING_TEMPO
    odd = grid.compound or grid.beats_per_bar not in (3, 4) or (sounds["role"] >= beat_features.KICK).all()
    return parts * grid.tempo if even and slow and odd else None


def _sounds(spectrogram: Spectrogram | None, notes: Sequence[Note]) -> np.ndarray:
    roles = (
        drum_role(note.pitch) if note.drum else _TRACK_ROLES.get(note.track, beat_features.PLAIN) for note in notes
    )
    sounds = _by_onset(np.array([(*note[:4], role) for note, role in zip(notes, roles, strict=True)], SOUND))
    if spectrogram is None or any(note.drum for note in notes) or _is_lone_line(sounds, spectrogram):
        return sounds
    times, strengths = attacks(spectrogram)
    unexplained = _distances(times[strengths > _STRONG_ATTACK], sounds["onset"]) > _NEAR_SECONDS
    if unexplained.sum() < max(_UNEXPLAINED_SHARE * len(unexplained), _FEWEST_EVENTS):
        return sounds
    return _with_attacks(sounds, times, 40 + 20 * strengths)


def _is_lone_line(sounds: np.ndarray, spectrogram: Spectrogram) -> bool:
    """A singer's consonants and a player's vibrato are attacks without notes, and are no drums."""
    onsets, offsets, (start, end) = sounds["onset"], sounds["offset"], spectrogram.region
    overlaps = np.sum(offsets[:-1] > (onsets[1:] + offsets[1:]) / 2)
    return bool(overlaps < _LONE_OVERLAPS * len(sounds) and np.sum(offsets - onsets) > _LONE_SOUNDING * (end - start))


def _by_onset(sounds: np.ndarray) -> np.ndarray:
    return sounds[np.argsort(sounds["onset"], kind="stable")]


def _with_attacks(sounds: np.ndarray, times: Floats, velocities: Floats | float) -> np.ndarray:
    added = np.zeros(len(times), SOUND)
    added["onset"], added["offset"], added["velocity"], added["role"] = times, times, velocities, ATTACK
    return _by_onset(np.concatenate([sounds, added]))


def _distances(times: Floats, others: Floats) -> Floats:
    """From each time to the nearest of the others, which are in order."""
    others = np.concatenate([[-np.inf], others, [np.inf]])
    after = np.searchsorted(others, times)
    return np.minimum(others[after] - times, times - others[after - 1])


def _pinned_events(sounds: np.ndarray, fixed: Constraints) -> tuple[Events, Bools]:
    """An event lies exactly on each bar line that is fixed."""
    pins = np.array(sorted({*fixed.bar_lines, *(time for time, _ in fixed.metres if time > 0)}))
    pins = pins[np.diff(pins, prepend=-np.inf) > 4 * _NEAR_SECONDS]
    events = group(_with_attacks(sounds, pins[_distances(pins, group(sounds).times) > _NEAR_SECONDS], 64))
    nearest = np.rint(np.interp(pins, events.times, np.arange(len(events.times)))).astype(int)
    events.times[nearest] = pins
    return events, np.isin(np.arange(len(events.times)), nearest)


def _found(sounds: np.ndarray, fixed: Constraints, pace: Grid | None) -> tuple[list[Run], tuple[float, float]] | None:
    """The bars, and the span of the music. `pace` has about the tempo that is wanted."""
    if len(sounds) < _FEWEST_EVENTS:
        return None
    events, pinned = _pinned_events(sounds, fixed)
    times = events.times
    if len(times) < _FEWEST_EVENTS:
        return None
    metres = [fixed.metre_at(time + _NEAR_SECONDS / 5) for time in times.tolist()]
    counts, divisions = np.array([(metre.beats, 2 + metre.compound) if metre else (0, 0) for metre in metres]).T
    periods = _periods(np.array(pace.beats), times) if pace else np.full(len(times), 60 / (fixed.tempo or np.inf))
    outputs = Reader(events).read(Hints(counts, divisions, periods, pinned))
    if (path := decode(events, outputs, Known(counts, periods, pinned))) is None:
        return None
    span = min(times[0] - _NEAR_SECONDS, path.times[0]), max(times[-1] + _NEAR_SECONDS, path.times[-1])
    beats = straightened(path.times, path.heard)
    # A pinned line stays where it was put, even beside a steady tempo.
    beats = np.where(np.isin(path.times, times[pinned]), path.times, beats)
    return _runs(path._replace(times=beats), times, outputs, fixed, span), (
        min(span[0], beats[0]),
        max(span[1], beats[-1]),
    )


def _periods(beats: Floats, times: Floats) -> Floats:
    gaps = np.pad(np.diff(beats), _TEMPO_BEATS, "symmetric")
    return np.interp(
        times, beats[1:], np.median(np.lib.stride_tricks.sliding_window_view(gaps, 2 * _TEMPO_BEATS + 1), axis=1)
    )


def _runs(path: Path, times: Floats, outputs: Outputs, fixed: Constraints, span: tuple[float, float]) -> list[Run]:
    """The path in metres, carried on to a bar line before the span and a beat after it."""
    beats, count = path.times, path.beats_per_bar
    first_gap, last_gap = beats[1] - beats[0], beats[-1] - beats[-2]
    before = path.place[0] + count[0] * int(np.ceil(max(beats[0] - span[0], 0) / first_gap / count[0]))
    opening = (beats[0] - first_gap * np.arange(before, 0, -1)).tolist()
    closing = (beats[-1] + last_gap * np.arange(1, (span[1] - beats[-1]) / last_gap + 1)).tolist()
    # Whether the beat divides in three is judged over each stretch with one count.
    edges = [0, *np.flatnonzero(np.diff(count)) + 1, len(beats)]
    runs, positions = [], np.interp(times, beats, np.arange(len(beats)))
    for start, end in pairwise(edges):
        low, high = np.searchsorted(times, beats[[start, end - 1]]).clip(0, len(times) - 1)
        compound = 1 < count[start] < 5 and _is_compound(positions[low : high + 1], outputs.compound[low : high + 1, 1])
        guessed = Metre(3 * int(count[start]), 8) if compound else None
        lines = [start, *(start + 1 + np.flatnonzero(path.place[start + 1 : end] == 0)), end]
        for line, following in pairwise(lines):
            metre = fixed.metre_at(beats[line] + _NEAR_SECONDS) or guessed or Metre(int(count[start]), 4)
            runs.append(Run(metre, beats[line:following].tolist()))
    runs[0].beats[:0] = opening
    runs[-1].beats.extend(closing)
    return runs


def _is_compound(positions: Floats, opinions: Floats) -> bool:
    """Events must fall on thirds of the beat. The network then tells a compound metre from triplets or swing."""
    thirds, halves = (np.sum(np.abs(np.abs(positions % 1 - 0.5) - away) < _ON_A_PART) for away in (1 / 6, 0))
    share = thirds / (thirds + halves + 0.05 * len(positions))
    return bool(share > _FEWEST_THIRDS and share + opinions.mean() > 1)
