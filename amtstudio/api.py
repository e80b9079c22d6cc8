"""The public Python API, documented in docs/api.md. Import these names from `amtstudio`."""

import math
import os
import warnings
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from amtstudio.audio.decode import load_audio
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import FileError, SettingError
from amtstudio.core.files import check_writable, os_cause
from amtstudio.core.note import Note
from amtstudio.formats.reference import load_notes
from amtstudio.gui.pages import write_pdf
from amtstudio.methods.learn import learn_to_file
from amtstudio.methods.registry import METHODS
from amtstudio.methods.run import checked_region, run, run_to_end
from amtstudio.methods.settings import Settings
from amtstudio.project.corrections import teach_from
from amtstudio.project.document import Document
from amtstudio.project.export import ExportOptions, export, idle_options, why_no_notes
from amtstudio.project.file import FORMAT, SUFFIX, load_project
from amtstudio.project.track_sounds import write_track_sounds
from amtstudio.teaching.scoring import summary

StrPath = str | PathLike[str]


class Transcription:
    """The notes of a recording, and the factorisation behind them. The functions below make it."""

    def __init__(self, document: Document, recording_warnings: tuple[str, ...] = ()) -> None:
        self._document, self._warnings = document, recording_warnings

    @property
    def notes(self) -> list[Note]:
        """In order of onset."""
        return list(self._document.notes)

    @property
    def warnings(self) -> list[str]:
        """Damage to the file, or why there are no notes."""
        return [*self._warnings, *filter(None, [why_no_notes(self._document)])]

    @property
    def dictionary(self) -> Floats | None:
        """(bins, atoms). Like the other parts of the run, it is None for a project saved before any."""
        result = self._document.result
        return None if result is None else result.dictionary.atoms * result.spectrogram.scale[:, None]

    @property
    def activations(self) -> Floats | None:
        """(atoms, frames), read-only."""
        if self._document.result is None:
            return None
        view = self._document.result.activations.view()
        view.flags.writeable = False
        return view

    @property
    def costs(self) -> list[float]:
        """The divergence plus the penalty, for each iteration so far."""
        result = self._document.result
        return [] if result is None else [step.fit + step.penalty for step in result.progress.steps]

    @property
    def tuning(self) -> float | None:
        """A4, in Hz."""
        return None if self._document.result is None else self._document.result.spectrogram.transform.tuning

    def save(
        self,
        path: StrPath,
        *,
        grid: bool = False,
        quantise: str | None = None,
        strength: float = 100.0,
        tracks: Iterable[str] | str | None = None,
        bends: bool = False,
        as_written: bool = False,
        metre: str | None = None,
        key: str | None = None,
        finest: str | None = None,
        transpose: int | None = None,
        chords: bool | None = None,
        title: str | None = None,
        paper: str = "a4",
    ) -> None:
        """Write `.mid`, `.musicxml`, `.pdf`, `.lab`, `.csv`, `.npz` or `.amtproj`.

        An option that means nothing to the format gets a UserWarning.
        """
        names = None if tracks is None else _several(tracks)
        target, options = (
            _path(path),
            ExportOptions.typed(
                grid=grid,
                quantise=quantise,
                strength=strength,
                tracks=names,
                bends=bends,
                as_written=as_written,
                metre=metre,
                key=key,
                finest=finest,
                transpose=transpose,
                chords=chords,
                title=title,
                paper=paper,
            ),
        )
        export(self._document, target, options, write_pdf)
        for option, words in idle_options(target, options).items():
            warnings.warn(f"{option} {words}.", stacklevel=2)

    def save_stems(self, folder: StrPath) -> list[Path]:
        """Write `TRACK.wav` for each track, and `Rest.wav`. Together they are the recording."""
        return write_track_sounds(self._document, _path(folder))


def method_names() -> list[str]:
    return list(METHODS)


def transcribe(
    path: StrPath,
    method: str = "auto",
    *,
    channel: str = "both",
    start: float | None = None,
    end: float | None = None,
    teach: StrPath | Iterable[Note] | None = None,
    **settings: object,
) -> Transcription:
    """Transcribe an audio file. `settings` are those of `--set`, and `teach` is as `--teach`, or a list of notes."""
    right = None if teach is None else _notes(teach)
    chosen, times = Settings.named(str(method), settings), checked_times(start, end)
    recording = load_audio(_name(path), channel=channel)
    document = Document.of(recording, chosen)
    document.show(run_to_end(chosen.method, recording, checked_region(recording, *times)))
    if right is not None:
        teach_from(document, right)
    return Transcription(document, recording.warnings)


def iterate(
    path: StrPath,
    method: str = "auto",
    *,
    channel: str = "both",
    start: float | None = None,
    end: float | None = None,
    **settings: object,
) -> Iterator[Transcription]:
    """As `transcribe`, but yielding after every iteration. The last one equals `transcribe`'s result."""
    chosen, times = Settings.named(str(method), settings), checked_times(start, end)
    recording = load_audio(_name(path), channel=channel)
    for snapshot in run(chosen.method, recording, checked_region(recording, *times)):
        document = Document.of(recording, chosen)
        document.show(snapshot.kept().labelled())
        yield Transcription(document, recording.warnings)


def open_project(path: StrPath) -> Transcription:
    """A saved project with its edits. Its audio is not needed."""
    return Transcription(load_project(_path(path)))


def learn(sources: Iterable[StrPath] | StrPath, path: StrPath, *, tuning: float | None = None) -> list[str]:
    """Learn a dictionary from files or folders of single notes, or a slow scale. Returns a report."""
    paths, target = [_path(each) for each in _several(sources)], _path(path)
    if not paths:
        raise SettingError("There is nothing to learn from: give files of single notes, or a slow scale.")
    check_writable(target)
    try:
        return learn_to_file(paths, target, tuning=tuning)
    except OSError as error:
        raise FileError(f"Cannot learn from {error.filename}: {os_cause(error)}.") from error


def compare(
    reference: StrPath | Transcription | Iterable[Note], notes: StrPath | Transcription | Iterable[Note]
) -> dict[str, float]:
    """How close `notes` are to `reference`, in percent. A file may be MIDI, a table or a project."""
    if not (true := _notes(reference)):
        name = reference if isinstance(reference, str | PathLike) else "the reference"
        raise FileError(f"Cannot compare with {name}: it holds no notes.")
    return summary(true, _notes(notes))


def _notes(source: object) -> list[Note]:
    if isinstance(source, Transcription):
        return source.notes
    if isinstance(source, str | bytes | PathLike):
        path = _path(source)
        is_project = path.suffix.lower() == SUFFIX or FORMAT.recognises(path)
        return open_project(path).notes if is_project else load_notes(path)
    notes = _several(source)
    for note in notes:
        if not (isinstance(note, Note) and 0 <= note.onset <= note.offset < math.inf):
            raise SettingError(
                f"Notes are given as a file, a transcription or a list of notes, and {note!r} is not a note."
            )
    return notes


def checked_times(start: object, end: object) -> tuple[float | None, float | None]:
    """The ends of a region, as far as they can be checked without the recording."""
    first, last = _seconds("start", start), _seconds("end", end)
    if last is not None and last <= (first or 0):
        raise SettingError(f"The end, at {last:g} s, must be later than the start, at {first or 0:g} s.")
    return first, last


def _seconds(name: str, value: Any) -> float | None:
    if value is None:
        return None
    try:
        if (seconds := float(value)) >= 0:
            return seconds
    except (TypeError, ValueError, OverflowError):
        pass
    raise SettingError(f"{name} must be a number of seconds, from 0 up, not {value!r}.")


def _several(value: object) -> list[Any]:
    """One name stands for a list of one, and not for its letters."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


def _name(path: Any) -> str:
    if not isinstance(path, str | bytes | PathLike):
        raise SettingError(f"A file's name must be text or a path, not {type(path).__name__}.")
    if not (name := os.fsdecode(path)) or "\0" in name:
        raise FileError(f"{name!r} cannot be the name of a file.")
    return name


def _path(path: object) -> Path:
    return Path(_name(path))
