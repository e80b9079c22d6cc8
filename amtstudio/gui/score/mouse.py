"""The mouse on the score: it selects notes, drags them up and down the staff, and places the playhead."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QAction, QContextMenuEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QMenu

from amtstudio.core.note import DRUM_NAMES, Note
from amtstudio.core.pitch import parse_pitch
from amtstudio.gui.editing.commands import EditCommands
from amtstudio.gui.panels.view import View
from amtstudio.gui.score.sheet import HeadBox, Sheet
from amtstudio.gui.score.view import ScoreView
from amtstudio.notation.spelling import Spelt
from amtstudio.notes import edits

_ADDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
_STEP_LIMITS = (5, 60)  # lines and spaces above C0


class _Spot(NamedTuple):
    pixel: QPointF
    sheet: Sheet
    point: QPointF  # on its page
    head: HeadBox | None

    @property
    def time(self) -> float | None:
        if self.head is not None and not self.head.placed.event.tied_from:
            return self.head.placed.head.notes[0].onset
        bar = self.sheet.bar_at(self.point)
        return None if bar is None else bar.time_at(self.point.x())


class ScoreMouse(QObject):
    reading = Signal(str)  # what is under the mouse

    def __init__(
        self, score: ScoreView, view: View, editing: EditCommands, menu_at: Callable[[float], list[QAction | None]]
    ) -> None:
        super().__init__(score)
        self._score, self._editing, self._menu_at = score, editing, menu_at
        self._session, self._playback = view.session, view.playback
        self._pressed: _Spot | None = None
        self._semitones = 0
        self._handlers: dict[QEvent.Type, Callable[[QMouseEvent], None]] = {
            QEvent.Type.MouseButtonPress: self._press,
            QEvent.Type.MouseMove: self._move,
            QEvent.Type.MouseButtonRelease: self._release,
        }
        score.viewport().setMouseTracking(True)
        score.viewport().installEventFilter(self)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if isinstance(event, QContextMenuEvent):
            self._open_menu(event)
            return True
        if isinstance(event, QMouseEvent) and event.type() in self._handlers:
            self._handlers[event.type()](event)
        elif event.type() == QEvent.Type.Leave:
            self.reading.emit("")
        return False

    def _spot(self, pixel: QPointF) -> _Spot | None:
        found = self._score.sheet_at(pixel)
        return None if found is None else _Spot(pixel, *found, found[0].head_at(found[1]))

    def _select(self, notes: frozenset[Note]) -> None:
        """The page may be a moment older than the notes."""
        self._session.select_notes(notes.intersection(self._session.document.notes))

    def _press(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed, self._semitones = self._spot(event.position()), 0

    def _move(self, event: QMouseEvent) -> None:
        start, score = self._pressed, self._score
        if start is None:
            spot = self._spot(event.position())
            head = spot and spot.head
            score.viewport().setCursor(Qt.CursorShape.PointingHandCursor if head else Qt.CursorShape.ArrowCursor)
            self.reading.emit(_described(spot.sheet, head) if spot and head else "")
            return
        moved = event.position() - start.pixel
        if score.ghost is None and moved.manhattanLength() < QApplication.startDragDistance() / 2:
            return
        moved /= score.page_rect(0).width()
        if start.head is None:
            score.ghost = start.sheet, QRectF(start.point, start.point + moved).normalized()
        elif not start.head.placed.head.notes[0].drum:
            score.ghost = start.sheet, self._dragged(start.sheet, start.head, moved.y())
        score.redraw()

    def _dragged(self, sheet: Sheet, head: HeadBox, down: float) -> QRectF:
        """To a line or a space, where the note takes the key's own sharp or flat."""
        written, key = head.placed.head, sheet.pages.score.bars[head.placed.bar].key
        step = min(max(written.spelt.step - round(2 * down / sheet.space), _STEP_LIMITS[0]), _STEP_LIMITS[1])
        pitch = written.pitch if step == written.spelt.step else parse_pitch(str(Spelt(step))) + key.alter_at(step)
        if pitch - written.pitch != self._semitones:
            self._semitones = pitch - written.pitch
            self._playback.hear_note(edits.shifted(written.notes[:1], 0.0, self._semitones)[0])
        return head.box.translated(0, (written.spelt.step - step) * sheet.space / 2)

    def _release(self, event: QMouseEvent) -> None:
        start, ghost, selected = self._pressed, self._score.ghost, self._session.selected_notes
        self._pressed = self._score.ghost = None
        if start is None:
            return
        self._score.redraw()
        kept = selected if event.modifiers() & _ADDING else frozenset()
        if start.head is not None:
            notes = start.head.placed.head.notes
            if not self._semitones:
                self._select(kept.symmetric_difference(notes))
                self._playback.hear_note(notes[0])
                return
            if notes[0] not in selected:
                self._select(frozenset(notes))
            self._editing.change("Transpose", lambda old: edits.shifted(old, 0.0, self._semitones))
        elif ghost is not None:
            inside = (placed for placed, box in start.sheet.heads if ghost[1].contains(box.center()))
            self._select(kept.union(note for placed in inside for note in placed.head.notes))
        else:
            self._select(kept)
            if (time := start.time) is not None:
                self._playback.seek(time)

    def _open_menu(self, event: QContextMenuEvent) -> None:
        by_key, selected = event.reason() == QContextMenuEvent.Reason.Keyboard, self._session.selected_notes
        spot = None if by_key else self._spot(QPointF(event.pos()))
        if spot and spot.head and spot.head.placed.head.notes[0] not in selected:
            self._select(frozenset(spot.head.placed.head.notes))
        time = spot.time if spot else None
        menu = QMenu(self._score)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for each in self._menu_at(self._playback.position if time is None else time):
            if each is not None and each.parent() is None:
                each.setParent(menu)
            menu.addSeparator() if each is None else menu.addAction(each)
        menu.popup(event.globalPos())


def _described(sheet: Sheet, head: HeadBox) -> str:
    written, bar = head.placed.head, sheet.pages.score.bars[head.placed.bar]
    note = written.notes[0]
    name = DRUM_NAMES.get(note.pitch, "Drum") if note.drum else str(written.spelt).translate({98: "♭", 35: "♯"})
    return f"{name} in {f'bar {bar.number}' if bar.number else 'the upbeat'}, {note.track}, {note.confidence:.0%} sure"
