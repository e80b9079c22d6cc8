"""Made-up plain music, which the scores lack: nursery tunes, hymns, oom-pah, and a band on a few chords."""

import itertools
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from amtstudio.networks.beat_features import BASS, CRASH, HI_HAT, KICK, MELODY, PLAIN, SNARE
from resources.rhythm.corpus import Piece, even_beats, written

Random = np.random.Generator
T = TypeVar("T")
MAJOR, MINOR = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10)
# Beats in a bar, division, share, and the range of beats a minute.
_METRES = (
    (4, 2, 0.46, 62, 150),
    (3, 2, 0.28, 70, 185),
    (2, 3, 0.2, 45, 125),
    (3, 3, 0.02, 55, 120),
    (4, 3, 0.02, 50, 110),
    (5, 2, 0.02, 90, 180),
)
# Rhythms in beats, repeated to make them likelier. Those of two beats start on a strong one.
_CELLS = {
    2: [(1,)] * 9 + [(0.5, 0.5)] * 3 + [(0.75, 0.25)] + [(2,)] * 3 + [(1.5, 0.5)] * 2,
    3: [(2 / 3, 1 / 3)] * 6 + [(1 / 3,) * 3] * 5 + [(1,)] * 3 + [(1 / 2, 1 / 6, 1 / 3), (5 / 3, 1 / 3)],
}
_MOVES = (-2, -1, -1, -1, 0, 0, 1, 1, 1, 2, 3, -3)  # degrees from one note of a tune to the next


def pick(random: Random, options: Sequence[T]) -> T:
    return options[int(random.random() * len(options))]


def _bar_rhythm(random: Random, cells: list[tuple[float, ...]], count: int) -> list[float]:
    lengths: list[float] = []
    while (done := round(sum(lengths))) < count:
        cell = pick(random, cells)
        if round(sum(cell)) == 1 or (done % 2 == 0 and done + 2 <= count):
            lengths += cell
    return lengths


def _progression(random: Random, bars: int) -> list[int]:
    """A degree for each bar, with cadences."""
    roots = [0]
    for bar in range(1, bars):
        options = [0] if bar % 8 == 7 else [4] if bar % 8 == 6 else [0, 4, 4] if bar % 8 == 3 else [0, 0, 1, 3, 3, 4, 5]
        roots.append(pick(random, options))
    return roots


def tune(random: Random, bars: int) -> Piece:
    count, division, _, slow, fast = _METRES[random.choice(len(_METRES), p=[each[2] for each in _METRES])]
    scale, tonic = pick(random, (MAJOR, MAJOR, MINOR)), int(random.integers(55, 70))
    cells = [(1,)] * (division == 2) + [pick(random, _CELLS[division]) for _ in range(random.integers(2, 8))]
    cells += [(1 / 3,) * 3] * (division == 3)
    rhythms = [_bar_rhythm(random, cells, count) for _ in range(random.integers(2, 6))]
    upbeat = pick(random, [[], [], [1], [1], [0.5, 0.5]] if division == 2 else [[], [1 / 3], [1 / 3]])
    phrase, roots, degree = pick(random, (2, 4, 4, 4, 8)), _progression(random, bars), pick(random, (0, 2, 4))
    plan = [pick(random, rhythms) for _ in range(pick(random, (2, 4, 4, 8, bars)))]
    on_chord, cadences = random.uniform(0.3, 1), random.random() < 0.85
    motifs, shapes = pick(random, (0, 0.5, 0.8, 0.95)), {}

    def pitch(degree: int) -> int:
        return int(tonic + 12 * (degree // 7) + scale[degree % 7])

    melody, now = [], float(count - sum(upbeat) if upbeat else 0)
    for bar in range(-bool(upbeat), bars):
        lengths = plan[bar % len(plan)]
        if bar < 0 or (cadences and bar % phrase == phrase - 1):
            held = count - sum(upbeat)
            lengths = (
                upbeat if bar < 0 else [*([1, held - 1] if held > 2 and random.random() < 0.3 else [held]), *upbeat]
            )
        # A rhythm that comes again often brings its shape with it, from another note.
        shape = [pick(random, _MOVES) for _ in lengths]
        recalled = random.random() < motifs
        shape = shapes.setdefault(tuple(lengths), shape) if recalled else shape
        for length, move in zip(lengths, shape, strict=True):
            degree = min(max(degree + move, -3), 9)
            pull = 1 if round(now) % count == 0 else 0.6 * (not recalled)
            if abs(now - round(now)) < 0.01 and random.random() < on_chord * pull:
                degree = min(
                    (d for d in range(-3, 10) if (d - roots[bar]) % 7 in (0, 2, 4)), key=lambda d: abs(d - degree)
                )
            melody.append((round(now, 4), length, degree))
            now += length
    rows = [(onset, length, pitch(degree), 85, MELODY) for onset, length, degree in melody]
    first = count * bool(upbeat)
    if random.random() < 0.3:
        backing = []
    elif random.random() < 0.35:
        backing = _hymn(random, melody, roots, first, count)
    else:
        pattern = _pattern(random, count, division)
        backing = [
            (first + bar * count + onset, length, root + step)
            for bar, root in enumerate(roots)
            for onset, length, steps in pattern
            for step in steps
        ]
    low, chords = random.integers(40, 100), random.integers(55, 110)
    if len(backing) > 2 * len(melody) and random.random() < 0.3:
        rows = []
    rows += [(onset, length, pitch(degree), low if degree < -7 else chords, PLAIN) for onset, length, degree in backing]
    seconds = 60 / np.exp(random.triangular(np.log(slow), np.log(slow * fast) / 2, np.log(fast)))
    return Piece(written(rows), even_beats(first + bars * count, count, division, seconds))


def _hymn(random: Random, melody: list[tuple], roots: list[int], first: int, count: int) -> list[tuple]:
    """A chord under each note of the tune that is on a beat, or under every note."""
    every = random.random() < 0.5
    chosen = [note for note in melody if every or abs(note[0] - round(note[0])) < 0.01 or note is melody[0]]
    rows = []
    for (onset, _, degree), following in itertools.pairwise(chosen):
        root = roots[max(int(onset - first) // count, 0)]
        if (degree - root) % 7 not in (0, 2, 4):
            root = min((degree - step) % 7 for step in (0, 2, 4) if (degree - step) % 7 not in (2, 6))
        inner = [d for d in range(degree - 1, degree - 8, -1) if (d - root) % 7 in (0, 2, 4)][:2]
        bass = root - 14 + (2 if round(onset) % count and random.random() < 0.3 else 0)
        rows += [(onset, following[0] - onset, each) for each in (*inner, bass)]
    return rows


def _pattern(random: Random, count: int, division: int) -> list[tuple[float, float, tuple[int, ...]]]:
    """One bar's accompaniment: onsets, lengths, and degrees from the chord's root."""
    root, fifth, chord, beats = (-14,), (-10,), pick(random, ((-7, -5, -3), (-7, -5, -3, 0), (-5, -3, 0))), range(count)
    steps = count * division
    broken = (-14, -10, -7, -5, -7, -10) if steps % 3 == 0 else pick(random, [(-7, -3, -5, -3), (-14, -10, -7, -10)])
    short = random.uniform(0.4, 1)
    offbeats = [(beat + part / division, short / division, chord) for beat in beats for part in range(1, division)]
    patterns = [
        [],
        [],
        [(0, count, root)],
        [(0, count, root + chord)],
        [(0, pick(random, (1, count)), root), *((beat, short, chord) for beat in beats[1:])],
        [(beat, short, chord if beat % 2 or (beat and count == 3) else fifth if beat else root) for beat in beats],
        [(beat, short, fifth if beat % 2 else root) for beat in beats] + offbeats,
        [(beat, short, fifth if beat % 2 else root) for beat in beats] + offbeats[division - 2 :: division - 1],
        [(beat, short / division, fifth if beat % 2 else root) for beat in beats] + offbeats,
        [(beat, short, root) for beat in beats],
        [(beat, 1, (-14 + pick(random, (2, 4, 5, 7, -3)) * (beat > 0),)) for beat in beats],
        [(beat, short, root + chord) for beat in beats],
        [(step / division, 1 / division, (broken[step % len(broken)],)) for step in range(steps)],
        [(beat, 1, ((-14, -10, -5, -10, -5)[beat],)) for beat in beats],
    ]
    return pick(random, patterns + [[(0, 2, root + chord), (2, 2, fifth + chord)]] * (count == 4))


def band(random: Random, bars: int, count: int, division: int) -> np.ndarray:
    """A bass and a strummed instrument, which may both push a chord ahead of its bar."""
    steps, key = count * division, random.integers(36, 48)
    loop = [pick(random, (0, 0, 5, 7, 9, 10, 3, 2)) for _ in range(4)]
    change, push = pick(random, (steps, steps, steps, 2 * steps, steps // (2 - count % 2))), random.random() < 0.25
    rows = []
    for role, voicing in ((BASS, (0,)), (PLAIN, pick(random, ((12, 19, 24), (12, 19, 24, 28), (24, 28, 31))))):
        on, off = pick(random, ((1, 1), (1, 0), (0.7, 0.4), (0.4, 0.2), (0.8, 0.6), (0, 0), (0.5, 0.1)))
        hits = random.random(2 * steps) < np.where(np.arange(2 * steps) % division, off, on)
        if role == PLAIN and random.random() < 0.12:
            hits = np.arange(2 * steps) % (span := pick(random, (division, 2 * division))) == span // 2
        elif random.random() < 0.9:
            hits[::change] = True
        hits[0] |= not hits.any()
        struck = np.flatnonzero(
            np.resize(hits[: pick(random, (steps, 2 * steps))] | (not hits[:steps].any()), bars * steps)
        )
        early = push & (struck % (2 * change) == change) & (np.diff(struck, prepend=0) > 1)
        onsets, legato = (struck - early) / division, random.uniform(0.5, 1)
        for step, onset, length in zip(struck, onsets, np.diff(onsets, append=bars * count), strict=True):
            root = key + loop[step // change % 4]
            root += pick(random, (0, 0, 0, 0, 7, -5, 12, 2)) * (role == BASS and step % change > 0)
            rows += [(onset, legato * length, root + each, 80, role) for each in voicing]
    return written(rows)


def drums(random: Random, bars: int, count: int, division: int) -> np.ndarray:
    """A drum machine: kick on the first beat, a backbeat, and a cymbal that keeps time."""
    steps = count * division
    snares = [
        division * beat for beat in ((1, 3) if count != 3 else pick(random, ((1, 2), (2,), (1,)))) if beat < count
    ]
    kicks = {
        0,
        *(
            step
            for step in range(steps)
            if step not in snares and random.random() < (0.15, 0.75)[step % division == 0 and count > 3]
        ),
    }
    kicks |= set(range(0, steps, division)) if random.random() < 0.15 else set()
    hats = np.arange(0, steps, pick(random, (1, 1, 1, 1, division, 0.5 if division == 2 else 1)))
    accent, crashes = random.integers(0, 30), pick(random, (4, 8, 1000))
    bar = [(step, 100, KICK) for step in kicks] + [(step, 100, SNARE) for step in snares]
    bar += [(step, 60 + accent * (step % division == 0), HI_HAT) for step in hats]
    rows = [(index * count + step / division, 0.1, 0, *hit) for index in range(bars) for step, *hit in bar]
    return written(rows + [(index * count, 0.1, 0, 100, CRASH) for index in range(crashes, bars, crashes)])
