"""Messages in the window, with what can be done about them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import button, clear_layout, icon_button, label, row, set_style_property


@dataclass(frozen=True)
class Message:
    text: str
    level: Literal["info", "warning", "error"] = "info"
    choices: tuple[tuple[str, Callable[[], object]], ...] = ()


class Banner(QFrame):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.message: Message | None = None
        self._text = label(wrap=True)
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._choices = row()
        layout = row(
            self._text, self._choices, icon_button(theme, "close", self.dismiss, "Dismiss"), margin=5, spacing=8
        )
        layout.setStretch(0, 1)
        layout.setContentsMargins(10, 3, 5, 3)
        self.setLayout(layout)
        self.hide()

    def show_message(self, message: Message) -> None:
        self.message = message
        self._text.setText(message.text)
        clear_layout(self._choices)
        for text, run in message.choices:
            self._choices.addWidget(button(text, partial(self._choose, run)))
        set_style_property(self, "card", message.level)
        self.show()

    def dismiss(self) -> None:
        self.message = None
        self.hide()

    def _choose(self, run: Callable[[], object]) -> None:
        self.dismiss()
        run()
