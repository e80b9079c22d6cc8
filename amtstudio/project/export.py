"""Writing a document out as MIDI, CSV or a project."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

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
SUFFIXES = (*MIDI_SUFFIXES, ".csv", project_file.SUFFIX)


@dataclass(frozen=True)
class ExportOptions:
    grid: bool = False  # write the tempo map and the time signature
    quantise: str | None = None  # one of DIVISIONS
    strength: float = 100.0  # per cent of the way to the division
    tracks: Collection[str] | None = None
    selection: Collection[Note] | None = None

    def __post_init__(self) -> None:
        if self.quantise is not None and self.quantise not in DIVISIONS:
            raise SettingError(f"quantise must be one of {', '.join(DIVISIONS)}, not {self.quantise!r}.")
        if not 0 <= self.strength <= 100:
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


def export(document: Document, path: Path, options: ExportOptions | None = None) -> None:
    """The suffix of `path` chooses the format."""
    options, suffix = options or ExportOptions(), path.suffix.lower()
    if suffix not in SUFFIXES:
        raise FileError(f"Cannot write {path}: its name must end in .mid, .csv or {project_file.SUFFIX}.")
    if suffix == project_file.SUFFIX:
        if options.grid:
            document.ensure_grid()
        project_file.save_project(path, document)
        return
    if any(source is not None and same_file(path, source) for source in (document.source.path, document.path)):
        raise FileError(f"Cannot write {path}: it is the file that was opened.")
    notes = notes_to_export(document, options)
    if suffix == ".csv":
        write_notes_csv(path, notes)
    else:
        write_midi(path, notes, document.tracks, document.ensure_grid() if options.grid else None)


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
