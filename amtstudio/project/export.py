"""Writing a document out as MIDI, CSV or a project."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import NamedTuple

from amtstudio.core.errors import FileError, SettingError
from amtstudio.core.files import same_file
from amtstudio.core.note import Note
from amtstudio.formats.midi import write_midi, write_notes_csv
from amtstudio.notes.finding import SHORTEST_RECORDING
from amtstudio.notes.tidy import without_overlaps
from amtstudio.project import file as project_file
from amtstudio.project.document import Document
from amtstudio.rhythm.grid import DIVISIONS

MIDI_SUFFIXES = (".mid", ".midi")


@dataclass(frozen=True)
class ExportOptions:
    grid: bool = False  # write the tempo map and the time signature
    quantise: str | None = None  # one of DIVISIONS
    strength: float = 100.0  # per cent of the way to the division
    tracks: Collection[str] | None = None
    selection: Collection[Note] | None = None
    bends: bool = False  # write the notes' curves as pitch bends

    def __post_init__(self) -> None:
        if self.quantise is not None and self.quantise not in list(DIVISIONS):
            raise SettingError(f"quantise must be one of {', '.join(DIVISIONS)}, not {self.quantise!r}.")
        if not (isinstance(self.strength, Real) and 0 <= float(self.strength) <= 100):
            raise SettingError(f"strength must be from 0 to 100, not {self.strength!r}.")


def notes_to_export(document: Document, options: ExportOptions) -> list[Note]:
    document.detect(final=True)
    notes = document.notes if options.selection is None else sorted(options.selection)
    if options.tracks is not None:
        known = [track.name for track in document.tracks]
        if unknown := [name for name in options.tracks if name not in known]:
            raise SettingError(f"There is no track {unknown[0]!r}. The tracks are: {', '.join(known)}.")
        notes = [note for note in notes if note.track in options.tracks]
    if options.quantise is not None:
        notes = without_overlaps(
            document.ensure_grid().quantised(notes, DIVISIONS[options.quantise], options.strength / 100)
        )
    return notes


def _write_midi(path: Path, document: Document, options: ExportOptions) -> None:
    notes = notes_to_export(document, options)
    write_midi(path, notes, document.tracks, document.ensure_grid() if options.grid else None, bends=options.bends)


def _write_csv(path: Path, document: Document, options: ExportOptions) -> None:
    write_notes_csv(path, notes_to_export(document, options))


def _write_project(path: Path, document: Document, options: ExportOptions) -> None:
    if options.grid:
        document.ensure_grid()
    project_file.save_project(path, document)


class Format(NamedTuple):
    write: Callable[[Path, Document, ExportOptions], None]
    options: tuple[str, ...]  # the fields of ExportOptions that change what is written


_OF_NOTES = ("quantise", "strength", "tracks", "selection")
FORMATS = {
    **dict.fromkeys(MIDI_SUFFIXES, Format(_write_midi, (*_OF_NOTES, "grid", "bends"))),
    ".csv": Format(_write_csv, _OF_NOTES),
    project_file.SUFFIX: Format(_write_project, ("grid",)),
}
SUFFIXES = tuple(FORMATS)


def _format_of(path: Path) -> Format:
    if path.suffix.lower() not in FORMATS:
        raise FileError(f"Cannot write {path}: its name must end in one of {', '.join(SUFFIXES)}.")
    return FORMATS[path.suffix.lower()]


def export(document: Document, path: Path, options: ExportOptions | None = None) -> None:
    """The suffix of `path` chooses the format."""
    chosen = _format_of(path)
    opened = (
        [document.source.path] if path.suffix.lower() == project_file.SUFFIX else [document.source.path, document.path]
    )
    if any(source is not None and same_file(path, source) for source in opened):
        raise FileError(f"Cannot write {path}: it is the file that was opened.")
    chosen.write(path, document, options or ExportOptions())


def idle_options(path: Path, options: ExportOptions) -> dict[str, str]:
    """The options that were given and change nothing in such a file, each with words to follow its name."""
    used, defaults = _format_of(path).options, vars(ExportOptions())
    given = [name for name, value in vars(options).items() if value != defaults[name]]
    idle = {name: f"has no effect on a {path.suffix.lower()} file" for name in given if name not in used}
    if "strength" in given and options.quantise is None:
        idle.setdefault("strength", "has no effect unless the notes are quantised")
    return idle


def why_no_notes(document: Document) -> str | None:
    """A sentence for a finished run that found nothing."""
    if document.result is None or document.notes:
        return None
    name, (start, end) = (
        document.source.path.name if document.source.path else "the recording",
        document.result.spectrogram.region,
    )
    if end - start < SHORTEST_RECORDING:
        return f"No notes were found in {name}: at {1000 * (end - start):.0f} ms it is too short to hold one."
    if document.result.spectrogram.silent:
        return f"No notes were found in {name}: it is silent."
    return f"No notes were found in {name}. If there are some, try a higher sensitivity or another method."
