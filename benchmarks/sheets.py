"""Scores and chord labels against the printed ones, and the time that a long score takes.

python -m benchmarks.sheets FOLDER
"""

import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from amtstudio.audio.decode import load_audio
from amtstudio.core.note import Note
from amtstudio.formats.chord_labels import write_chord_labels
from amtstudio.formats.engraving import Pages
from amtstudio.formats.musicxml import write_musicxml
from amtstudio.methods.run import run_to_end
from amtstudio.notation.derive import derive_score, find_chords
from amtstudio.project.document import Document
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.metre import Metre
from benchmarks.common import clips, command_line, parsed, print_table
from benchmarks.page_measures import chord_share, sheet_figures


def transcribed(clip: Path) -> Document:
    document = Document.of(recording := load_audio(clip))
    document.show(run_to_end(document.settings.method, recording))
    return document


def true_grid(clip: Path) -> Grid:
    times, places = np.loadtxt(clip.with_suffix(".beats"), usecols=(0, 1), unpack=True)
    metre = Metre.parse(json.loads(clip.with_suffix(".json").read_text(encoding="utf-8"))["metre"])
    return Grid(tuple(times.tolist()), downbeat=int(np.argmax(places == 1))).with_signature(metre.count, metre.unit)


def percentages(rows: list[list[float]]) -> list[str]:
    return [f"{100 * mean:.1f}" for mean in np.mean(rows, axis=0)]


def accuracy(folder: Path) -> None:
    sheet, labels = folder / "out.musicxml", folder / "out.lab"
    rows: dict[str, list[list[float]]] = {"From the audio alone": [], "Given the true beats and metre": []}
    for clip in clips("sheets"):
        document = transcribed(clip)
        for scores, grid in zip(rows.values(), (document.ensure_grid(), true_grid(clip)), strict=True):
            write_musicxml(sheet, derive_score(document.notes, grid, document.tracks))
            figures = sheet_figures(clip.with_suffix(".json"), sheet)
            scores.append(list(figures.values()))
    print_table(("`sheets`", *figures), ((name, *percentages(scores)) for name, scores in rows.items()))
    chords = []
    for clip in clips("chords"):
        document = transcribed(clip)
        write_chord_labels(labels, find_chords(document.notes, document.ensure_grid()), document.source.duration)
        chords.append([chord_share(clip.with_suffix(".chords"), labels)])
    print_table(("`chords`", "chords"), [("From the audio alone", *percentages(chords))])


def seconds(work: Callable[[], object]) -> str:
    start = time.process_time()
    work()
    return f"{time.process_time() - start:.2f}"


def speed(minutes: int) -> tuple[object, ...]:
    """On the clips of `sheets` end to end, with their true notes and beats."""
    notes, beats, now = [], [], 0.0
    while now < 60 * minutes:
        for clip in clips("sheets"):
            rows = np.loadtxt(clip.with_suffix(".csv"), delimiter=",", skiprows=1, usecols=range(4)).tolist()
            notes += [Note(now + onset, now + offset, int(pitch), int(loud)) for onset, offset, pitch, loud in rows]
            beats += [now + beat for beat in true_grid(clip).beats]
            now = beats[-1] + 0.5
    notes, grid = [note for note in notes if note.onset < 60 * minutes], Grid(tuple(beats))
    pages = Pages(derive_score(notes, grid))
    pages.svg(0)
    times = map(seconds, (lambda: derive_score(notes, grid), lambda: Pages(pages.score), lambda: pages.svg(2)))
    return minutes, len(notes), len(pages), *times


if __name__ == "__main__":
    parsed(command_line(__doc__))
    with tempfile.TemporaryDirectory() as scratch:
        accuracy(Path(scratch))
    print_table(("Minutes", "Notes", "Pages", "Derive (CPU s)", "Lay out", "Engrave a page"), map(speed, (5, 60)))
