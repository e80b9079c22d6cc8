"""Random tonal music: not good, but with the textures, doublings and repeats of the real thing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11), (0, 2, 3, 5, 7, 8, 10))
_RHYTHMS = {
    "slow": ((1,), (1,), (1,), (1,), (2,), (0.5, 0.5), (0.5, 0.5), (3,), (1.5, 0.5)),
    "flowing": ((0.5, 0.5), (0.5, 0.5), (1,), (0.75, 0.25), (0.5, 0.25, 0.25), (1 / 3,) * 3, (2,)),
    "eighths": ((0.5, 0.5),) * 7 + ((1,),),
    "fast": ((0.25,) * 4, (0.25,) * 4, (0.25,) * 4, (1 / 3,) * 3, (1 / 6,) * 6, (0.5, 0.25, 0.25), (1,)),
}
_SHORTEST_STEP = 0.065


class Played(NamedTuple):
    onset: float
    offset: float
    pitch: int
    velocity: float


class Composer:
    """One key, tempo and chord sequence, from which parts are drawn."""

    def __init__(self, random: np.random.Generator, seconds: float, beat: float | None = None) -> None:
        self.random, self.seconds = random, seconds
        self.beat = beat or float(np.exp(random.uniform(np.log(0.33), np.log(1.0))))
        self.bar = int(random.choice([1, 2, 2, 3, 4]))  # beats to a chord
        self.start = random.choice([0.0, random.uniform(0, 1.2), random.uniform(0, 0.5), -2.0])
        self.beats = int((seconds - self.start) / self.beat) + 2
        key, scale = random.integers(12), _SCALES[random.integers(3)]
        self.scale = {(key + step) % 12 for step in scale}
        self.chords = []
        for _ in range(self.beats // self.bar + 8):
            degree, size = random.choice([0, 0, 0, 1, 2, 3, 3, 4, 4, 5, 6]), random.choice([3, 3, 3, 4, 5])
            shift = random.integers(12) if random.random() < 0.12 else 0
            self.chords.append([(key + shift + scale[(degree + 2 * third) % 7]) % 12 for third in range(size)])
        self._rubato = np.cumsum(np.exp(random.normal(0, random.uniform(0, 0.09), self.beats + 24))) - 1
        level = random.uniform(40, 90) + np.cumsum(random.normal(0, random.uniform(0, 6), self.beats + 24))
        if random.random() < 0.25:  # a sudden piano or forte
            level[random.integers(self.beats) :] += random.uniform(-45, 45)
        self._dynamics = np.clip(level, 26, 105)

    def time(self, beat: float) -> float:
        whole = min(int(beat), len(self._rubato) - 2)
        before, after = self._rubato[whole], self._rubato[whole + 1]
        return float(self.start + self.beat * (before - self._rubato[0] + (beat - whole) * (after - before)))

    def chord(self, beat: float) -> list[int]:
        return self.chords[int(beat + 1e-6) // self.bar]

    def tones(self, beat: float, low: int, high: int) -> list[int]:
        return [pitch for pitch in range(low, high + 1) if pitch % 12 in self.chord(beat)] or [low]

    def note(self, beat: float, length: float, pitch: int, accent: float = 0.0, late: float = 0.0) -> Played:
        velocity = min(max(self._dynamics[int(beat)] + accent + self.random.normal(0, 6), 16), 125)
        onset = self.time(beat) + late
        return Played(onset, max(self.time(beat + length), onset + 0.045), int(pitch), float(velocity))

    def rhythm(self, style: str, rests: float) -> Iterator[tuple[float, float]]:
        cells = [cell for cell in _RHYTHMS[style] if min(cell) * self.beat > _SHORTEST_STEP]
        beat, cell = 0.0, cells[0]
        while beat < self.beats:
            if beat == 0 or self.random.random() < 0.6:
                cell = cells[self.random.integers(len(cells))]
            resting = self.random.random() < rests
            for length in cell:
                if not resting:
                    yield beat, length
                beat += length

    def line(self, low: int, high: int, style: str, *, accent: float = 0.0, repeats: float = 0.12) -> list[Played]:
        """One voice: mostly steps, with leaps to the notes of the chord."""
        random = self.random
        steps = [pitch for pitch in range(low, high + 1) if pitch % 12 in self.scale]
        pitch, direction, previous, notes = int(random.choice(steps)), 1, None, []
        for beat, length in self.rhythm(style, random.uniform(0, 0.18)):
            roll, before = random.random(), pitch
            direction = -direction if random.random() < 0.3 else direction
            if roll < repeats:
                pass
            elif roll < repeats + 0.06 and previous is not None:
                pitch = previous
            elif roll < repeats + 0.12:
                pitch += direction * random.choice([1, 1, 1, 12, 12, 7])
            elif roll < repeats + 0.3 or (beat % 1 < 1e-6 and style == "slow" and roll < 0.8):
                tones = np.array([tone for tone in self.tones(beat, low, high) if tone != pitch] or [pitch])
                pitch = tones[np.argmin(np.abs(tones - pitch - random.normal(0, 3.5)))]
            else:
                index = int(np.argmin(np.abs(np.array(steps) - pitch))) + direction
                direction = direction if 0 <= index < len(steps) else -direction
                pitch = steps[int(np.clip(index, 0, len(steps) - 1))]
            pitch, previous = int(np.clip(pitch, low, high)), before
            notes.append(self.note(beat, length, pitch, accent))
        return notes

    def thickened(self, line: list[Played], intervals: tuple[int, ...]) -> list[Played]:
        """A line doubled at some intervals, bent to the scale."""
        doubled = list(line)
        for note in line:
            for interval in intervals:
                pitch = note.pitch + interval
                pitch += 0 if interval % 12 == 0 or pitch % 12 in self.scale else 1
                velocity = np.clip(note.velocity + self.random.normal(-5, 6), 16, 125)
                doubled.append(note._replace(pitch=pitch, velocity=float(velocity)))
        return doubled

    def block_chords(self, low: int, high: int, style: str, *, strum: float = 0.0, accent: float = -6) -> list[Played]:
        notes, voicings, size = [], {}, self.random.integers(2, 7 if strum else 5)
        for beat, length in self.rhythm(style, self.random.uniform(0, 0.25)):
            bar = int(beat + 1e-6) // self.bar
            if bar not in voicings or self.random.random() < 0.25:
                tones = self.tones(beat, low, high)
                voicings[bar] = sorted(self.random.choice(tones, min(size, len(tones)), replace=False))
            voicing = voicings[bar] if beat % 1 < 1e-6 else voicings[bar][::-1]
            gap = min(strum * self.random.uniform(0.3, 1.5), 0.4 * length * self.beat / size)
            notes += [self.note(beat, length, pitch, accent, gap * i) for i, pitch in enumerate(voicing)]
        return notes

    def arpeggios(self, low: int, high: int, *, ringing: bool = False) -> list[Played]:
        random = self.random
        step = random.choice([step for step in (1, 0.5, 0.5, 1 / 3, 0.25, 0.25, 1 / 6) if step * self.beat > 0.075])
        figures = ((0, 2, 1, 2), (0, 1, 2, 3), (0, 2, 3, 4, 3, 2), (0, 3), (0, 2, 4, 5, 6, 7, 6, 4), (0, 1, 2))
        figure, notes = figures[random.integers(len(figures))], []
        for index, beat in enumerate(np.arange(0, self.beats, step)):
            tones = self.tones(beat, low, high)
            length = min(4 * step, self.bar - (beat + 1e-6) % self.bar) if ringing else step
            notes.append(self.note(beat, length, tones[min(figure[index % len(figure)], len(tones) - 1)], -8))
        return notes

    def bass(self, low: int, high: int, style: str | None = None) -> list[Played]:
        notes = []
        for beat, length in self.rhythm(style or str(self.random.choice(["slow", "slow", "flowing"])), 0.07):
            root = self.chord(beat)[0 if style else self.random.choice([0, 0, 0, 1, 2])]
            notes.append(self.note(beat, length, min(low + (root - low) % 12, high)))
        return notes

    def exercise(self, low: int, high: int) -> list[Played]:
        """Single notes across the whole range, a scale, repeats or a trill, as people try first."""
        random = self.random
        kind, gap = random.integers(4), random.uniform(0.25, 1.2)
        if kind >= 2:
            gap = random.uniform(0.085, 0.25)
        notes, onset, pitch, step = ([], max(self.start, 0.0), random.integers(low, high + 1), random.choice([-1, 1]))
        while onset < self.seconds:
            if kind == 0 or (kind >= 2 and random.random() < 0.1):
                pitch, onset = random.integers(low, high + 1), onset + random.uniform(0, 0.5)
            elif kind != 2:
                step = -step if kind == 3 or not low <= pitch + step <= high else step
                pitch = int(np.clip(pitch + step, low, high))
            length = gap * (random.uniform(0.5, 3) if kind == 0 else 1)
            notes.append(Played(onset, onset + length, int(pitch), float(np.clip(random.normal(78, 7), 30, 120))))
            if kind == 0 and random.random() < 0.35:
                notes.append(notes[-1]._replace(pitch=int(pitch + random.choice([12, 12, 7, 19, 4, 24]))))
            onset += length
        return notes

    def keyboard(self, low: int, high: int) -> list[Played]:
        """Two hands."""
        random = self.random
        if random.random() < 0.1:
            return self.articulated(self.exercise(low, high))
        split = int(np.clip(random.normal(60, 8), low + 14, high - 16))
        bottom, top = max(low, split - random.integers(14, 36)), min(high, split + random.integers(16, 42))
        style = str(random.choice(["slow", "flowing", "flowing", "fast"]))
        melody = self.line(split, top, style, accent=random.uniform(0, 16), repeats=random.uniform(0.03, 0.25))
        doublings = ((), (), (), (), (-12,), (12,), (-4,), (-9,), (-5, -9), (-12, -5), (-12, -24))
        hands = [self.thickened(melody, doublings[random.integers(4 if style == "fast" else 0, len(doublings))])]
        if random.random() < 0.55:
            hands = [melody] if random.random() < 0.7 else [self.block_chords(split, top, "flowing", accent=3)]
        for texture in random.choice(5, random.choice([0, 1, 1, 1, 1, 2, 2, 2, 3]), replace=False):
            if texture == 0:
                hands.append(self.arpeggios(bottom, split + 12, ringing=random.random() < 0.3))
            elif texture == 1:
                strum = random.uniform(0.01, 0.07) if random.random() < 0.15 else 0.0
                chords = str(random.choice(["slow", "slow", "flowing"]))
                hands.append(self.block_chords(max(low, split - 16), split + 7, chords, strum=strum))
            elif texture == 2:
                hands.append(self.thickened(self.bass(bottom, split), (12,) if random.random() < 0.45 else ()))
            else:
                reach = (bottom, split) if texture == 3 else (split - 10, split + 10)
                hands.append(self.line(*reach, str(random.choice(["slow", "flowing"])), accent=-6))
        return [note for hand in hands for note in self.articulated(hand)]

    def articulated(self, notes: list[Played]) -> list[Played]:
        """Staccato, legato or between, and not quite together."""
        share = self.random.choice([self.random.uniform(0.3, 0.7), self.random.uniform(0.8, 1.1), 1.0])
        spread, played = self.random.uniform(0, 0.013), []
        for note in notes:
            onset = note.onset + self.random.normal(0, spread)
            length = (note.offset - note.onset) * share * self.random.uniform(0.9, 1.08)
            played.append(note._replace(onset=onset, offset=onset + max(length, 0.045)))
        return played

    def pedalled(self, notes: list[Played]) -> list[Played]:
        """The pedal is changed with the chords, and is sometimes left up."""
        span = self.bar * self.random.choice([1, 1, 2])
        changes = np.array([self.time(beat) + 0.02 for beat in range(0, self.beats + 16, span)])
        down = self.random.random(len(changes) + 1) < self.random.uniform(0.6, 1.1)
        held = []
        for note in notes:
            index = min(int(np.searchsorted(changes, note.offset - 0.1)), len(changes) - 1)
            held.append(note._replace(offset=max(note.offset, changes[index])) if down[index] else note)
        return held


def playable(notes: list[Played], low: int, high: int, seconds: float, longest: float) -> list[Played]:
    """The notes in range and in time, with no pitch sounding twice at once."""
    kept: list[Played] = []
    next_onset: dict[int, float] = {}
    for note in sorted(notes, reverse=True):
        limit = next_onset.get(note.pitch, np.inf)
        if low <= note.pitch <= high and note.onset < seconds and limit - note.onset > _SHORTEST_STEP:
            next_onset[note.pitch] = note.onset
            kept.append(note._replace(offset=min(note.offset, limit, note.onset + longest)))
    return [note for note in reversed(kept) if note.offset > 0]
