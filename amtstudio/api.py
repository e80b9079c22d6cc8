"""The public Python API, documented in docs/api.md. Import these names from `amtstudio`."""

from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path

from amtstudio.audio.decode import load_audio
from amtstudio.core.arrays import Floats
from amtstudio.core.note import Note
from amtstudio.methods.learn import learn_to_file
from amtstudio.methods.registry import METHODS
from amtstudio.methods.run import checked_region, run, run_to_end
from amtstudio.methods.settings import Settings
from amtstudio.project.document import Document
from amtstudio.project.export import ExportOptions, export, why_no_notes
from amtstudio.project.file import load_project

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
        tracks: Iterable[str] | None = None,
    ) -> None:
        """Write `.mid`, `.csv` or `.amtproj`."""
        export(
            self._document,
            Path(path),
            ExportOptions(grid, quantise, strength, None if tracks is None else list(tracks)),
        )


def method_names() -> list[str]:
    return list(METHODS)


def transcribe(
    path: StrPath,
    method: str = "auto",
    *,
    channel: str = "both",
    start: float | None = None,
    end: float | None = None,
    **settings: object,
) -> Transcription:
    """Transcribe an audio file. `settings` are those of `--set`."""
    chosen = Settings.named(method, settings)
    recording = load_audio(path, channel=channel)
    document = Document.of(recording, chosen)
    document.show(run_to_end(chosen.method, recording, checked_region(recording, start, end)))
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
    chosen = Settings.named(method, settings)
    recording = load_audio(path, channel=channel)
    for snapshot in run(chosen.method, recording, checked_region(recording, start, end)):
        document = Document.of(recording, chosen)
        document.show(snapshot.kept().labelled())
        yield Transcription(document, recording.warnings)


def open_project(path: StrPath) -> Transcription:
    """A saved project with its edits. Its audio is not needed."""
    return Transcription(load_project(Path(path)))


def learn(sources: Iterable[StrPath] | StrPath, path: StrPath, *, tuning: float | None = None) -> list[str]:
    """Learn a dictionary from files or folders of single notes, or a slow scale. Returns a report."""
    paths = [Path(each) for each in ([sources] if isinstance(sources, str | PathLike) else sources)]
    return learn_to_file(paths, Path(path), tuning=tuning)
