"""The frame of the window, and the objects that every feature works with."""

from importlib import import_module

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from amtstudio.audio.player import Player
from amtstudio.gui.panels.view import View
from amtstudio.gui.playback import Playback
from amtstudio.gui.preferences import Preferences
from amtstudio.gui.runs import Runs
from amtstudio.gui.session import Session
from amtstudio.gui.side_panel import SidePanel
from amtstudio.gui.sidebar.column import SideBar
from amtstudio.gui.stage import Stage, splitter
from amtstudio.gui.status_bar import StatusBar
from amtstudio.gui.tab_order import move_focus
from amtstudio.gui.theme import Theme
from amtstudio.gui.turns import Turns
from amtstudio.gui.welcome import Welcome
from amtstudio.gui.widgets.banner import Banner
from amtstudio.gui.widgets.basics import column, holding
from amtstudio.gui.widgets.icons import icon
from amtstudio.gui.workspaces import Workspaces

_SETTINGS_WIDTH, _SIDE_WIDTH = 244, 316


class Shell(QMainWindow):
    """Settings on the left, the stage in the middle, and on the right a side panel that is closed until wanted."""

    def __init__(self, player: Player) -> None:
        super().__init__()
        self.preferences, self.theme = Preferences(), Theme(self)
        self.theme.apply(dark=self.preferences.get("dark", True))
        self.session, self.turns = Session(self), Turns(self)
        self.runs, self.playback = Runs(self.session), Playback(self.session, player)
        self.view = View(self.session, self.playback, self.theme)
        self.stage, self.banner, self.welcome = Stage(self.view, self.runs), Banner(self.theme), Welcome()
        self.status = StatusBar(self.session, self.runs)
        self.settings_column = SideBar(self.theme, self.preferences)
        self.sections, self.add_section = self.settings_column.sections, self.settings_column.add_section
        self.side = SidePanel()
        self.columns = splitter(Qt.Orientation.Horizontal, (self.settings_column, 1), (self.stage, 1), (self.side, 1))
        self.columns.setObjectName("columns")
        for index in (0, 2):
            self.columns.setStretchFactor(index, 0)
        self.columns.setSizes([_SETTINGS_WIDTH, 720, _SIDE_WIDTH])
        self.side.hide()
        self.workspaces = Workspaces(self, self.stage, self.side, self.columns, self.preferences)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self.columns)
        self.recovery_banner = Banner(self.theme)  # its own, so that no other message takes the offer's place
        self.top_strip = column(self.recovery_banner, self.banner, spacing=1)
        layout = column(self.top_strip, self._pages, spacing=0)
        layout.setStretch(1, 1)
        self.setCentralWidget(holding(layout))
        self.setStatusBar(self.status)
        self.setWindowIcon(icon("amtstudio"))

        self.workspaces.changed.connect(lambda: self.settings_column.fold_for(self.workspaces.current))
        self.session.message.connect(self.banner.show_message)
        self.session.changed.connect(self._update_title)
        self.session.opened.connect(self._leave_welcome)
        self.runs.advancing.connect(self._paint_panels_in_turn)
        for panel in self.stage.panels.values():
            panel.reading.connect(self.status.reading.setText)
        self._update_title()

    def focusNextPrevChild(self, forward: bool) -> bool:
        return move_focus(self, forward=forward)

    def warm_up(self) -> None:
        """Do at leisure what would make the first file stall the window: styling, fonts, and a slow import."""
        if not self.session.is_open:
            self.columns.resize(self._pages.size())
            self.columns.grab()
            self.theme.colour_table()
            import_module("pretty_midi")

    def _leave_welcome(self) -> None:
        if self._pages.currentWidget() is self.welcome:
            self.turns.add(self.welcome, lambda: self._pages.setCurrentWidget(self.columns))
            self.turns.paint_in_turn(self._pages, self.settings_column)
        self._paint_panels_in_turn()

    def _paint_panels_in_turn(self) -> None:
        plots = (panel.plot for panel in self.stage.panels.values())
        self.turns.paint_in_turn(*(plot.viewport() for plot in plots if plot.isVisibleTo(self.stage)))

    def _update_title(self) -> None:
        document, is_open = self.session.document, self.session.is_open
        # A doubled placeholder is shown as it is.
        self.setWindowTitle(
            f"{document.title.replace('[*]', '[*][*]')}[*] – AMT Studio" if is_open else "AMT Studio[*]"
        )
        self.setWindowModified(document.modified)
