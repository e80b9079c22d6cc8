"""Tab goes through the controls as they are laid out. Qt would take them in the order in which they were made."""

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QLayout, QScrollArea, QWidget


def tab_stops(widget: QWidget) -> Iterator[QWidget]:
    if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and widget.focusProxy() is None:
        yield widget
    for child in _children_in_order(widget):
        if child.isVisible() and child.isEnabled() and not child.isWindow():
            yield from tab_stops(child)


def move_focus(window: QWidget, *, forward: bool) -> bool:
    stops = list(tab_stops(window))[:: 1 if forward else -1]
    current: QWidget | None = window.focusWidget()
    if not stops:
        return False
    while current is not None and current not in stops:
        current = current.parentWidget()
    target = stops[0 if current is None else (stops.index(current) + 1) % len(stops)]
    target.setFocus(Qt.FocusReason.TabFocusReason if forward else Qt.FocusReason.BacktabFocusReason)
    for area in window.findChildren(QScrollArea):
        if area.isAncestorOf(target):
            area.ensureWidgetVisible(target, 0, 8)
    return True


def _children_in_order(widget: QWidget) -> list[QWidget]:
    children = [child for child in widget.children() if isinstance(child, QWidget)]
    by_place = sorted(children, key=lambda child: (child.y(), child.x()))
    layout = widget.layout()
    return list(dict.fromkeys([*(_laid_out(layout) if isinstance(layout, QBoxLayout) else ()), *by_place]))


def _laid_out(layout: QLayout) -> Iterator[QWidget]:
    for item in filter(None, map(layout.itemAt, range(layout.count()))):
        if (widget := item.widget()) is not None:
            yield widget
        elif (inner := item.layout()) is not None:
            yield from _laid_out(inner)
