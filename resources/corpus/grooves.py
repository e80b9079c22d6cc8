"""What the drummer plays: performances from the Groove data set, and plain patterns."""

import csv
from functools import cache

import mido
import numpy as np

from resources.corpus import kits
from resources.corpus.kits import BELL, CLOSED, CRASH, KICK, OPEN, PEDAL, RIDE, SNARE, STICK, TOMS, Hit
from resources.corpus.music import Composer
from resources.corpus.signals import SECONDS, one_of
from resources.scores import TRAINING

# The pads of the kit that the performances were played on.
_PADS = {
    36: KICK, 37: STICK, 38: SNARE, 40: SNARE, 22: CLOSED, 42: CLOSED, 44: PEDAL, 26: OPEN, 46: OPEN, 43: 41, 58: 41,
    45: 45, 47: 45, 48: 48, 50: 48, 49: CRASH, 52: CRASH, 55: CRASH, 57: CRASH, 51: RIDE, 59: RIDE, 53: BELL,
}  # fmt: skip
WRITTEN_AS = {STICK: SNARE, PEDAL: CLOSED, BELL: RIDE}


@cache
def _performances() -> list[dict[str, str]]:
    with (TRAINING / "groove" / "info.csv").open() as file:
        rows = [
            row for row in csv.DictReader(file) if row["time_signature"] == "4-4" and 12 < float(row["duration"]) < 150
        ]
    return [row for row in rows if (TRAINING / "groove" / row["midi_filename"]).exists()]


@cache
def _strokes(name: str) -> np.ndarray:
    """Rows of beat, drum and velocity."""
    file, rows = mido.MidiFile(TRAINING / "groove" / name), []
    for track in file.tracks:
        for tick, message in zip(np.cumsum([message.time for message in track]), track, strict=True):
            if message.type == "note_on" and message.velocity and message.note in _PADS:
                rows.append((tick / file.ticks_per_beat, _PADS[message.note], message.velocity))
    return np.array(rows).reshape(-1, 3)


def drum_part(composer: Composer) -> list[Hit]:
    random = composer.random
    rows = _performed(composer) if random.random() < 0.5 else _patterned(composer)
    for drum in random.choice(kits.PERCUSSION, random.choice([0, 0, 0, 0, 0, 0, 1, 2]), replace=False):
        pattern = random.random(16) < random.uniform(0.1, 0.5)
        rows += [(step / 4, drum, random.uniform(60, 110)) for step in range(4 * composer.beats) if pattern[step % 16]]
    if random.random() < 0.08:
        rows += [(beat, kits.CLAP, velocity) for beat, drum, velocity in rows if drum == SNARE and velocity > 70]
    spread = random.choice([0, 0.004, 0.009])
    hits = (Hit(composer.time(beat) + random.normal(0, spread), int(drum), velocity) for beat, drum, velocity in rows)
    return sorted(hit for hit in hits if -1 < hit.time < SECONDS)


def _performed(composer: Composer) -> list[tuple[float, float, float]]:
    random = composer.random
    drawn = [one_of(random, _performances()) for _ in range(6)]
    rows = _strokes(min(drawn, key=lambda row: abs(np.log(float(row["bpm"]) * composer.beat / 60)))["midi_filename"])
    first = 4 * random.integers(max(1, int(rows[:, 0].max(initial=0) - composer.beats) // 4))
    kept = (rows[:, 0] >= first - 0.1) & (rows[:, 0] < first + composer.beats) & (rows[:, 2] > random.uniform(20, 45))
    kept &= (rows[:, 1] != PEDAL) | (random.random() < 0.2)
    return [(max(beat - first, 0), drum, velocity) for beat, drum, velocity in rows[kept]]


def _patterned(composer: Composer) -> list[tuple[float, float, float]]:
    random, rows = composer.random, []
    kicks = random.random(32) < np.tile(
        [0.95, 0, 0.15, 0.1, 0.2, 0, 0.3, 0.1, 0.8, 0.03, 0.4, 0.1, 0.2, 0, 0.2, 0.05], 2
    )
    snares = random.random(32) < np.tile(
        [0.02, 0, 0.02, 0, 0.97, 0, 0.08, 0.06, 0.02, 0.06, 0.03, 0, 0.97, 0, 0.05, 0.06], 2
    )
    cymbal = random.choice([CLOSED, OPEN, RIDE, CRASH, 0], p=[0.52, 0.14, 0.18, 0.04, 0.12])
    every = random.choice([4, 2, 2, 2, 1 if cymbal == CLOSED and composer.beat > 0.45 else 2]) if cymbal != CRASH else 4
    opened, snare = random.random(32) < random.choice([0, 0, 0.12]), STICK if random.random() < 0.07 else SNARE
    accent, swing, fill = random.uniform(0, 35), random.choice([0, 0, 0, 0, 1 / 6]), random.integers(24, 120)
    for step in range(4 * composer.beats):
        beat, velocity = step / 4 + swing * (step % 4 == 2), random.normal(100, 7)
        if fill <= step < fill + 8:
            rows += [(beat, (SNARE, *TOMS[::-1])[(step - fill) // 2], velocity)] * (random.random() < 0.8)
            continue
        crash = bool(step == fill + 8 or (step % 16 == 0 and random.random() < 0.2))
        rows += [(beat, KICK, velocity)] * bool(kicks[step % 32] or crash) + [(beat, CRASH, velocity)] * crash
        rows += [(beat, snare, velocity * (1 if step % 2 == 0 else 0.6))] * bool(snares[step % 32])
        if cymbal and step % every == 0 and not crash:
            drum = OPEN if cymbal == CLOSED and opened[step % 32] else cymbal
            rows.append((beat, drum, velocity - accent * (step % 4 > 0)))
    return rows
