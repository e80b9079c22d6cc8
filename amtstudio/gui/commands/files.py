"""Opening recordings and projects, and saving projects."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from amtstudio.audio.decode import CHANNELS, load_audio
from amtstudio.audio.recording import Recording
from amtstudio.core.errors import AmtError
from amtstudio.core.files import ASSETS
from amtstudio.gui.preferences import Preferences
from amtstudio.gui.runs import Runs
from amtstudio.gui.session import Session
from amtstudio.gui.theme import Theme
from amtstudio.gui.welcome import Welcome
from amtstudio.gui.widgets import dialogs
from amtstudio.gui.widgets.banner import Banner, Message
from amtstudio.gui.widgets.basics import action, literal, set_icon
from amtstudio.methods.settings import Settings
from amtstudio.project import file as project_file
from amtstudio.project.document import Document, Source

DEMO = ASSETS / "demo.ogg"


class FileCommands(QObject):
    opened = Signal()  # once the document is on show

    def __init__(
        self,
        window: QWidget,
        session: Session,
        runs: Runs,
        theme: Theme,
        preferences: Preferences,
        banner: Banner,
        welcome: Welcome,
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._runs = window, session, runs
        self._preferences, self._banner = preferences, banner
        keys = QKeySequence.StandardKey
        self.open = action(window, "&Open…", self._ask_open, keys.Open, tip="Open a recording or a project")
        self.demo = action(window, "Open the &Demo", self.open_demo, tip="A short piano piece to try things on")
        self.save = action(window, "&Save Project", self.save_project, keys.Save)
        self.save_as = action(window, "Save Project &As…", partial(self.save_project, ask=True), "Ctrl+Shift+S")
        self.locate = action(window, "&Locate the Recording…", self._locate)
        self.quit = action(window, "&Quit", window.close, "Ctrl+Q")
        self.quit.setMenuRole(QAction.MenuRole.QuitRole)
        set_icon(self.open, theme, "open")
        self.recent, self.channel = QMenu("Open &Recent", window), QMenu("&Listen To", window)
        self.recent.aboutToShow.connect(self._list_recent)
        group = QActionGroup(self)
        self.channels = {
            name: action(window, text, partial(self._use_channel, name), checkable=True)
            for name, text in zip(CHANNELS, ("&Both Channels", "The &Left Channel", "The &Right Channel"), strict=True)
        }
        for each in self.channels.values():
            self.channel.addAction(group.addAction(each))
        welcome.offer("Open a recording…", self._ask_open, primary=True)
        welcome.offer("Try the demo", self.open_demo)
        welcome.show_recent(preferences.recent_files, self.open_path)
        self._session.changed.connect(self._update)
        self._update()

    def open_demo(self) -> None:
        self.open_path(DEMO, Settings())

    def open_path(
        self, path: Path | str, settings: Settings | None = None, then: Callable[[], object] | None = None
    ) -> None:
        """Open a file; a recording is transcribed at once, or `then` is called. What is open stays if this fails."""
        if not self.may_discard():
            return
        # Only what was chosen in the empty window was chosen for this recording.
        settings = settings or (Settings() if self._session.is_open else self._session.document.settings)
        before = self._session.document.history.changes

        def read() -> tuple[Document, str]:
            if project_file.is_project(Path(path)):
                return read_project(Path(path))
            return Document.of(load_audio(path), settings), ""

        def opened(result: tuple[Document, str]) -> None:
            # A long file takes some seconds to read, and the user may have worked on meanwhile.
            if self._session.document.history.changes == before or self.may_discard():
                if not Path(path).is_relative_to(ASSETS):
                    self._preferences.add_recent_file(Path(path))
                self.take_document(*result, then=then)

        self._session.tasks.start("open", read, opened, f"Reading {Path(path).name}")

    def take_document(self, document: Document, problem: str = "", then: Callable[[], object] | None = None) -> None:
        self._banner.dismiss()
        self._session.adopt(document)
        if problem:
            self._session.message.emit(Message(problem, "warning", (("Locate it…", self._locate),)))
        elif document.recording is not None and document.recording.warnings:
            self._session.message.emit(Message(" ".join(document.recording.warnings), "warning"))
        self.opened.emit()
        if then is not None:
            then()
        elif not document.passages:
            self._runs.start()

    def may_discard(self) -> bool:
        """Ask about unsaved work, if there is any."""
        self._session.tasks.finish("save")
        document = self._session.document
        if not (self._session.is_open and document.modified):
            return True
        answer = dialogs.ask(self._window, f"Save your work on {document.title}?", "Save", "Don't Save")
        if answer == "Save":
            self._runs.abandon()
            self.save_project()
            self._session.tasks.finish("save")
            return not document.modified
        return answer is not None

    def save_project(self, *, ask: bool = False) -> None:
        self._session.tasks.finish("save")
        self._runs.show_iteration(None)  # the result is saved, not a moment of its replay
        document, path = self._session.document, self._session.document.path
        if ask or path is None:
            suggestion = self._session.suggested_path(project_file.SUFFIX)
            path = dialogs.ask_save(
                self._window, "Save the project", suggestion, {project_file.SUFFIX: "AMT Studio project"}
            )
        if path is None:
            return
        content, fingerprint = project_file.ProjectContent.of(document), document.fingerprint()

        def saved(_: None) -> None:
            document.path = path
            document.mark_saved(fingerprint)
            self._preferences.add_recent_file(path)
            self._session.refresh()
            self._session.status.emit(f"Saved {path}")

        self._session.tasks.start("save", partial(content.write, path), saved, "Saving")

    def _ask_open(self) -> None:
        folder = next((path.parent for path in self._preferences.recent_files), None)
        if path := dialogs.ask_open(self._window, "Open a recording or a project", dialogs.AUDIO_OR_PROJECTS, folder):
            self.open_path(path)

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in self._preferences.recent_files:
            self.recent.addAction(literal(path.name), partial(self._open_recent, path)).setStatusTip(str(path))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def _open_recent(self, path: Path, *_: object) -> None:
        self.open_path(path)

    def _locate(self) -> None:
        document = self._session.document
        if path := dialogs.ask_open(self._window, "Where is this project's recording?", dialogs.AUDIO_FILES):
            read = partial(project_file.read_audio_of, document.source, path)
            self._session.tasks.start("audio", read, self._take_recording, f"Reading {path.name}")

    def _use_channel(self, channel: str) -> None:
        source = self._session.document.source
        if source.path is not None and channel != source.channel:
            read = partial(project_file.read_audio_of, Source(source.path, source.duration, channel), source.path)
            self._session.tasks.start(
                "audio", read, partial(self._take_recording, rerun=True), f"Reading {source.path.name}"
            )
        self._update()

    def _take_recording(self, recording: Recording, *, rerun: bool = False) -> None:
        self._banner.dismiss()
        with self._session.changing() as document:
            document.use_recording(recording)
        if rerun:
            self._runs.start()

    def _update(self) -> None:
        document, is_open = self._session.document, self._session.is_open
        self.save.setEnabled(is_open)
        self.save_as.setEnabled(is_open)
        self.locate.setVisible(is_open and document.recording is None)
        self.channel.setEnabled(document.recording is not None)
        self.channels[document.source.channel].setChecked(True)


def read_project(path: Path) -> tuple[Document, str]:
    """The project with its audio; or without, and why."""
    document = project_file.load_project(path)
    audio, without = document.source.path, "The notes can still be played, edited and exported."
    if audio is None or not audio.is_file():
        return (document, f"This project's recording, {audio.name if audio else 'unnamed'}, was not found. {without}")
    try:
        document.use_recording(project_file.read_audio_of(document.source, audio))
    except AmtError as error:
        return document, f"{error} {without}"
    document.mark_saved()
    return document, ""
