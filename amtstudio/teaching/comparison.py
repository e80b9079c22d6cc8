"""Runs scored against a reference: as a table, and as a sweep of one setting."""

import re
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from amtstudio.audio.recording import Recording
from amtstudio.core.errors import SettingError
from amtstudio.core.note import Note, Region
from amtstudio.core.parameters import Spec, Value
from amtstudio.core.tables import write_csv
from amtstudio.methods.run import evidence_of, run_to_end
from amtstudio.methods.settings import Settings
from amtstudio.project.command import changed_values, value_text
from amtstudio.project.passage import Passage
from amtstudio.teaching.scoring import Accuracy, FrameErrors, Scores

MOST_VALUES = 50
_SUGGESTED_FACTORS = (0.25, 0.5, 1, 2, 4)
_SUGGESTED_STEPS = 6
_ACCURACIES = [f"{kind}_{name}" for kind in ("note", "frame") for name in Accuracy._fields]
_ERRORS = [name if name == "accuracy" else f"error_{name}" for name in FrameErrors._fields]


class Entry(NamedTuple):
    name: str
    notes: list[Note]
    settings: Settings | None = None  # None for a reference
    seconds: float | None = None


def run_name(number: int, settings: Settings) -> str:
    method = settings.method
    changed = [
        f"{name} {Path(str(value)).name}" for name, value in changed_values(settings).items() if name in method.specs()
    ]
    return f"{number}. {method.title}" + (f" ({', '.join(changed)})" if changed else "")


def write_scores(path: Path, against: str, scored: Sequence[tuple[Entry, Scores]], swept: Sequence[str] = ()) -> None:
    """A row for each run, and a column for each setting that is `swept` or that any of them changed."""
    runs = [entry.settings for entry, _ in scored if entry.settings]
    names = list(dict.fromkeys([*swept, *(name for settings in runs for name in changed_values(settings))]))
    sources, rows = list(scored[0][1].sources) if scored else [], []
    for entry, scores in scored:
        saved: dict[str, Any] = entry.settings.to_json() if entry.settings else {"method": "", "values": {}}
        values = (saved["values"].get(name, "") for name in names)
        rows.append(
            [
                entry.name,
                against,
                saved["method"],
                *(value_text(value) if value is None or isinstance(value, bool) else value for value in values),
                entry.seconds and round(entry.seconds, 2),
                *(len(notes) for notes in (scores.matching.hits, scores.matching.false, scores.matching.misses)),
                *(round(figure, 4) for figure in (*scores.notes, *scores.frames, *scores.errors)),
                *(round(figure, 4) for source in sources for figure in scores.sources[source]),
            ]
        )
    measures = [*_ACCURACIES, *_ERRORS, *(f"{name} of {source}" for source in sources for name in _ERRORS)]
    write_csv(path, ("run", "against", "method", *names, "seconds", "right", "false", "missed", *measures), rows)


def sweepable(settings: Settings) -> dict[str, Spec]:
    """The method's settings before those of the notes."""
    specs = settings.method.specs() | settings.notes.specs()
    return {name: spec for name, spec in specs.items() if spec.kind not in ("text", "file")}


def suggested_values(spec: Spec, present: Value) -> list[Value]:
    """Every choice; even steps across a narrow range; or doublings around the present value."""
    if spec.kind in ("choice", "bool"):
        return list(spec.choices or (False, True))
    low, high = spec.limits
    centre = float(present or spec.default or 0)
    if high - low > 4 * centre > 0:
        numbers = [0.0] * (low == 0) + [centre * factor for factor in _SUGGESTED_FACTORS]
    elif centre == 0 and high - low > 100 and spec.kind == "int":  # a seed, or a count that is off
        numbers = [low + step for step in range(_SUGGESTED_STEPS)]
    else:
        numbers = np.linspace(low, high, _SUGGESTED_STEPS).tolist()
    rounded = (float(f"{number:.4g}") if spec.kind == "float" else round(number) for number in numbers)
    return list(dict.fromkeys(number for number in rounded if low <= number <= high))


def swept_settings(settings: Settings, name: str, text: str) -> dict[Value, Settings]:
    """For each of the typed values. All are checked before any is run."""
    spec, words = sweepable(settings)[name], re.findall(r"[^\s,;]+", text)
    values = list(dict.fromkeys(spec.check(name, word) for word in words))
    if not 2 <= len(values) <= MOST_VALUES:
        raise SettingError(f"A sweep needs from 2 to {MOST_VALUES} different values, with commas between them.")
    return {value: settings.with_values({name: value}) for value in values}


class Sweeper:
    """Transcribes one region under one setting after another, away from the document.

    Settings that differ only in how notes are read share a run.
    """

    def __init__(self, recording: Recording, region: Region) -> None:
        self._recording, self._region = recording, region
        self._last: Passage | None = None

    def entry(self, name: str, settings: Settings) -> Entry:
        seconds, passage = None, self._last
        if passage is None or passage.settings.method != settings.method:
            self._last = passage = None  # so that two runs are never in memory together
            began = time.perf_counter()
            result = run_to_end(settings.method, self._recording, self._region)
            seconds = time.perf_counter() - began
            passage = Passage(self._region, settings).with_result(result, evidence_of(result, self._recording))
        self._last = passage
        return Entry(name, replace(passage, settings=settings).with_notes().picked.notes, settings, seconds)
