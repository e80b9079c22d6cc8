"""A small written language, to play music in and to read scores back.

`C4+E4:4.~` is a chord, a dotted quarter long and tied on; `r:8t` is a triplet eighth's rest; `|` is a bar line.
"""

import numpy as np

from amtstudio.core.note import Note
from amtstudio.core.pitch import parse_pitch
from amtstudio.notation.score import QUARTER
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.metre import Metre

LEAD = 4.0  # seconds before the first bar line


def steady(metre="4/4", tempo=100):
    metre = Metre.parse(metre)
    beats = LEAD + 60 / tempo * np.arange(200)
    return Grid(tuple(beats.tolist())).with_signature(metre.count, metre.unit)


def play(text, grid, upbeat=0.0, track="Notes", held=0.92, unevenness=0.008, seed=0):
    """`upbeat` is in quarter notes, and `held` is the share of its value for which a note sounds."""
    random, now, rows, tied = np.random.default_rng(seed), -upbeat, [], False
    for word in text.replace("|", " ").split():
        names, value = word.split(":")
        length = 4 / int(value.rstrip(".t~")) * (1.5 if "." in value else 1) * (2 / 3 if "t" in value else 1)
        if tied:
            rows[-1][1] += length
        else:
            rows.append([now, length, [] if names == "r" else names.split("+")])
        now, tied = now + length, "~" in value
    notes = []
    for start, length, names in rows:
        for name in names:
            onset, offset = grid.times_at(np.array([start, start + held * length])) + random.normal(0, unevenness, 2)
            notes.append(Note(float(onset), float(offset), parse_pitch(name), 80, track, track == "Drums"))
    return sorted(notes)


def read(score, staff=0, voice=0, part=0):
    def word(event):
        value = event.value
        names = "+".join(str(head.pitch if score.parts[part].drum else head.spelt) for head in event.heads) or "r"
        marks = "." * value.dotted + "t" * value.triplet + "~" * event.tied_on
        return f"{names}:{4 * QUARTER // value.base}{marks}" if value.base else "R"

    return " | ".join(" ".join(map(word, bar.voices[voice])) for bar in score.parts[part].staves[staff])
