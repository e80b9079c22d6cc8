"""The document as the window sees it: what is selected, and signals for what has changed."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from amtstudio.core.errors import AmtError
from amtstudio.core.files import ASSETS
from amtstudio.core.log import log_unexpected
from amtstudio.core.note import Note, Region
from amtstudio.core.pitch import CONCERT_A
from amtstudio.gui.tasks import Tasks
from amtstudio.gui.widgets.banner import Message
from amtstudio.methods.settings import Settings
from amtstudio.project.document import Detection, Document, Source
from amtstudio.rhythm.beats import estimate_grid
from amtstudio.rhythm.grid import Grid


class Session(QObject):
    opened = Signal()
    settings_changed = Signal()
    region_changed = Signal()
    result_changed = Signal()
    atoms_changed = Signal()  # their labels or marks
    notes_changed = Signal()
    tracks_changed = Signal()
    grid_changed = Signal()
    changed = Signal()  # after any of the above

    atoms_selected = Signal()
    notes_selected = Signal()
    message = Signal(object)
    status = Signal(str)  # a passing remark

    def __init__(self, parent: QObject, settings: Settings) -> None:
        super().__init__(parent)
        self.document = Document(Source(None, 0.0), settings)
        self.tasks = Tasks(self)
        self.tasks.failed.connect(self.report)
        self.running = False  # while it is, the run prepares its own notes
        self.selected_atoms: tuple[int, ...] = ()
        self.selected_notes: frozenset[Note] = frozenset()
        self._seen: dict[str, object] = {}
        self._refining: object = None
        self._unexpected: set[str] = set()

    @property
    def is_open(self) -> bool:
        return self.document.source.duration > 0

    @property
    def tuning(self) -> float:
        result = self.document.result
        return CONCERT_A if result is None else result.spectrogram.transform.tuning

    def suggested_path(self, ending: str) -> Path:
        """Beside the project or the recording, under its name."""
        source = self.document.path or self.document.source.path or Path.home() / "Untitled"
        folder = Path.home() if source.is_relative_to(ASSETS) else source.parent
        return folder / f"{source.stem}{ending}"

    def adopt(self, document: Document) -> None:
        self.tasks.cancel("notes", "grid", "audio")
        document.accepts_drafts = True
        self.document, self.selected_atoms, self.selected_notes = document, (), frozenset()
        self._seen, self._refining = {}, None
        self.opened.emit()
        self.refresh()
        self.atoms_selected.emit()
        self.notes_selected.emit()

    @contextmanager
    def changing(self) -> Iterator[Document]:
        """Change the document in this block. A refusal is shown, and the window then catches up."""
        try:
            yield self.document
        except AmtError as error:
            self.report(error)
        self.refresh()

    def set_values(self, values: Mapping[str, object]) -> None:
        self._seen.pop("settings", None)  # so that a refused value is put back in its form
        with self.changing() as document:
            document.settings = document.settings.with_values(values)

    def set_settings(self, settings: Settings) -> None:
        with self.changing() as document:
            document.settings = settings

    def set_region(self, region: Region | None) -> None:
        with self.changing() as document:
            document.region = region

    def select_atoms(self, atoms: Iterable[int]) -> None:
        """The first is the one that the inspector shows."""
        if (atoms := tuple(atoms)) != self.selected_atoms:
            self.selected_atoms = atoms
            self.atoms_selected.emit()

    def select_notes(self, notes: Iterable[Note]) -> None:
        if (notes := frozenset(notes)) != self.selected_notes:
            self.selected_notes = notes
            self.notes_selected.emit()

    def report(self, error: BaseException) -> None:
        """Show a failure. An unexpected one is logged, and shown only the first time."""
        if isinstance(error, AmtError):
            self.message.emit(Message(str(error), "error"))
        elif (kind := repr(error)) not in self._unexpected:
            self._unexpected.add(kind)
            self.message.emit(Message(f"{log_unexpected(error)} Your work is still here and can be saved.", "error"))

    def refresh(self) -> None:
        """Signal whatever differs from last time."""
        document = self.document
        if any(atom >= len(document.labels) for atom in self.selected_atoms):
            self.select_atoms(())
        state: dict[str, object] = {
            "settings": document.settings,
            "region": document.region,
            "result": document.result,
            "atoms": (document.result, document.work.atoms),
            "tracks": document.tracks,
            "notes": _Identity(document.notes, document.faint_notes),
            "grid": document.grid,
        }
        differing = [name for name, value in state.items() if name not in self._seen or self._seen[name] != value]
        self._seen = state
        if "notes" in differing and self.selected_notes:
            self._reselect()
        for name in differing:
            getattr(self, f"{name}_changed").emit()
        self._start_background_work()
        self.changed.emit()

    def _reselect(self) -> None:
        """Selected notes stay selected while they exist, even if their ends have moved."""
        wanted = {(note.onset, note.pitch, note.track) for note in self.selected_notes}
        self.select_notes(note for note in self.document.notes if (note.onset, note.pitch, note.track) in wanted)

    def _start_background_work(self) -> None:
        document, evidence = self.document, self.document.evidence
        if self.running or evidence is None:
            self.tasks.cancel("notes", "grid")
            self._refining = None
        elif (draft := document.detect()).draft:
            # Another sensitivity needs no new start: the slow part does not depend on it.
            if self._refining != (wanted := (evidence, draft.settings.picker, draft.labels)):
                self._refining = wanted
                find = partial(document.finder_settings.finder.find, evidence, draft.labels)
                self.tasks.start(
                    "notes", lambda: draft._replace(picked=find(), draft=False), self._refined, "Finding the notes"
                )
        elif document.grid is None and "grid" not in self.tasks:
            estimate = partial(estimate_grid, evidence.spectrogram, document.notes)
            self.tasks.start("grid", estimate, self._take_grid, failed=self._grid_failed)

    def _refined(self, detection: Detection) -> None:
        wanted, self._refining = self._refining, None
        with self.changing() as document:
            if isinstance(wanted, tuple) and wanted[0] is document.evidence:
                document.detection = detection

    def _take_grid(self, grid: Grid) -> None:
        with self.changing() as document:
            document.estimated_grid = grid

    def _grid_failed(self, error: Exception) -> None:
        self.report(error)
        self._take_grid(Grid.steady(120, 0.0, self.document.source.duration))


class _Identity:
    """Long lists compared by identity, unless they are empty."""

    def __init__(self, *lists: list[Note]) -> None:
        self._lists = lists

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and all(
            mine is theirs or not (mine or theirs) for mine, theirs in zip(self._lists, other._lists, strict=True)
        )
