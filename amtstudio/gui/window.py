"""The main window: the shell with every feature in it, and the menus and tool bar that reach them."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox, QLineEdit, QMenu, QSizePolicy, QWidget

from amtstudio.audio.player import Player
from amtstudio.gui.autosave import Autosave
from amtstudio.gui.batch import BatchDialog
from amtstudio.gui.commands.bars import BarCommands
from amtstudio.gui.commands.exports import ExportCommands
from amtstudio.gui.commands.files import FileCommands
from amtstudio.gui.commands.help import HelpCommands
from amtstudio.gui.commands.passages import PassageCommands
from amtstudio.gui.commands.running import RunCommands
from amtstudio.gui.commands.transport import TransportCommands
from amtstudio.gui.commands.viewing import ViewCommands
from amtstudio.gui.editing.commands import EditCommands
from amtstudio.gui.editing.mouse import RollMouse
from amtstudio.gui.exporting.choices import ExportChoices
from amtstudio.gui.exporting.dialog import ExportDialog
from amtstudio.gui.key_routing import KeyRouting
from amtstudio.gui.panels.bar_strip import BarStrip
from amtstudio.gui.recording.commands import RecordCommands
from amtstudio.gui.score.commands import ScoreChoices
from amtstudio.gui.score.engraver import Engraver
from amtstudio.gui.score.page import ScorePage
from amtstudio.gui.shell import Shell
from amtstudio.gui.sidebar.beats import BeatSettings
from amtstudio.gui.sidebar.content import ContentChoice
from amtstudio.gui.sidebar.scope import SettingsScope
from amtstudio.gui.sidebar.settings import MethodSettings, NoteSettingsForm
from amtstudio.gui.sidebar.teach import TeachPanel
from amtstudio.gui.sidebar.tracks import TrackList
from amtstudio.gui.teaching.compare import REFERENCE_SUFFIXES, ComparePage
from amtstudio.gui.teaching.explain import ExplainPage
from amtstudio.gui.teaching.lessons import LessonCard
from amtstudio.gui.tool_bar import ToolBar
from amtstudio.gui.workbench.dictionaries import DictionaryCommands
from amtstudio.gui.workbench.page import AtomsPage
from amtstudio.gui.workbench.repeating import copy_as_command
from amtstudio.gui.workspaces import ATOMS, NOTES

_FIRST_SIZE = QSize(1400, 860)


class MainWindow(Shell):
    def __init__(self, player: Player | None = None) -> None:
        super().__init__(player or Player())
        session, theme, playback = self.session, self.theme, self.playback
        self.method_settings, self.note_settings = (MethodSettings(session, theme), NoteSettingsForm(session, theme))
        self.engraver, self.score_choices = Engraver(session, self.preferences), ScoreChoices(self, session)
        self.export_choices = ExportChoices(
            session, playback, self.preferences, self.engraver, self.score_choices.lead_sheet
        )
        self.bars = BarCommands(self, session, playback, theme)
        self.beats = BeatSettings(session, playback, self.bars)
        self.tracks = TrackList(session, playback, theme)
        self.content = ContentChoice(session, self.runs)
        self.scope = SettingsScope(session, self.runs, self.preferences)
        self.settings_column.pin(self.content, self.tracks)
        self.dictionaries = DictionaryCommands(self, session)
        self.teach = TeachPanel(self, self.stage.roll, self.runs, self.dictionaries.save)
        self.add_section("Teach", self.teach, expanded=(NOTES,))
        self.settings_column.add(self.scope)
        self.add_section("Notes", self.note_settings, expanded=(NOTES, ATOMS))
        self.add_section("Method", self.method_settings, self.method_settings.reset, expanded=(ATOMS,))
        self.add_section("Bars", self.beats)

        # A part that is given the window sees a plain QWidget: the owner of its shortcuts and dialogs.
        runs, stage, side, preferences = self.runs, self.stage, self.side, self.preferences
        self.files = FileCommands(self, session, runs, theme, preferences, self.banner, self.welcome)
        self.running = RunCommands(self, session, runs, theme, self.banner)
        self._method_in_side_bar = self.running.method_choice()
        self.method_settings.top.insertWidget(0, self._method_in_side_bar)
        self.passages = PassageCommands(self, session, runs)
        self.transport = TransportCommands(self, self.view, preferences)
        self.editing = EditCommands(self, stage.roll)
        self.viewing = ViewCommands(self, stage, side, self.settings_column, preferences)
        self.help = HelpCommands(self, self.menuBar())
        self.roll_mouse = RollMouse(stage.roll, self.editing)
        self.bar_strip = BarStrip(stage.roll, self.bars)
        export_dialog = ExportDialog(self, session, theme, preferences, self.engraver, self.export_choices)
        self.exports = ExportCommands(self, session, runs, theme, stage, export_dialog)
        self.score = ScorePage(
            stage.roll, self.engraver, self.editing, self.score_choices, self.bars.menu_at, self.exports.print
        )
        self.score.mouse.reading.connect(self.status.reading.setText)
        self.viewing.score_zoomed.connect(self.score.zoom)
        stage.set_score(self.score)
        self.autosave = Autosave(session, self.files, self.recovery_banner)
        self.copy_command = copy_as_command(self, session)
        self.atoms = AtomsPage(stage, runs, side, self.running.go_on)
        self.explain = ExplainPage(stage, runs)
        self.compare = ComparePage(self, stage.roll, runs, side)
        self.viewing.add_page(self.atoms, "Label", "Ctrl+6", "Listen to the atoms and label them")
        self.viewing.add_page(self.explain, "Explain", "Ctrl+4", "The method's equations, and one moment taken apart")
        self.viewing.add_page(self.compare, "Compare", "Ctrl+5", "Compare runs with each other or with a reference")
        self.workspaces.confine(self.atoms, ATOMS)
        self.workspaces.confine(self.explain, ATOMS)
        self.workspaces.confine(self.compare, NOTES, ATOMS)
        pages = {"atoms": self.atoms, "explain": self.explain, "compare": self.compare}
        self.lesson = LessonCard(self, stage, runs, side, self.files, self.compare, pages, self.teach.teach)
        self.top_strip.addWidget(self.lesson)
        self.lesson.stepped.connect(lambda: self.workspaces.way_to_notes.hide())
        self.recording = RecordCommands(self, self.view, preferences, self.files, self.lesson, self.top_strip)
        self.batch = BatchDialog(self, session, theme)
        self.welcome.offer("Record…", self.recording.open_record, place=1)
        self.welcome.offer("Go live…", self.recording.open_live)
        self.welcome.offer("Take a lesson", lambda: self.lesson.start(self.lesson.lessons[0]))
        for panel in (self.explain.moment, self.atoms.inspector.spectrum):
            self.exports.offer_picture_of(panel)
            panel.reading.connect(self.status.reading.setText)
        self.compare.sweep.panel.reading.connect(self.status.reading.setText)
        side.changed.connect(lambda: stage.widen_dictionary(side.page is self.atoms))
        self.teach.check.triggered.connect(lambda: self.sections["Teach"].expand())
        self.files.opened.connect(stage.focus_on_the_music)
        runs.started.connect(self._show_atoms_in_lessons)
        runs.starting.connect(self._leave_text_box)
        session.leaving.connect(self._remember_settings)
        stage.overview.plot.menu_providers.append(lambda at: self.passages.menu_at(at.x))

        self._make_menus()
        self._make_tool_bar()
        KeyRouting(self)
        self.workspaces.changed.connect(self._follow_workspace)
        self._restore_layout()
        self.setAcceptDrops(True)
        self.welcome.setFocus()
        session.tracks_changed.connect(self._follow_tracks)
        self._track_count = 0

    def _make_menus(self) -> None:
        files, exports, running, transport, viewing = (
            self.files,
            self.exports,
            self.running,
            self.transport,
            self.viewing,
        )
        other_exports = _filled(
            QMenu("Export for Stud&y", self),
            exports.stems, None, exports.labels, exports.matrices, None,
            exports.pictures, exports.animation,
        )  # fmt: skip
        menus: dict[str, list[QAction | QMenu | None]] = {
            "&File": [
                files.open, files.recent, files.demo, files.channel, files.locate, None,
                self.recording.record, self.recording.live, self.batch.command, None,
                files.save, files.save_as, None, exports.export, other_exports, exports.print, None, files.quit,
            ],
            "&Edit": [*self.editing.menu_entries, None, self.bars.menu],
            "&Run": [
                running.transcribe, running.pause, running.step, running.stop, running.go_on, None,
                self.copy_command, None,
                self.teach.check, self.teach.teach, None, *self.passages.menu_entries,
            ],
            "&Play": [
                transport.play, transport.loop, self.bars.click, None,
                transport.rewind, transport.back, transport.forward, None,
                transport.region_start, transport.region_end, transport.no_region, None, self.compare.switch,
            ],
            "&Atoms": [*self.atoms.commands.menu_entries, None, *self.dictionaries.menu_entries],
            "&View": [
                *self.workspaces.commands.values(), self.score_choices.lead_sheet, None,
                viewing.zoom_in, viewing.zoom_out, viewing.fit, viewing.zoom_all, None, viewing.settings,
                *viewing.pages.values(), None,
                viewing.over_spectrogram, viewing.grid, viewing.faint, viewing.outside_key, viewing.follow, None,
                viewing.dark, viewing.present, viewing.full_screen,
            ],
            "&Lessons": self.lesson.menu_entries,
            "&Help": [self.help.shortcuts, self.help.about],
        }  # fmt: skip
        self.menus = {title: _filled(self.menuBar().addMenu(title), *entries) for title, entries in menus.items()}

    def _make_tool_bar(self) -> None:
        running, transport, spacer = self.running, self.transport, QWidget()
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        opening, pages = (self.files.open, self.recording.record), tuple(self.viewing.pages.values())
        steering, playing = (running.pause, running.step, running.stop), (transport.play, transport.loop)
        entries = (
            *opening, None, running.method, running.transcribe, *steering, None,
            *playing, transport.time, transport.speed, transport.mixer, spacer, *pages, None, self.exports.export,
        )  # fmt: skip
        tabs = tuple(self.workspaces.commands.values())
        giving_way = (steering, playing, opening, pages, (running.transcribe,), (self.exports.export,), tabs)
        self.tool_bar = ToolBar(self.theme, tabs, entries, giving_way)
        self.buttons = self.tool_bar.buttons
        self.addToolBar(self.tool_bar)
        for signal in (self.session.changed, self.runs.changed):
            signal.connect(self._mark_next_step)

    def _follow_workspace(self) -> None:
        """The mathematics keeps to Atoms, and the tools for the notes to Notes."""
        running, pages, current = self.running, self.viewing.pages, self.workspaces.current
        of_atoms = (running.method, running.pause, running.step, pages[self.atoms], pages[self.explain])
        self.tool_bar.show_entries(of_atoms, current == ATOMS)
        self.status.speak_plainly(current != ATOMS)
        self._method_in_side_bar.setVisible(current != ATOMS)
        for each in (*self.editing.tidy.buttons, *self.viewing.roll_buttons):
            each.setVisible(current == NOTES)

    def _mark_next_step(self) -> None:
        """The button that is probably wanted next stands out."""
        transcribe, export = self.running.transcribe, self.exports.export
        wanted = None if self.runs.active else transcribe if self.session.document.is_stale else export
        for command in (transcribe, export):
            self.tool_bar.emphasise(command, command is wanted)

    def _leave_text_box(self) -> None:
        """This takes up a value that is still being typed, and gives the keys back to the shortcuts."""
        if isinstance(self.focusWidget(), QLineEdit | QAbstractSpinBox | QComboBox):
            self.stage.focus_on_the_music()

    def _show_atoms_in_lessons(self) -> None:
        if self.lesson.lesson is not None:
            page = self.side.page
            self.workspaces.show(ATOMS)
            self.side.show_page(page)

    def _remember_settings(self) -> None:
        if self.lesson.lesson is None:  # a lesson's are not the user's
            self.scope.remember()

    def _follow_tracks(self) -> None:
        if self.session.running:
            self.turns.add(self.tracks, self._show_tracks_if_several)
        else:
            self._show_tracks_if_several()

    def _show_tracks_if_several(self) -> None:
        count = len(self.session.document.tracks)
        if (count > 1) != (self._track_count > 1):
            self.turns.paint_in_turn(self.settings_column)
            self.sections["Tracks"].expand(count > 1)
        self._track_count = count

    def _restore_layout(self) -> None:
        if not self.restoreGeometry(self.preferences.get_state("geometry")):
            room = self.screen().availableSize()
            self.resize(_FIRST_SIZE.boundedTo(room))
            if room.width() <= _FIRST_SIZE.width() or room.height() <= _FIRST_SIZE.height() + 40:
                self.setWindowState(Qt.WindowState.WindowMaximized)
        self.workspaces.restore()

    def _save_layout(self) -> None:
        preferences = self.preferences
        preferences.set_state("geometry", self.saveGeometry())
        self.workspaces.save()
        self.settings_column.save()
        self._remember_settings()
        preferences.sync()

    def shut_down(self, *, keep_unsaved: bool = False) -> None:
        """End every thread. Files that are being written are finished first."""
        if keep_unsaved:
            self.autosave.save_now()
        self._save_layout()
        self.runs.abandon()
        self.playback.close()
        self.recording.close()
        self.batch.shut_down()
        self.autosave.close(keep=keep_unsaved)
        self.session.tasks.close()
        self.exports.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.files.may_discard())
        if event.isAccepted():
            self.shut_down()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.mimeData().hasUrls() and event.source() is None:
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        first, *others = urls = event.mimeData().urls()
        name = first.toLocalFile() if first.isLocalFile() else first.toString()
        suffix = Path(name).suffix.lower()
        event.acceptProposedAction()
        paths = [Path(url.toLocalFile()) for url in urls if url.isLocalFile()]
        if self.batch.takes([path for path in paths if path.suffix.lower() not in (".amtdict", *REFERENCE_SUFFIXES)]):
            return
        if first.isLocalFile() and suffix == ".amtdict":
            self.dictionaries.use(Path(name))
        elif first.isLocalFile() and suffix in REFERENCE_SUFFIXES and self.session.is_open:
            self.compare.load_reference(Path(name))
        else:
            self.files.open_path(name)
        if others:
            self.session.status.emit("Only the first was opened: the queue is for recordings and projects.")


def _filled(menu: QMenu, *entries: QAction | QMenu | None) -> QMenu:
    for entry in entries:
        if entry is None:
            menu.addSeparator()
        elif isinstance(entry, QMenu):
            menu.addMenu(entry)
        else:
            entry.setIconVisibleInMenu(False)
            menu.addAction(entry)
    return menu
