"""The empty window."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from amtstudio.gui.widgets.basics import button, clear_layout, column, label, literal, row
from amtstudio.gui.widgets.icons import icon

_RECENT_SHOWN = 4


class Welcome(QWidget):
    def __init__(self) -> None:
        super().__init__()
        logo, title = label(), label("Drop a recording here")
        logo.setPixmap(icon("amtstudio").pixmap(96))
        title.setStyleSheet("QLabel { font-size: 22px; font-weight: bold; }")
        hint = label("Its notes appear in a moment. Press Space to hear them, then export MIDI.", muted=True)
        kinds = label(
            "WAV, MP3, FLAC, M4A, Ogg or video; drop several to export them all. Nothing leaves this computer.",
            muted=True,
        )
        for each in (logo, title, hint, kinds):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.choices, self._recent = row(spacing=10), column(spacing=0)
        self.setLayout(
            column(None, logo, title, hint, row(None, self.choices, None), kinds, self._recent, None, spacing=14)
        )

    def offer(self, text: str, run: Callable[[], object], *, primary: bool = False, place: int = -1) -> None:
        choice = button(text, run, primary=primary)
        choice.setStyleSheet("QPushButton { padding: 8px 18px; }")
        self.choices.insertWidget(place, choice)

    def show_recent(self, paths: Sequence[Path], open_path: Callable[[Path], object]) -> None:
        clear_layout(self._recent)
        for path in paths[:_RECENT_SHOWN]:
            link = button(literal(path.name[:70]), partial(open_path, path), str(path))
            link.setStyleSheet(
                "QPushButton { background: transparent; border-color: transparent; color: palette(link); }"
            )
            link.setCursor(Qt.CursorShape.PointingHandCursor)
            self._recent.addLayout(row(None, link, None))
