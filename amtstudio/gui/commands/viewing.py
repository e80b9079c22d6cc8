"""What is shown, and how."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from amtstudio.gui.shell import Shell
from amtstudio.gui.widgets.basics import action, set_icon


class ViewCommands(QObject):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._shell, view = shell, shell.view
        self.pages: dict[QWidget, QAction] = {}
        self.zoom_in = action(shell, "Zoom &In", partial(self._zoom, 0.6), "Ctrl+=", "Ctrl++")
        self.zoom_out = action(shell, "Zoom &Out", partial(self._zoom, 1 / 0.6), "Ctrl+-")
        self.zoom_all = action(shell, "Show &All", self._show_all, "Ctrl+0")
        self.settings = self._switch("&Settings Column", "settings_column", shell.settings_column.setVisible, "Ctrl+1")
        self.workings = self._switch("&Factorisation Panels", "workings", shell.stage.show_workings, "Ctrl+2")
        self.grid = self._switch("&Bars and Beats", "grid", partial(view.set_option, "show_grid"))
        self.faint = self._switch("Fai&nt Notes", "faint", partial(view.set_option, "show_faint"))
        self.follow = self._switch("Follow the &Playhead", "follow", partial(view.set_option, "follow"))
        self.dark = self._switch(
            "&Dark Theme", "dark", lambda dark: shell.theme.apply(dark=dark, presenting=shell.theme.presenting)
        )
        self.present = action(
            shell,
            "P&resentation Mode",
            self._present,
            "Ctrl+Shift+P",
            tip="Large type and thick lines, for a projector",
            checkable=True,
        )
        self.full_screen = action(
            shell,
            "F&ull Screen",
            lambda: shell.setWindowState(shell.windowState() ^ Qt.WindowState.WindowFullScreen),
            "F11",
        )
        shell.side_changed.connect(self._update_pages)

    def add_page(self, page: QWidget, title: str, shortcut: str, tip: str) -> None:
        """A page of the side panel, with a command that opens and closes it."""
        shell = self._shell
        shell.side.addTab(page, title)
        command = action(
            shell,
            title,
            lambda: shell.show_side(None if shell.side_page is page else page),
            shortcut,
            tip=tip,
            checkable=True,
        )
        set_icon(command, shell.theme, title.lower())
        command.setEnabled(False)
        shell.session.opened.connect(partial(command.setEnabled, True))
        self.pages[page] = command

    def _switch(self, text: str, name: str, apply: Callable[[bool], object], *shortcuts: str) -> QAction:
        """A remembered option that starts on."""

        def toggled() -> None:
            self._shell.preferences.set(name, command.isChecked())
            apply(command.isChecked())

        command = action(self._shell, text, toggled, *shortcuts, checkable=True)
        command.setChecked(self._shell.preferences.get(name, True))
        if not command.isChecked():
            apply(False)
        return command

    def _zoom(self, factor: float) -> None:
        time, position = self._shell.view.time, self._shell.playback.position
        time.zoom(factor, position if time.low <= position <= time.high else None)

    def _show_all(self) -> None:
        self._shell.view.time.show_all()
        self._shell.view.pitch.show_all()
        self._shell.stage.roll.fit_keys()

    def _present(self) -> None:
        """The settings column makes way for the larger type, and can be called back."""
        presenting, shell = self.present.isChecked(), self._shell
        self.settings.setChecked(not presenting and shell.preferences.get("settings_column", True))
        shell.settings_column.setVisible(self.settings.isChecked())
        self.dark.setEnabled(not presenting)
        shell.theme.apply(dark=self.dark.isChecked(), presenting=presenting)

    def _update_pages(self) -> None:
        for page, command in self.pages.items():
            command.setChecked(page is self._shell.side_page)
