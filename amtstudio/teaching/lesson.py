"""Lessons are TOML files (docs/teaching.md), each with its own audio and reference."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from amtstudio.core.errors import AmtError, FileError, SettingError
from amtstudio.core.files import ASSETS, on_another_share, os_cause, read_small_file
from amtstudio.core.log import state_folder
from amtstudio.live.dictionaries import DICTIONARIES
from amtstudio.methods.settings import Settings

BUILT_IN = ASSETS / "lessons"
VERSION = 2
_CHOICES = {
    "side": ("", "atoms", "explain", "compare"),
    "view": ("spectrogram", "reconstruction", "residual"),
    "live": ("", *DICTIONARIES),
}
_NUMBER = (int, float)
_KINDS: dict[object, str] = {
    str: "text in quotes",
    bool: "true or false",
    _NUMBER: "a number",
    dict: "a table in braces",
    list: "tables headed [[step]]",
}
_LESSON_KEYS = {"title": str, "audio": str, "reference": str, "order": _NUMBER, "step": list}
_STEP_KEYS = {
    "title": str,
    "text": str,
    "method": str,
    "set": dict,
    "pace": _NUMBER,
    "correct": _NUMBER,
    "teach": bool,
    "side": str,
    "view": str,
    "claims": dict,
    "live": str,
}
_LARGEST_NUMBER = 1e15


class Corrections(NamedTuple):
    """What a step does as a user would. Like the settings, it holds until a step names a method."""

    until: float = 0.0  # seconds: the reference's notes before this are put in, and marked as checked
    teach: bool = False


@dataclass(frozen=True)
class LessonStep:
    title: str
    text: str
    settings: Settings  # a step that names no method keeps those of the step before
    pace: float | None
    side: str  # the page of the side panel; compare also colours the notes against the reference
    view: str
    claims: Mapping[str, Any]  # what the text says will happen, for tests to check
    live: str = ""  # the dictionary with which the step opens Live, if it does
    knobs: tuple[str, ...] = ()  # the settings that the step is about, for its card
    corrections: Corrections = field(default_factory=Corrections)


@dataclass(frozen=True)
class Lesson:
    name: str
    title: str
    order: float
    audio: Path
    reference: Path | None
    steps: tuple[LessonStep, ...]


def load_lesson(path: Path) -> Lesson:
    content = read_small_file(path, 2**20, "a lesson")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return _lesson(path, _parsed(text.replace("\r\n", "\n").replace("\r", "\n")))
    except UnicodeDecodeError as error:
        raise FileError(f"Cannot read the lesson {path}: save it as UTF-8.") from error
    except (ValueError, AmtError) as error:
        raise FileError(f"Cannot read the lesson {path}: {str(error).rstrip('.')}.") from error


def _parsed(text: str) -> dict[str, Any]:
    # The parser's time and memory grow with the square of a dotted key's length.
    if re.search(r"""(?:\.[ \t]*(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*){100}""", text):
        raise ValueError("it is nested too deeply")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"it is not valid TOML: {error}") from error
    except RecursionError as error:
        raise ValueError("it is nested too deeply") from error
    except ValueError as error:
        raise ValueError("it holds a number that is too long") from error


def _check(table: dict[str, Any], kinds: Mapping[str, Any], required: tuple[str, ...], where: str = "") -> None:
    for key in required:
        if key not in table:
            raise ValueError(f"{where}{key!r} is missing")
    for key, kind in kinds.items():
        if key not in table:
            continue
        value = table[key]
        if (
            kind is _NUMBER
            and key != "version"
            and isinstance(value, str)
            and re.fullmatch(r"-?\d{1,9}(\.\d*)?", value)
        ):
            continue  # a number in quotes has only one meaning
        if key == "title" and isinstance(value, _NUMBER):
            kind = _NUMBER
        if isinstance(value, bool) != (kind is bool) or not isinstance(value, kind):
            raise ValueError(f"{where}{key} must be {_KINDS[kind]}")
        if isinstance(value, _NUMBER) and not abs(value) < _LARGEST_NUMBER:
            raise ValueError(f"{where}{key} must be a number of ordinary size")


def _place(lesson: Path, key: str, name: object) -> Path:
    if not isinstance(name, str) or "\0" in name:
        raise ValueError(f"{key} must be the name of a file, in quotes")
    if on_another_share(name, lesson.absolute().parent):
        raise ValueError(f"its {key} is on a network share, so copy that file to the lesson's folder and name it there")
    return lesson.parent / name


def _lesson(path: Path, saved: dict[str, Any]) -> Lesson:
    _check(saved, {"version": _NUMBER}, ())
    if saved.get("version", VERSION) > VERSION:
        raise ValueError("it was written for a newer AMT Studio")
    _check(saved, _LESSON_KEYS, ("title", "audio", "step"))
    steps: list[LessonStep] = []
    for number, step in enumerate(saved["step"], 1):
        if not isinstance(step, dict):
            raise ValueError(f"step must be {_KINDS[list]}")
        if unknown := sorted(set(step) - set(_STEP_KEYS)):
            raise ValueError(f"step {number} has {unknown[0]!r}, which is not one of {', '.join(sorted(_STEP_KEYS))}")
        _check(step, _STEP_KEYS, ("title", "text"), f"in step {number}, ")
        for key, choices in _CHOICES.items():
            if step.get(key, choices[0]) not in choices:
                raise ValueError(f"in step {number}, {key} must be one of {', '.join(filter(None, choices))}")
        values = dict(step.get("set", {}))
        for key, value in values.items():
            if not isinstance(value, str) and not (isinstance(value, _NUMBER) and abs(value) < _LARGEST_NUMBER):
                raise ValueError(f"in step {number}, {key} must be text, true, false or a number of ordinary size")
        values |= {key: _place(path, key, values[key]) for key in ("dictionary", "prior_file") if values.get(key)}
        fresh = "method" in step or not steps
        settings = (
            Settings.named(step.get("method", "auto"), values) if fresh else steps[-1].settings.with_values(values)
        )
        pace = max(float(step["pace"]), 0.1) if "pace" in step else None
        text, side, view = (" ".join(step["text"].split()), step.get("side", ""), step.get("view", "spectrogram"))
        claims, live = step.get("claims", {}), step.get("live", "")
        knobs, before = ((), Corrections()) if fresh else (steps[-1].knobs, steps[-1].corrections)
        knobs = tuple(name for name in values if name != "preset") or knobs
        corrections = Corrections(float(step.get("correct", before.until)), step.get("teach", before.teach))
        if corrections.until > 0 and "reference" not in saved:
            raise ValueError(f"in step {number}, correct needs the lesson to have a reference")
        steps.append(LessonStep(str(step["title"]), text, settings, pace, side, view, claims, live, knobs, corrections))
    if not steps:
        raise ValueError("it has no steps")
    reference = _place(path, "reference", saved["reference"]) if "reference" in saved else None
    return Lesson(
        path.stem,
        str(saved["title"]),
        float(saved.get("order", 100)),
        _place(path, "audio", saved["audio"]),
        reference,
        tuple(steps),
    )


def available_lessons(report: Callable[[str], None] = lambda _: None) -> list[Lesson]:
    """The built-in ones and the teacher's own. Why one of those cannot be read goes to `report`."""
    lessons, folder = [load_lesson(path) for path in BUILT_IN.glob("*.toml")], state_folder() / "lessons"
    try:
        own = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".toml")
    except OSError as error:
        own = []
        if os.path.lexists(folder):
            report(f"Cannot read the lessons in {folder}: {os_cause(error)}.")
    for path in own:
        try:
            lessons.append(load_lesson(path))
        except FileError as error:
            report(str(error))
    return sorted(lessons, key=lambda lesson: (lesson.order, lesson.name))


def find_lesson(name: str) -> Lesson:
    if name.lower().endswith(".toml"):
        return load_lesson(Path(name))
    lessons = {lesson.name: lesson for lesson in available_lessons()}
    if name not in lessons:
        if os.path.lexists(broken := state_folder() / "lessons" / f"{name}.toml"):
            return load_lesson(broken)  # which says what is wrong with it
        raise SettingError(f"There is no lesson {name!r}. The lessons are: {', '.join(lessons)}.")
    return lessons[name]
