from contextlib import suppress

from hypothesis import strategies as st

from amtstudio.core.errors import SettingError
from amtstudio.core.note import Note
from amtstudio.core.pitch import parse_pitch
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.metre import USUAL_METRES, Metre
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


# Traditional tunes, as names with lengths in eighths, and their metres, tempi and upbeats in eighths.
TUNES = {
    "Auld Lang Syne": (
        "4/4", 88, 2,
        "C4:2 F4:3 E4:1 F4:2 A4:2 G4:3 F4:1 G4:2 A4:2 F4:3 F4:1 A4:2 C5:2 D5:6 D5:2 "
        "C5:3 A4:1 A4:2 F4:2 G4:3 F4:1 G4:2 A4:2 F4:3 D4:1 D4:2 C4:2 F4:6",
        "F C F Bb F C Bb F",
    ),
    "St Anne": (
        "4/4", 80, 2,
        "G4:2 E4:2 A4:2 G4:2 C5:2 C5:2 B4:2 C5:2 G4:2 C5:2 G4:2 A4:2 F#4:2 G4:6 B4:2 "
        "C5:2 A4:2 D5:2 B4:2 C5:2 A4:2 B4:2 G4:2 A4:2 C5:2 D5:2 B4:2 C5:6",
        "C C C G F C F C",
    ),
    "Amazing Grace": (
        "3/4", 92, 2,
        "D4:2 G4:4 B4:1 G4:1 B4:4 A4:2 G4:4 E4:2 D4:4 D4:2 G4:4 B4:1 G4:1 B4:4 A4:2 D5:10 B4:2 "
        "D5:3 B4:1 D5:1 B4:1 G4:4 D4:2 E4:3 G4:1 G4:1 E4:1 D4:4 D4:2 G4:4 B4:1 G4:1 B4:4 A4:2 G4:6",
        "G G C G G G D D G G C G G D G",
    ),
    "We Wish You a Merry Christmas": (
        "3/4", 138, 2,
        "D4:2 G4:2 G4:1 A4:1 G4:1 F#4:1 E4:2 E4:2 E4:2 A4:2 A4:1 B4:1 A4:1 G4:1 F#4:2 D4:2 D4:2 "
        "B4:2 B4:1 C5:1 B4:1 A4:1 G4:2 E4:2 D4:1 D4:1 E4:2 A4:2 F#4:2 G4:4",
        "G C A D G C D G",
    ),
    "For He's a Jolly Good Fellow": (
        "6/8", 96, 1,
        "G4:1 B4:2 B4:1 B4:1 A4:1 B4:1 C5:3 B4:2 B4:1 A4:2 A4:1 A4:1 G4:1 A4:1 B4:3 G4:2 A4:1 "
        "B4:2 B4:1 B4:1 A4:1 B4:1 C5:3 E5:2 E5:1 D5:2 D5:1 C5:2 A4:1 G4:5",
        "G C D G G C D G",
    ),
    "Pop Goes the Weasel": (
        "6/8", 108, 1,
        "G3:1 C4:2 C4:1 D4:2 D4:1 E4:1 G4:1 E4:1 C4:2 G3:1 C4:2 C4:1 D4:2 D4:1 E4:3 C4:2 G3:1 "
        "C4:2 C4:1 D4:2 D4:1 E4:1 G4:1 E4:1 C4:3 A4:3 D4:2 F4:1 E4:3 C4:2",
        "C C C C C C F C",
    ),
}  # fmt: skip
START = 0.5


def tune(name, texture="alone"):
    """Its notes at an even pace and loudness, and its grid. The texture is alone, chords or hymn."""
    text, tempo, upbeat, melody, roots = TUNES[name]
    metre = Metre.parse(text)
    eighth, bar = 30 / tempo / metre.beat, 2 * metre.length
    roots = [parse_pitch(f"{root}2") for root in roots.split()]
    rows, now = [], 0
    for word in melody.split():
        pitch, length = parse_pitch(word.split(":")[0]), int(word.split(":")[1])
        root = roots[max((now - upbeat) // bar, 0)]
        rows.append((now, length, pitch))
        if texture == "hymn":
            inner = [each for each in range(pitch - 3, root, -1) if (each - root) % 12 in (0, 4, 7)][:2]
            rows += [(now, length, each) for each in (root, *inner)]
        now += length
    if texture == "chords":
        rows += [(upbeat + index * bar, bar, root + step) for index, root in enumerate(roots) for step in (0, 7, 16)]
    notes = [
        Note(START + onset * eighth, START + (onset + 0.95 * length) * eighth, pitch) for onset, length, pitch in rows
    ]
    first = START + upbeat * eighth
    return sorted(notes), Grid.steady(tempo, first, START + now * eighth).with_metre(metre).with_downbeat_near(first)
