"""Labels, buttons and layouts, made the same way everywhere. Text is always plain text."""

import html
from collections.abc import Callable, Iterable

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QBoxLayout,
    QComboBox,
    QDoubleSpinBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.icons import icon

STRETCH = None


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so it is always given markup, with the text escaped."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def literal(text: str) -> str:
    """For menus and buttons, where an ampersand would mark a shortcut."""
    return text.replace("&", "&&")


def label(text: str = "", *, muted: bool = False, heading: bool = False, wrap: bool = False) -> QLabel:
    result = QLabel()
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setText(text)
    result.setWordWrap(wrap)
    result.setProperty("muted", muted)
    result.setProperty("heading", heading)
    if wrap:
        result.setMinimumWidth(1)  # or one long word, such as a path, would widen the window
    return result


class ElidedLabel(QLabel):
    """A line of text that gives way when there is little room."""

    def __init__(self, text: str = "", *, muted: bool = False, heading: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setProperty("muted", muted)
        self.setProperty("heading", heading)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width() + 1)
            painter.drawText(self.rect(), self.alignment(), text)


def set_icon(target: QAction | QAbstractButton, theme: Theme, name: str, *, on_accent: bool = False) -> None:
    """Give an action or a button an icon that follows the theme."""
    known = target.property("icon_name") is not None
    target.setProperty("icon_name", name)
    target.setProperty("icon_on_accent", on_accent)

    def paint() -> None:
        colours = theme.colours
        target.setIcon(
            icon(target.property("icon_name"), colours.on_accent if target.property("icon_on_accent") else colours.text)
        )

    paint()
    if not known:
        theme.changed.connect(_Call(target, paint).call)


class _Call(QObject):
    """A slot that goes when its parent does."""

    def __init__(self, parent: QObject, function: Callable[[], object]) -> None:
        super().__init__(parent)
        self._function = function

    def call(self) -> None:
        self._function()


def set_style_property(widget: QWidget, name: str, value: object) -> None:
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def action(
    parent: QWidget,
    text: str,
    run: Callable[[], object],
    *shortcuts: str | QKeySequence.StandardKey,
    tip: str = "",
    checkable: bool = False,
    local: bool = False,
) -> QAction:
    """A command. The shortcuts of a `local` one work only while the focus is within `parent`."""
    result = QAction(text, parent)
    result.setShortcuts([QKeySequence(each) for each in shortcuts])
    # Qt would guess from the text, and on macOS move anything that starts with “Settings” to Preferences.
    result.setMenuRole(QAction.MenuRole.NoRole)
    result.setCheckable(checkable)
    result.setStatusTip(tip)
    keys = result.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    result.setToolTip(tooltip((tip or result.iconText()) + (f" ({keys})" if keys else "")))
    result.triggered.connect(lambda: run())
    if local:
        result.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
    parent.addAction(result)
    return result


def button(text: str, run: Callable[[], object], tip: str = "", *, primary: bool = False) -> QPushButton:
    result = QPushButton(text)
    result.setToolTip(tooltip(tip))
    result.setProperty("primary", primary)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that Space still plays after a click
    result.clicked.connect(lambda: run())
    return result


def action_button(command: QAction, text: str | None = None) -> QPushButton:
    """A push button that mirrors an action."""
    result = button(text or command.iconText(), command.trigger)
    result.setToolTip(command.toolTip())
    result.setCheckable(command.isCheckable())

    def mirror() -> None:
        result.setEnabled(command.isEnabled())
        result.setChecked(command.isChecked())
        result.setIcon(command.icon())

    mirror()
    command.changed.connect(_Call(result, mirror).call)
    return result


def tool_button(command: QAction, *, text: bool = False) -> QToolButton:
    result = QToolButton()
    result.setDefaultAction(command)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if text:
        result.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return result


def icon_button(theme: Theme, name: str, run: Callable[[], object], tip: str) -> QToolButton:
    result = QToolButton()
    result.setToolTip(tooltip(tip))
    result.setAccessibleName(tip)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    result.clicked.connect(lambda: run())
    set_icon(result, theme, name)
    return result


class _WheelOnlyWithFocus:
    """Scrolling the settings must not change whatever passes under the pointer."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():  # type: ignore[attr-defined]
            super().wheelEvent(event)  # type: ignore[misc]
        else:
            event.ignore()


class Choice(_WheelOnlyWithFocus, QComboBox):
    """A combo box whose closed width need not fit its longest item."""

    def __init__(self, items: Iterable[str] = (), *, name: str = "", characters: int = 7) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(characters)
        self.setIconSize(QSize(0, 0))
        self.setAccessibleName(name)
        self.setToolTip(tooltip(name))
        self.addItems(list(items))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 36)
        super().showPopup()


class Number(_WheelOnlyWithFocus, QDoubleSpinBox):
    """A number shown without trailing zeros, and taken once it is fully typed."""

    def __init__(self, low: float, high: float, *, decimals: int = 0, unit: str = "", name: str = "") -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setKeyboardTracking(False)
        self.setDecimals(decimals)
        self.setRange(low, high)
        self.setSuffix(f" {unit}" if unit else "")
        self.setAccessibleName(name)

    def textFromValue(self, value: float) -> str:
        return f"{value:.10g}".replace(".", self.locale().decimalPoint())


class Slider(_WheelOnlyWithFocus, QSlider):
    def __init__(self, low: int, high: int, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setRange(low, high)
        self.setAccessibleName(name)
        self.setToolTip(tooltip(name))


def _filled(layout: QBoxLayout, items: Iterable[QWidget | QLayout | None], margin: int, spacing: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is STRETCH:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)


def row(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 4) -> QHBoxLayout:
    layout = QHBoxLayout()
    _filled(layout, items, margin, spacing)
    return layout


def column(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 4) -> QVBoxLayout:
    layout = QVBoxLayout()
    _filled(layout, items, margin, spacing)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


class Scrolling(QScrollArea):
    """Scrolls up and down only, and is never narrower than its content."""

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self._content = content
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:  # the content may have grown wider
            self.updateGeometry()
        return super().event(event)

    def minimumSizeHint(self) -> QSize:
        return QSize(self._content.minimumSizeHint().width() + 10, 60)


def clear_layout(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            clear_layout(inner)
