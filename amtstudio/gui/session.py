"""The document as the window sees it: what is selected, and signals for what has changed."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from weakref import ref

from PySide6.QtCore import QObject, Signal

from amtstudio.core.errors import AmtError
from amtstudio.core.files import ASSETS
from amtstudio.core.log import log_unexpected
from amtstudio.core.note import Note, Region
from amtstudio.core.pitch import CONCERT_A
from amtstudio.gui.tasks import Tasks
from amtstudio.gui.widgets.banner import Message
from amtstudio.methods.base import Snapshot
from amtstudio.methods.settings import Settings
from amtstudio.project.document import Document, Source
from amtstudio.project.passage import Passage
from amtstudio.rhythm.beats import estimate_grid
from amtstudio.rhythm.grid import Grid


class Session(QObject):
    leaving = Signal()  # the document is about to give way to another
    opened = Signal()
    settings_changed = Signal()
    region_changed = Signal()
    passages_changed = Signal()  # where they lie, or the settings or the result of any
    result_changed = Signal()  # that of the chosen passage
    atoms_changed = Signal()  # their labels or marks
    notes_changed = Signal()
    tracks_changed = Signal()
    grid_changed = Signal()
    timing_changed = Signal()
    changed = Signal()  # after any of the above

    other_atoms = Signal()  # the atoms on show are another run's, so that their numbers mean something else
    atoms_selected = Signal()
    notes_selected = Signal()
    shown_changed = Signal()  # which tracks are
    message = Signal(object)
    status = Signal(str)  # a passing remark

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.document = Document(Source(None, 0.0), Settings())
        self.tasks = Tasks(self)
        self.tasks.failed.connect(self.report)
        self.running = False  # while it is, the run prepares its own notes
        self.selected_atoms: tuple[int, ...] = ()
        self.selected_notes: frozenset[Note] = frozenset()
        self.hidden_tracks: frozenset[str] = frozenset()
        self._seen: dict[str, object] = {}
        self._refining: object = None
        self._spectrogram: object = None
        self._unexpected: set[str] = set()

    @property
    def is_open(self) -> bool:
        return self.document.source.duration > 0

    @property
    def tuning(self) -> float:
        result = self.document.result
        return CONCERT_A if result is None else result.spectrogram.transform.tuning

    @property
    def shown_notes(self) -> list[Note]:
        """Editing acts on these."""
        return self.shown(self.document.notes)

    def shown(self, notes: list[Note]) -> list[Note]:
        return [note for note in notes if note.track not in self.hidden_tracks] if self.hidden_tracks else notes

    def suggested_path(self, ending: str) -> Path:
        """Beside the project or the recording, under its name."""
        source = self.document.path or self.document.source.path or Path.home() / "Untitled"
        folder = Path.home() if source.is_relative_to(ASSETS) else source.parent
        return folder / f"{source.stem}{ending}"

    def adopt(self, document: Document) -> None:
        self.leaving.emit()
        self.tasks.cancel("notes", "grid", "audio")
        document.accepts_drafts = True
        self.document, self.selected_atoms, self.selected_notes = document, (), frozenset()
        self._seen, self._refining, self.hidden_tracks = {}, None, frozenset()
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

    def set_values(self, values: Mapping[str, object], gesture: object = None) -> None:
        self._seen.pop("settings", None)  # so that a refused value is put back in its form
        with self.changing() as document:
            document.set_settings(document.settings.with_values(values), gesture)

    def set_settings(self, settings: Settings) -> None:
        with self.changing() as document:
            document.set_settings(settings)

    def set_region(self, region: Region | None) -> None:
        with self.changing() as document:
            document.set_region(region)

    def choose_passage(self, passage: Passage) -> None:
        self.set_region(passage.region if passage in self.document.own_passages else None)

    def select_atoms(self, atoms: Iterable[int]) -> None:
        """The first is the one that the inspector shows."""
        if (atoms := tuple(atoms)) != self.selected_atoms:
            self.selected_atoms = atoms
            self.atoms_selected.emit()

    def select_notes(self, notes: Iterable[Note]) -> None:
        if (notes := frozenset(notes)) != self.selected_notes:
            self.selected_notes = notes
            self.notes_selected.emit()

    def hide_tracks(self, names: Iterable[str]) -> None:
        if (names := frozenset(names)) != self.hidden_tracks:
            self.hidden_tracks = names
            self.select_notes(self.shown(list(self.selected_notes)))
            self.shown_changed.emit()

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
        notes = _Identity(document.notes, document.faint_notes, by_value=self.running)
        spectrogram = document.result and ref(document.result.spectrogram)  # one for all the moments of a run
        other_atoms, self._spectrogram = spectrogram != self._spectrogram, spectrogram
        if dropped := any(other_atoms or atom >= len(document.labels) for atom in self.selected_atoms):
            self.selected_atoms = ()
        state: dict[str, object] = {
            "settings": document.settings,
            "region": document.region,
            "passages": document.passages,
            "result": document.result,
            "atoms": (document.result, document.atoms),
            "tracks": document.tracks,
            "notes": notes,
            "grid": document.grid,
            "timing": document.timing,
        }
        differing = [name for name, value in state.items() if name not in self._seen or self._seen[name] != value]
        self._seen = state
        if "tracks" in differing and not self.running:
            self.hide_tracks(self.hidden_tracks & {track.name for track in document.tracks})
        if "notes" in differing and self.selected_notes:
            self._reselect()
        for name in differing:
            getattr(self, f"{name}_changed").emit()
        if dropped:
            self.atoms_selected.emit()
        if other_atoms:
            self.other_atoms.emit()
        self._start_background_work()
        self.changed.emit()

    def _reselect(self) -> None:
        """Selected notes stay selected while they exist, even if their ends have moved."""
        wanted = {(note.onset, note.pitch, note.track) for note in self.selected_notes}
        self.select_notes(note for note in self.shown_notes if (note.onset, note.pitch, note.track) in wanted)

    def _start_background_work(self) -> None:
        document, longest = self.document, self.document.longest_passage
        draft = next((passage for passage in document.passages if passage.is_draft), None)
        if self.running:
            self.tasks.cancel("notes", "grid")
            self._refining = None
        elif draft is not None:
            # Another sensitivity needs no new start: the slow part does not depend on it.
            if self._refining != (wanted := (draft.evidence, draft.settings.notes.picker, draft.sounding_labels)):
                self._refining = wanted
                self.tasks.start("notes", draft.with_notes, self._refined, "Finding the notes")
        elif document.grid is None and "grid" not in self.tasks and longest and (result := longest.result):
            estimate = partial(estimate_grid, result.spectrogram, document.notes_within(result.spectrogram.region))
            done, failed = partial(self._take_grid, result), partial(self._grid_failed, result)
            self.tasks.start("grid", estimate, done, failed=failed)

    def _refined(self, refined: Passage) -> None:
        self._refining = None
        with self.changing() as document:
            document.take_notes_of(refined)

    def _take_grid(self, result: Snapshot, grid: Grid) -> None:
        with self.changing() as document:
            document.take_estimated_grid(result, grid)

    def _grid_failed(self, result: Snapshot, error: Exception) -> None:
        self.report(error)
        self._take_grid(result, Grid.steady(120, 0.0, self.document.source.duration))


class _Identity:
    """Long lists compared by identity, unless they are empty. A run makes equal ones again and again."""

    def __init__(self, *lists: list[Note], by_value: bool) -> None:
        self._lists, self._by_value = lists, by_value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and all(
            mine is theirs or ((not mine or (self._by_value and other._by_value)) and mine == theirs)
            for mine, theirs in zip(self._lists, other._lists, strict=True)
        )
