"""A tool bar that always fits the window."""

from collections.abc import Collection, Iterable, Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QToolBar, QToolButton, QWidget

from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import set_icon, set_style_property, tool_button

Style = Qt.ToolButtonStyle

_ICON_PIXELS, _GAP_PIXELS, _MARGIN_PIXELS = 18, 2, 30


class ToolBar(QToolBar):
    """`tabs` come first and never move. The groups in `giving_way` lose their words, in that order, until all fit."""

    def __init__(
        self,
        theme: Theme,
        tabs: Iterable[QAction],
        entries: Iterable[QAction | QWidget | None],
        giving_way: Sequence[Sequence[QAction]],
    ) -> None:
        super().__init__("Tools")
        self._theme, self._giving_way = theme, giving_way
        self.buttons: dict[QAction, QToolButton] = {}
        self._places: dict[QAction | QWidget, QAction] = {}
        self.setMovable(False)
        self.toggleViewAction().setVisible(False)
        for entry in (*(tabs := list(tabs)), None, *entries):
            if isinstance(entry, QAction):
                self.buttons[entry] = tool_button(entry, text=entry not in tabs)
                self.buttons[entry].setProperty("tab", entry in tabs)
                self._places[entry] = self.addWidget(self.buttons[entry])
            elif entry is not None:
                self._places[entry] = self.addWidget(entry)
            else:
                self.addSeparator()
        theme.changed.connect(self._fit)

    def show_entries(self, entries: Collection[QAction | QWidget], shown: bool) -> None:
        for entry in entries:
            self._places[entry].setVisible(shown)
        self._fit()

    def emphasise(self, command: QAction, on: bool) -> None:
        set_style_property(self.buttons[command], "primary", on)
        if command.property("icon_on_accent") != (on_accent := on and command.isEnabled()):
            set_icon(command, self._theme, command.property("icon_name"), on_accent=on_accent)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()
        super().resizeEvent(event)

    def _fit(self) -> None:
        size = QSize(_ICON_PIXELS, _ICON_PIXELS) * self._theme.scale
        self.setIconSize(size)
        for each in self.buttons.values():
            each.setIconSize(size)
            each.setToolButtonStyle(
                Style.ToolButtonTextOnly if each.property("tab") else Style.ToolButtonTextBesideIcon
            )
        widgets = [self.widgetForAction(each) for each in self.actions() if each.isVisible()]
        for group in self._giving_way:
            if sum(max(each.sizeHint().width(), 0) + _GAP_PIXELS for each in widgets) + _MARGIN_PIXELS > self.width():
                for command in group:
                    self.buttons[command].setToolButtonStyle(Style.ToolButtonIconOnly)
