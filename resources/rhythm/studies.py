"""Made-up music that shows its metre in one way only: by a repeated figure, or by one kind of accent."""

import numpy as np

from amtstudio.networks.beat_features import PLAIN
from resources.rhythm.corpus import Piece, even_beats, written
from resources.rhythm.exercises import MAJOR, MINOR, Random, pick

# Beats in a bar, their division, and the running notes to a beat.
_RUNNING = (
    *[(4, 2, 4)] * 6,
    *[(3, 2, 4), (2, 2, 4), (3, 2, 2), (2, 3, 6), (2, 3, 3)] * 2,
    *((4, 2, 2), (3, 3, 3), (4, 3, 3), (3, 3, 3), (4, 2, 3)),
)


def _pitches(random: Random) -> list[int]:
    """By degree; the negative degrees count from the end."""
    scale, tonic = pick(random, (MAJOR, MINOR)), int(random.integers(55, 67))
    return [tonic + 12 * (degree // 7) + scale[degree % 7] for degree in (*range(35), *range(-35, 0))]


def figuration(random: Random, events: int) -> Piece:
    """A running figure in sequence over a slower voice, as in a prelude. The hands swap now and then."""
    count, division, notes = pick(random, _RUNNING)
    pitches, bars, rows = _pitches(random), int(1.4 * events) // (count * notes) + 2, []
    slow = pick(random, [1, *(step for step in (2, 3) if step == division and notes % step == 0)])
    root, broken, held = 0, random.random(), random.uniform(0.4, 1)
    for bar in range(bars):
        if bar == 0 or (bar % 2 == 0 and random.random() < 0.5):
            span = pick(random, [each for each in (1, 1, 2, count, count) if count % each == 0 and each * notes > 2])
            moves = (-4, -2, -2, 2, 2, 3) if random.random() < broken else (-1, -1, -1, 1, 1, 1, 2, -2)
            figure = np.cumsum([pick(random, (0, 2, 4)), *random.choice(moves, span * notes - 1)]).clip(-4, 9).tolist()
            rest, swapped = random.random() < 0.25, random.random() < 0.3
            pace = pick(random, (slow, slow, 1, 1 / span, 1 / count))
        root = (root + pick(random, (3, 3, 4, 5, 1, -1)) + 3) % 7 - 3
        drift = pick(random, (0, 0, 0, -1, 1))
        for step in range(count * notes):
            turn, place = divmod(step, len(figure))
            if place or not rest:
                degree = root + figure[place] + drift * turn + (-10 if swapped else 4)
                rows.append((round(bar * count + step / notes, 4), 1 / notes, pitches[degree], 75, PLAIN))
        for step in range(round(count * pace)):
            degree = (
                root + (pick(random, (0, 2, 4, 7, 1, 5)) if step else pick(random, (0, 0, 2))) + (7 if swapped else -7)
            )
            rows.append((round(bar * count + step / pace, 4), held / pace, pitches[degree], 72, PLAIN))
    seconds = notes / np.exp(random.uniform(np.log(3.2), np.log(10)))
    return Piece(written(rows), even_beats(bars * count, count, division, seconds))


def chorale(random: Random, events: int) -> Piece:
    """A chord on every beat. Only the cadences, which fall on strong beats, show where the bars are."""
    count, upbeat, passing = pick(random, (4, 4, 4, 3)), random.random() < 0.6, pick(random, (0, 0.1, 0.3))
    pitches, voices, rows, root = _pitches(random), [-10, -3, 0, 4], [], 0
    beat = count - 1 if upbeat else 0
    while beat < 1.4 * events + 8:
        following = beat + count * pick(random, (2, 2, 2, 3, 4) if count == 4 else (3, 4, 4))
        # The last chord starts on the first or the third beat of its bar, and lasts until the next phrase.
        close = following - (pick(random, (1, 3) if upbeat else (2, 4)) if count == 4 else 3 - upbeat)
        goal = pick(random, (0, 0, 0, 4, 4, 2, 5))
        for now in range(beat, close + 1):
            if close - now < 3:
                root = (goal + (0, 4, pick(random, (1, 3, 0)))[close - now]) % 7
            elif now == beat:
                root = pick(random, (0, 0, root))
            elif now % count == 0 or random.random() < 0.8:  # the harmony changes across a bar line
                root = (root + pick(random, (3, 3, 4, 5, 1))) % 7
            inverted = close - now > 1 and random.random() < (0.45 if now % 2 else 0.2)
            for voice, centre in enumerate((-10, -3, 1, 5)):
                tones = (0, 2, 4) if voice else (2 * inverted,)
                options = [each for each in range(centre - 4, centre + 5) if (each - root) % 7 in tones]
                was = voices[voice]
                voices[voice] = min(options, key=lambda each, was=was: abs(each - was) + 2.5 * random.random())
                split = now < close and random.random() < passing
                length = following - close if now == close else 0.5 if split else 1
                rows.append((now, length, pitches[voices[voice]], 75, PLAIN))
                if split:
                    rows.append((now + 0.5, 0.5, pitches[voices[voice] + pick(random, (-1, -1, 1))], 75, PLAIN))
        beat = following
    return Piece(written(rows), even_beats(beat + 1, count, 2, 60 / random.uniform(56, 115)))


def pulses(random: Random, events: int) -> Piece:
    """Aimless notes on the beats. If nothing marks the bars, they are in four from the first note."""
    louder, bass, longer = (random.random() < 0.25 for _ in range(3))
    count = pick(random, (3, 4, 4)) if louder or bass or longer else 4
    first = pick(random, (0, 0, count - 1)) if louder or bass or longer else 0
    pitches, total, rows = _pitches(random), int(1.5 * events) + 8, []
    walking, ties, splits = (pick(random, (0, share)) for share in (1, random.uniform(0, 0.4), random.uniform(0, 0.4)))
    short, accent, leap = random.uniform(0.3, 0.6), int(random.integers(12, 40)), pick(random, (2, 2, 5))
    high, low, free = 7, -10, 0
    for beat in range(first, total):
        strong = beat % count == 0
        velocity, length = 70 + accent * (strong and louder), short if longer and not strong else 1
        if beat >= free or (strong and (louder or longer)):
            value = 2 if random.random() < ties and not longer else 0.5 if random.random() < splits else 1
            for onset in (beat, beat + 0.5)[: 1 + (value < 1)]:
                high = min(max(high + int(random.integers(-leap, leap + 1)), 2), 13)
                rows.append((onset, length * value, pitches[high], velocity if onset == beat else 70, PLAIN))
            free = beat + int(value)
        if (strong and bass) or (walking and not bass):
            low = min(max(low + int(random.integers(-2, 3)) * walking, -14), -6)
            rows.append((beat, length, pitches[low], velocity, PLAIN))
    return Piece(written(rows), even_beats(total, count, 2, 60 / random.uniform(60, 150)))
