"""The list of shortcuts, made from the commands themselves, and the about box."""

import html

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMenu, QMenuBar, QTextBrowser, QWidget

from amtstudio.core.files import ASSETS
from amtstudio.core.version import VERSION
from amtstudio.gui.widgets.basics import action, column

_MOUSE = (
    ("Wheel", "Zoom in time; with Ctrl, or over the left axis, in pitch"),
    ("Shift+wheel, middle drag", "Pan"),
    ("Drag on the waveform", "Choose a region; so does Shift+drag on the spectrogram"),
    ("Click an atom", "Select and hear it; Ctrl adds to the selection"),
    ("Drag in the piano roll", "Move notes, resize them by their ends, or select by box"),
    ("Double-click in the piano roll", "Draw a note, or delete the one there"),
    ("Alt+drag a note", "Change its velocity"),
    ("Drag the top of a beat line", "Move the beat"),
    ("Drag the keyboard", "Scroll the piano roll up and down"),
    ("Right-click", "More for whatever is under the mouse"),
)


class HelpCommands(QObject):
    def __init__(self, window: QWidget, menu_bar: QMenuBar) -> None:
        super().__init__(window)
        self._window, self._menu_bar = window, menu_bar
        self.shortcuts = action(
            window, "&Keyboard and Mouse", lambda: self._show("Keyboard and mouse", self.shortcut_page()), "F1"
        )
        self.about = action(window, "&About AMT Studio", lambda: self._show("About AMT Studio", _about_page()))
        self.about.setMenuRole(QAction.MenuRole.AboutRole)

    def shortcut_page(self) -> str:
        sections = [
            (
                entry.iconText(),
                [
                    (_keys(each), each.text().replace("&", "").rstrip("…").split(":")[0])
                    for each in _commands(menu)
                    if each.shortcuts()
                ],
            )
            for entry in self._menu_bar.actions()
            if (menu := QMenu.menuInAction(entry)) is not None
        ]
        notes = {"Edit": " (single keys: in the piano roll)", "Atoms": " (single keys: in the table of atoms)"}
        return "".join(
            f"<h3>{title}{notes.get(title, '')}</h3><table width='100%'>"
            + "".join(
                f"<tr><td width='38%'><b>{html.escape(keys)}</b></td><td>{html.escape(text)}</td></tr>"
                for keys, text in rows
            )
            + "</table>"
            for title, rows in [*sections, ("Mouse", list(_MOUSE))]
            if rows
        )

    def _show(self, title: str, page: str) -> None:
        dialog, text = QDialog(self._window), QTextBrowser()
        dialog.setWindowTitle(title)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        text.setHtml(page)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(dialog.close)
        dialog.setLayout(column(text, buttons, margin=8))
        dialog.resize(600, 560)
        dialog.show()


def _commands(menu: QMenu) -> list[QAction]:
    commands = []
    for entry in menu.actions():
        inner = QMenu.menuInAction(entry)
        commands += [entry] if inner is None else _commands(inner)
    return commands


def _keys(command: QAction) -> str:
    return " or ".join(each.toString(QKeySequence.SequenceFormat.NativeText) for each in command.shortcuts())


def _about_page() -> str:
    notices = html.escape((ASSETS / "NOTICES.txt").read_text(encoding="utf-8"))
    return (
        f"<h2>AMT Studio {VERSION}</h2>"
        "<p>Turns a recording into MIDI, and shows how. Free software under the MIT licence.</p>"
        f"<pre style='white-space: pre-wrap'>{notices}</pre>"
    )
