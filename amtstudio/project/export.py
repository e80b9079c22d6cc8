"""Writing a document out as MIDI, CSV, a score, chord labels or a project."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from amtstudio.core.errors import FileError, SettingError
from amtstudio.core.files import same_file
from amtstudio.core.note import Note
from amtstudio.formats.chord_labels import write_chord_labels
from amtstudio.formats.engraving import Pages
from amtstudio.formats.midi import write_midi, write_notes_csv
from amtstudio.formats.musicxml import write_musicxml
from amtstudio.notation.as_written import as_written
from amtstudio.notation.derive import find_chords, key_changes
from amtstudio.notation.score import Score
from amtstudio.notes.finding import SHORTEST_RECORDING
from amtstudio.notes.tidy import without_overlaps
from amtstudio.project import file as project_file
from amtstudio.project import run_arrays
from amtstudio.project.document import Document
from amtstudio.project.export_options import SCORE_CHOICES
from amtstudio.project.export_options import ExportOptions as ExportOptions
from amtstudio.rhythm.grid import DIVISIONS

MIDI_SUFFIXES = (".mid", ".midi")


PdfWriter = Callable[[Path, Pages], None]


def _chosen_notes(document: Document, options: ExportOptions) -> list[Note]:
    """Of every track."""
    document.detect(final=True)
    known = [track.name for track in document.tracks]
    if unknown := [name for name in options.tracks or () if name not in known]:
        raise SettingError(f"There is no track {unknown[0]!r}. The tracks are: {', '.join(known)}.")
    return document.notes if options.selection is None else sorted(options.selection)


def notes_to_export(document: Document, options: ExportOptions) -> list[Note]:
    notes = _chosen_notes(document, options)
    if options.tracks is not None:
        notes = [note for note in notes if note.track in options.tracks]
    if options.quantise is not None:
        notes = without_overlaps(
            document.ensure_grid().quantised(notes, DIVISIONS[options.quantise], options.strength / 100)
        )
    return notes


def score_to_export(document: Document, options: ExportOptions) -> Score:
    """The tracks that are left out still count towards the key and the chords."""
    return document.score(_chosen_notes(document, options), options.tracks)


def _write_midi(path: Path, document: Document, options: ExportOptions) -> None:
    if options.as_written:
        notes, steady, keys = as_written(score_to_export(document, options))
        write_midi(path, notes, document.tracks, steady, keys=keys)
        return
    notes = notes_to_export(document, options)
    grid = document.ensure_grid() if options.grid else None
    keys = [] if grid is None else key_changes(document.notes, grid, document.score_options.key)
    write_midi(path, notes, document.tracks, grid, bends=options.bends, keys=keys)


def _write_csv(path: Path, document: Document, options: ExportOptions) -> None:
    write_notes_csv(path, notes_to_export(document, options))


def _write_musicxml(path: Path, document: Document, options: ExportOptions) -> None:
    write_musicxml(path, score_to_export(document, options))


def _write_chords(path: Path, document: Document, options: ExportOptions) -> None:
    chords = find_chords(_chosen_notes(document, options), document.ensure_grid(), document.score_options)
    write_chord_labels(path, chords, document.source.duration)


def _write_project(path: Path, document: Document, options: ExportOptions) -> None:
    if options.grid:
        document.ensure_grid()
    project_file.save_project(path, document)


class Format(NamedTuple):
    write: Callable[[Path, Document, ExportOptions], None] | None  # None for PDF, which takes Qt
    options: tuple[str, ...]  # the fields of ExportOptions that change what is written


_OF_NOTES = ("quantise", "strength", "tracks", "selection", "metre")
_OF_SCORES = ("tracks", "selection", "metre", *SCORE_CHOICES)
_AS_WRITTEN = ("as_written", "grid", "tracks", "selection", "metre", "key", "finest", "transpose")
FORMATS = {
    **dict.fromkeys(MIDI_SUFFIXES, Format(_write_midi, (*_OF_NOTES, "grid", "bends", "key"))),
    ".csv": Format(_write_csv, _OF_NOTES),
    ".musicxml": Format(_write_musicxml, _OF_SCORES),
    ".pdf": Format(None, (*_OF_SCORES, "paper")),
    ".lab": Format(_write_chords, ("selection", "metre", "key", "transpose")),
    run_arrays.SUFFIX: Format(lambda path, document, _: run_arrays.write_run(path, document), ()),
    project_file.SUFFIX: Format(_write_project, ("grid", "metre", *SCORE_CHOICES)),
}
SUFFIXES = tuple(FORMATS)


def holds_atoms(path: Path) -> bool:
    return path.suffix.lower() in (project_file.SUFFIX, run_arrays.SUFFIX)


def _format_of(path: Path) -> Format:
    if path.suffix.lower() not in FORMATS:
        raise FileError(f"Cannot write {path}: its name must end in one of {', '.join(SUFFIXES)}.")
    return FORMATS[path.suffix.lower()]


def export(
    document: Document, path: Path, options: ExportOptions | None = None, write_pdf: PdfWriter | None = None
) -> None:
    """The suffix of `path` chooses the format. A PDF needs `gui.pages.write_pdf`, which this layer cannot import."""
    chosen, options = _format_of(path), options or ExportOptions()
    opened = (
        [document.source.path] if path.suffix.lower() == project_file.SUFFIX else [document.source.path, document.path]
    )
    if any(source is not None and same_file(path, source) for source in opened):
        raise FileError(f"Cannot write {path}: it is the file that was opened.")
    options = _with_sources_named(document, options)
    document = options.applied(document)
    if chosen.write is not None:
        chosen.write(path, document, options)
    else:
        assert write_pdf is not None
        write_pdf(path, Pages(score_to_export(document, options), options.paper))


def _with_sources_named(document: Document, options: ExportOptions) -> ExportOptions:
    """An unnamed source can be asked for by its number, whichever instrument it was then called after."""
    if options.tracks is None or document.result is None or document.result.weights is None:
        return options
    names = {f"Source {number}": track.name for number, track in enumerate(document.result.tracks, 1)}
    names |= {track.name: track.name for track in document.tracks}
    return replace(options, tracks=[names.get(name, name) for name in options.tracks])


def idle_options(path: Path, options: ExportOptions) -> dict[str, str]:
    """The options that were given and change nothing in such a file, each with words to follow its name."""
    suffix, defaults = path.suffix.lower(), vars(ExportOptions())
    used, kind = _format_of(path).options, f"a {suffix} file"
    if suffix in MIDI_SUFFIXES:
        used, kind = (_AS_WRITTEN, "MIDI as written") if options.as_written else (used, "MIDI as it was played")
    given = [name for name, value in vars(options).items() if value != defaults[name]]
    idle = {name: f"has no effect on {kind}" for name in given if name not in used}
    if options.quantise is None and "quantise" in used:
        if "strength" in given:
            idle["strength"] = "has no effect unless the notes are quantised"
        if "metre" in given and not options.grid:
            idle["metre"] = "has no effect unless the notes are quantised or the bars are written"
    if "key" in given and "bends" in used and not options.grid:
        idle["key"] = "has no effect unless the bars are written"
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
