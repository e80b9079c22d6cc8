"""What is shown, and how."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from amtstudio.gui.preferences import Preferences
from amtstudio.gui.side_panel import SidePanel
from amtstudio.gui.stage import Stage
from amtstudio.gui.widgets.basics import action, set_icon, tool_button


class ViewCommands(QObject):
    score_zoomed = Signal(int)  # in, out or, at 0, to fit

    def __init__(
        self, window: QWidget, stage: Stage, side: SidePanel, settings_column: QWidget, preferences: Preferences
    ) -> None:
        super().__init__(window)
        view, theme = stage.view, stage.view.theme
        self._window, self._stage, self._side, self._settings_column = window, stage, side, settings_column
        self._view, self._theme, self._preferences = view, theme, preferences
        self.pages: dict[QWidget, QAction] = {}
        self.zoom_in = action(window, "Zoom &In", partial(self._zoom, 0.6), "Ctrl+=", "Ctrl++")
        self.zoom_out = action(window, "Zoom &Out", partial(self._zoom, 1 / 0.6), "Ctrl+-")
        self.zoom_all = action(window, "Show &All", self._show_all, "Ctrl+0")
        self.fit = action(
            window, "Fi&t to the Music", self._fit, "Ctrl+9", tip="Fit the rows to the music, and zoom out"
        )
        self.settings = self._switch("&Settings Column", "settings_column", settings_column.setVisible, "F9")
        self.grid = self._switch("&Bars and Beats", "grid", partial(view.set_option, "show_grid"))
        self.faint = self._switch("Fai&nt Notes", "faint", partial(view.set_option, "show_faint"))
        self.outside_key = self._switch(
            "Mark Notes Outside the &Key", "key", partial(view.set_option, "mark_outside_key")
        )
        self.over_spectrogram = self._switch(
            "Notes O&ver the Spectrogram", "over", partial(view.set_option, "over_spectrogram"), "Ctrl+G", first=False
        )
        self.roll_buttons: list[QWidget] = []
        for command, name in ((self.over_spectrogram, "spectrogram"), (self.fit, "fit")):
            set_icon(command, theme, name)
            self.roll_buttons.append(tool_button(command))
            stage.roll.controls.addWidget(self.roll_buttons[-1])
        self.follow = self._switch("Follow the &Playhead", "follow", partial(view.set_option, "follow"))
        self.dark = self._switch(
            "&Dark Theme", "dark", lambda dark: theme.apply(dark=dark, presenting=theme.presenting)
        )
        self.present = action(
            window,
            "P&resentation Mode",
            self._present,
            "Ctrl+Shift+P",
            tip="Large type and thick lines, for a projector",
            checkable=True,
        )
        self.full_screen = action(
            window,
            "F&ull Screen",
            lambda: window.setWindowState(window.windowState() ^ Qt.WindowState.WindowFullScreen),
            "F11",
        )
        side.changed.connect(self._update_pages)

    def add_page(self, page: QWidget, title: str, shortcut: str, tip: str) -> None:
        """A page of the side panel, with a command that opens and closes it."""
        side = self._side
        side.addTab(page, title)
        command = action(
            self._window,
            title,
            lambda: side.show_page(None if side.page is page else page),
            shortcut,
            tip=tip,
            checkable=True,
        )
        set_icon(command, self._theme, title.lower())
        command.setEnabled(False)
        self._view.session.opened.connect(partial(command.setEnabled, True))
        self.pages[page] = command

    def _switch(
        self, text: str, name: str, apply: Callable[[bool], object], *shortcuts: str, first: bool = True
    ) -> QAction:
        """A remembered option. What it applies to starts as `first` says."""

        def toggled() -> None:
            self._preferences.set(name, command.isChecked())
            apply(command.isChecked())

        command = action(self._window, text, toggled, *shortcuts, checkable=True)
        command.setChecked(self._preferences.get(name, first))
        if command.isChecked() != first:
            apply(not first)
        return command

    def _zoom(self, factor: float) -> None:
        if self._stage.shows_score:
            self.score_zoomed.emit(1 if factor < 1 else -1)
            return
        time, position = self._view.time, self._view.playback.position
        time.zoom(factor, position if time.low <= position <= time.high else None)

    def _show_all(self) -> None:
        self.score_zoomed.emit(0)
        self._view.time.show_all()
        self._view.pitch.show_all()
        self._stage.roll.rows.fit(whole=True)

    def _fit(self) -> None:
        self._view.show_a_page()
        self._stage.roll.rows.fit()

    def _present(self) -> None:
        """The settings column makes way for the larger type, and can be called back."""
        presenting = self.present.isChecked()
        self.settings.setChecked(not presenting and self._preferences.get("settings_column", True))
        self._settings_column.setVisible(self.settings.isChecked())
        self.dark.setEnabled(not presenting)
        self._theme.apply(dark=self.dark.isChecked(), presenting=presenting)

    def _update_pages(self) -> None:
        for page, command in self.pages.items():
            command.setChecked(page is self._side.page)
