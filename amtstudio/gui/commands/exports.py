"""Everything that can be exported."""

import tempfile
from collections import defaultdict
from collections.abc import Callable
from copy import copy
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Qt, QUrl
from PySide6.QtGui import QDrag, QMouseEvent
from PySide6.QtWidgets import QApplication, QMenu, QProgressDialog, QToolButton, QWidget

from amtstudio.atoms.dictionary_file import export_labels
from amtstudio.atoms.labels import Label
from amtstudio.atoms.stems import Separator, export_stems
from amtstudio.core.errors import AmtError, FileError, SettingError
from amtstudio.core.files import same_file
from amtstudio.gui.exporting.dialog import ExportDialog
from amtstudio.gui.exporting.purposes import PRINT, SOUNDS, Purpose
from amtstudio.gui.pages import write_pdf
from amtstudio.gui.panels.export import capture, export_panel, write_gif
from amtstudio.gui.panels.plot import Panel
from amtstudio.gui.runs import Runs
from amtstudio.gui.session import Session
from amtstudio.gui.stage import Stage
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets import dialogs
from amtstudio.gui.widgets.basics import action, set_icon, tooltip
from amtstudio.project.document import Document
from amtstudio.project.export import export
from amtstudio.project.track_sounds import write_track_sounds

_MOST_GIF_FRAMES = 36
_REST = "everything else"
_STEM_NAMES: dict[str, Callable[[int, Label], str]] = {
    "&Selected Atoms": lambda atom, label: f"atom {atom + 1} {label}",
    "&Pitches": lambda _, label: _REST if label.pitch is None else str(label),
}


class ExportCommands(QObject):
    def __init__(
        self, window: QWidget, session: Session, runs: Runs, theme: Theme, stage: Stage, dialog: ExportDialog
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._runs, self._stage, self.dialog = window, session, runs, stage, dialog
        self._choices = dialog.choices
        self._dragged: tempfile.TemporaryDirectory[str] | None = None
        self.export = action(
            window,
            "&Export…",
            self._ask_purpose,
            "Ctrl+E",
            tip="Save the score, MIDI, the chords or each track's sound",
        )
        self.print = action(window, "&Print the Score…", self._print, "Ctrl+P", tip="Print the score")
        dialog.saving.connect(self._save)
        dialog.printing.connect(self._print)
        self.labels = action(window, "Atom &Labels as CSV…", self._labels)
        self.matrices = action(window, "The Run's Arra&ys as NPZ…", self._matrices)
        self.animation = action(window, "The &Run as an Animated GIF…", self._animation)
        set_icon(self.export, theme, "export")
        set_icon(self.print, theme, "print")
        self.stems, self.pictures = QMenu("&Stems as WAV", window), QMenu("A &Panel as a Picture", window)
        self.stems.addActions([action(window, f"{kind}…", partial(self.export_stems, kind)) for kind in _STEM_NAMES])
        self.stems.addAction(action(window, "&Tracks…", self._track_sounds))
        for panel in stage.panels.values():
            self.offer_picture_of(panel)
        self.handle = _DragHandle(self.drag_data)
        self.handle.clicked.connect(self._copy)
        set_icon(self.handle, theme, "drag")
        stage.roll.controls.addWidget(self.handle)
        for signal in (self._session.changed, runs.changed):
            signal.connect(self._update)
        self._update()

    def offer_picture_of(self, panel: Panel) -> None:
        self.pictures.addAction(action(self._window, f"{panel.title}…", partial(self._picture, panel)))
        here = action(panel, "Export this panel as a picture…", partial(self._picture, panel))
        panel.plot.menu_providers.insert(0, lambda _: [here])

    def export_stems(self, kind: str) -> None:
        document, selected = self._session.document, self._session.selected_atoms
        result, groups = document.result, defaultdict(list)
        if result is None or document.recording is None:
            return
        by_atom = kind == "&Selected Atoms"
        if by_atom and not selected:
            self._session.report(SettingError("Select some atoms first, in the dictionary or on the Label page."))
        elif target := self._ask_for_stems():
            for atom, label in enumerate(document.labels):
                groups[_REST if by_atom and atom not in selected else _STEM_NAMES[kind](atom, label)].append(atom)
            separator = Separator(document.recording, result.spectrogram, result.dictionary, result.activations)
            self._write(target, partial(export_stems, target, separator, groups))

    def _track_sounds(self) -> None:
        if target := self._ask_for_stems():
            self._write(target, partial(write_track_sounds, self._frozen(), target))

    def _ask_for_stems(self) -> Path | None:
        usual = self._session.suggested_path(SOUNDS.ending)
        folder = dialogs.ask_folder(self._window, "A folder for the stems", usual.parent)
        return folder and _unused(folder / usual.name)

    def drag_data(self) -> QMimeData | None:
        """The MIDI as a file that lasts until the window closes, since the receiver may read it late."""
        self._dragged = self._dragged or tempfile.TemporaryDirectory(prefix="amtstudio-")
        path = Path(tempfile.mkdtemp(dir=self._dragged.name)) / self._session.suggested_path(".mid").name
        try:
            export(self._session.document, path, self._choices.options())
        except AmtError as error:
            self._session.report(error)
            return None
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(path)])
        return data

    def _copy(self) -> None:
        if (data := self.drag_data()) is not None:
            QApplication.clipboard().setMimeData(data)
            self._session.status.emit("The MIDI file was copied: paste it into a folder. Or drag this into a DAW.")

    def close(self) -> None:
        if self._dragged is not None:
            self._dragged.cleanup()

    def _ask(self, ending: str, kinds: dict[str, str]) -> Path | None:
        path = dialogs.ask_save(
            self._window, f"Export: {next(iter(kinds.values()))}", self._session.suggested_path(ending), kinds
        )
        source = self._session.document.source.path
        if path is not None and source is not None and same_file(path, source):
            self._session.report(FileError(f"Cannot write {path}: it is the recording itself."))
            return None
        return path

    def _write(self, path: Path, work: Callable[[], object]) -> None:
        self._session.tasks.start(
            f"write {path}", work, lambda _: self._session.status.emit(f"Exported {path}"), f"Writing {path.name}"
        )

    def _frozen(self) -> Document:
        """A document that further work will not change, for another thread to read."""
        document = copy(self._session.document)
        document.history = copy(document.history)
        return document

    def _ask_purpose(self) -> None:
        self.dialog.ask(PRINT if self._stage.shows_score else None)

    def _save(self, purpose: Purpose) -> None:
        if purpose is SOUNDS:
            self._track_sounds()
        elif path := self._ask(purpose.ending, {purpose.suffix: purpose.kind}):
            with self._session.changing():
                self._write(path, partial(export, self._frozen(), path, self._choices.options(purpose), write_pdf))

    def _print(self) -> None:
        from amtstudio.gui.exporting import printing  # which loads the system's own printing libraries

        file, paper = self._session.suggested_path(PRINT.ending), self._choices.options(PRINT).paper
        if (printer := printing.ask_printer(self._window, file, paper)) is None:
            return

        def done(count: int) -> None:
            """This also keeps the printer, so that the worker is not the one to destroy it."""
            where = printer.outputFileName() or printer.printerName()
            self._session.status.emit(f"Printed {count} page{'s' * (count > 1)} to {where}")

        work = partial(printing.print_score, printer, self._frozen())
        self._session.tasks.start(f"write to printer {id(printer)}", work, done, "Printing")

    def _labels(self) -> None:
        if path := self._ask(" labels.csv", {".csv": "Table of labels"}):
            self._write(path, partial(export_labels, path, self._session.document.labelled_dictionary()))

    def _matrices(self) -> None:
        if path := self._ask(".npz", {".npz": "NumPy arrays"}):
            self._write(path, partial(export, self._frozen(), path))

    def _picture(self, panel: Panel) -> None:
        if path := self._ask(f" {panel.title.lower()}.png", {".png": "PNG image", ".svg": "SVG drawing"}):
            with self._session.changing():
                export_panel(panel, path)
                self._session.status.emit(f"Exported {path}")

    def _animation(self) -> None:
        if (path := self._ask(".gif", {".gif": "Animated GIF"})) and self._runs.history:
            self.export_animation(path)

    def export_animation(self, path: Path) -> None:
        runs = self._runs
        last, frames = len(runs.history) - 1, []
        # The early iterations, where most changes, get more of the frames.
        indices = sorted({round(last * (frame / (_MOST_GIF_FRAMES - 1)) ** 1.7) for frame in range(_MOST_GIF_FRAMES)})
        progress = QProgressDialog("Drawing the run…", "Cancel", 0, len(indices), self._window)
        progress.setWindowModality(Qt.WindowModality.WindowModal)
        for index in indices:
            runs.show_iteration(index, wait=True)
            frames.append(capture(self._stage))
            if progress.wasCanceled():
                break
            progress.setValue(len(frames))
        progress.deleteLater()
        runs.show_iteration(None)
        if len(frames) == len(indices):
            self._write(path, partial(write_gif, path, frames))

    def _update(self) -> None:
        document = self._session.document
        for each in (self.labels, self.matrices, self.pictures):
            each.setEnabled(document.result is not None)
        for other in (self.export, self.print, self.handle):
            other.setEnabled(bool(document.passages or document.work.edits.added))
        self.stems.setEnabled(document.result is not None and document.recording is not None)
        self.animation.setEnabled(len(self._runs.history) > 1)


def _unused(folder: Path) -> Path:
    """Stems from two exports would not sum to the recording, so each gets a folder of its own."""
    names = (folder if number == 1 else folder.with_name(f"{folder.name} {number}") for number in range(1, 10_000))
    return next(name for name in names if not name.exists())


class _DragHandle(QToolButton):
    def __init__(self, make_data: Callable[[], QMimeData | None]) -> None:
        super().__init__()
        self._make_data = make_data
        self.setText("Drag MIDI")
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setToolTip(tooltip("Drag this into a DAW or a folder, or press it to copy the file"))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def mouseMoveEvent(self, _: QMouseEvent) -> None:
        if self.isDown():
            self.setDown(False)
            if (data := self._make_data()) is not None:
                drag = QDrag(self)
                drag.setMimeData(data)
                drag.setPixmap(self.icon().pixmap(32))
                drag.exec(Qt.DropAction.CopyAction)
