"""Lessons are TOML files (docs/teaching.md), each with its own audio and reference."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amtstudio.core.errors import FileError, SettingError
from amtstudio.core.files import ASSETS, read_small_file
from amtstudio.core.log import state_folder
from amtstudio.methods.settings import Settings

BUILT_IN = ASSETS / "lessons"
VERSION = 1
_CHOICES = {"side": ("", "atoms", "explain", "compare"), "view": ("spectrogram", "reconstruction", "residual")}
_STEP_KEYS = {"title", "text", "method", "set", "pace", "side", "view", "claims"}


@dataclass(frozen=True)
class LessonStep:
    title: str
    text: str
    settings: Settings  # a step that names no method keeps those of the step before
    pace: float | None
    side: str  # the page of the side panel; compare also colours the notes against the reference
    view: str
    claims: Mapping[str, Any]  # what the text says will happen, for tests to check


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
        return _lesson(path, tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n")))
    except UnicodeDecodeError as error:
        raise FileError(f"Cannot read the lesson {path}: save it as UTF-8.") from error
    except KeyError as error:
        raise FileError(f"Cannot read the lesson {path}: {error} is missing.") from error
    except (ValueError, TypeError, AttributeError) as error:
        raise FileError(f"Cannot read the lesson {path}: {str(error).rstrip('.')}.") from error


def _lesson(path: Path, saved: dict[str, Any]) -> Lesson:
    if saved.get("version", VERSION) > VERSION:
        raise ValueError("it was written for a newer AMT Studio")
    steps: list[LessonStep] = []
    for number, step in enumerate(saved["step"], 1):
        if unknown := sorted(set(step) - _STEP_KEYS):
            raise ValueError(f"step {number} has {unknown[0]!r}, which is not one of {', '.join(sorted(_STEP_KEYS))}")
        for key, choices in _CHOICES.items():
            if step.get(key, choices[0]) not in choices:
                raise ValueError(f"in step {number}, {key} must be one of {', '.join(filter(None, choices))}")
        values = dict(step.get("set", {}))
        values |= {key: path.parent / values[key] for key in ("dictionary", "prior_file") if values.get(key)}
        fresh = "method" in step or not steps
        settings = (
            Settings.named(step.get("method", "auto"), values) if fresh else steps[-1].settings.with_values(values)
        )
        pace = max(float(step["pace"]), 0.1) if "pace" in step else None
        text, side, view = (" ".join(step["text"].split()), step.get("side", ""), step.get("view", "spectrogram"))
        steps.append(LessonStep(str(step["title"]), text, settings, pace, side, view, step.get("claims", {})))
    if not steps:
        raise ValueError("it has no steps")
    reference = path.parent / saved["reference"] if "reference" in saved else None
    return Lesson(
        path.stem,
        str(saved["title"]),
        float(saved.get("order", 100)),
        path.parent / saved["audio"],
        reference,
        tuple(steps),
    )


def available_lessons() -> list[Lesson]:
    """The built-in ones, then the teacher's own that can be read; starting a broken one by its file says why."""
    lessons = [load_lesson(path) for path in BUILT_IN.glob("*.toml")]
    for path in (state_folder() / "lessons").glob("*.toml"):
        with suppress(FileError):
            lessons.append(load_lesson(path))
    return sorted(lessons, key=lambda lesson: (lesson.order, lesson.name))


def find_lesson(name: str) -> Lesson:
    if name.lower().endswith(".toml"):
        return load_lesson(Path(name))
    lessons = {lesson.name: lesson for lesson in available_lessons()}
    if name not in lessons:
        raise SettingError(f"There is no lesson {name!r}. The lessons are: {', '.join(lessons)}.")
    return lessons[name]
