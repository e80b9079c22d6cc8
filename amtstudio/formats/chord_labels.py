"""Writing chords as a `.lab` file: start, end and a Harte label on each line, with N where there is no chord."""

from collections.abc import Iterable
from pathlib import Path

from amtstudio.core.files import atomic_write
from amtstudio.notation.chords import ChordSpan


def chord_labels(chords: Iterable[ChordSpan], duration: float) -> str:
    """The lines cover the recording without a gap."""
    rows, now, duration = [], 0.0, round(duration, 3)
    for onset, offset, chord in chords:
        onset, offset = min(round(onset, 3), duration), min(round(offset, 3), duration)
        rows += [(now, onset, "N"), (onset, offset, chord.harte)]
        now = offset
    rows.append((now, duration, "N"))
    return "".join(f"{start:.3f}\t{end:.3f}\t{label}\n" for start, end, label in rows if end > start)


def write_chord_labels(path: Path, chords: Iterable[ChordSpan], duration: float) -> None:
    content = chord_labels(chords, duration).encode()
    with atomic_write(path) as file:
        file.write(content)
