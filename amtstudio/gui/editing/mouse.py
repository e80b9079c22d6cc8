"""The mouse in the piano roll. A drag is only drawn until it ends, and then makes one undo step."""

from collections.abc import Callable
from itertools import compress

from PySide6.QtCore import QObject, QRectF, Qt, QTimer
from PySide6.QtGui import QAction, QPainter
from PySide6.QtWidgets import QApplication

from amtstudio.core.note import Note
from amtstudio.gui.editing.commands import EditCommands
from amtstudio.gui.panels.layers import Frame
from amtstudio.gui.panels.note_drawing import NoteArrays
from amtstudio.gui.panels.piano_roll import PianoRollPanel
from amtstudio.gui.panels.plot import Drag, Pointer
from amtstudio.gui.theme import translucent
from amtstudio.notes import edits

_GRIP_PIXELS = 5
_MOST_PREVIEWED = 1500

Change = Callable[[list[Note], Pointer], list[Note]]


class RollMouse(QObject):
    def __init__(self, roll: PianoRollPanel, commands: EditCommands) -> None:
        super().__init__(roll)
        self._roll, self._commands = roll, commands
        self._view, self._session, self._playback = roll.view, roll.session, roll.view.playback
        self._preview: NoteArrays | None = None
        self._box: QRectF | None = None
        self._made: tuple[float, float, int] | None = None
        plot = self._roll.plot
        self._layer = plot.add_layer(self._draw)
        plot.drag_handlers += [self._drag_notes, self._drag_new_note, self._drag_box]
        plot.menu_providers.append(self._menu)
        plot.clicked.connect(self._click)
        plot.double_clicked.connect(self._double_click)
        plot.hovered.connect(self._hover)

    def _is_on_the_rows(self, at: Pointer) -> bool:
        return at.pixel.x() >= 0 and at.pixel.y() <= self._roll.plot.frame.height

    def _note_at(self, at: Pointer) -> Note | None:
        return self._roll.note_at(at) if self._is_on_the_rows(at) else None

    def _faint_at(self, at: Pointer) -> Note | None:
        shown = self._view.show_faint and not self._roll.comparing
        return self._roll.faint.at(self._roll.plot.frame, at.x, at.y) if shown else None

    def _end_at(self, note: Note, at: Pointer) -> str | None:
        """Which end of the note the mouse is on, if either."""
        left, right = (self._roll.plot.frame.x(time) for time in note[:2])
        grip = min(_GRIP_PIXELS, (right - left) / 4)
        return (
            None
            if note.drum
            else "end"
            if at.pixel.x() > right - grip
            else "start"
            if at.pixel.x() < left + grip
            else None
        )

    def _hover(self, at: Pointer | None) -> None:
        shapes, note = Qt.CursorShape, at and self._note_at(at)
        if at is None:
            shape = shapes.ArrowCursor
        elif note:
            shape = shapes.SizeHorCursor if self._end_at(note, at) else shapes.OpenHandCursor
        else:
            shape = (
                shapes.CrossCursor
                if self._commands.draw.isChecked()
                else shapes.PointingHandCursor
                if self._faint_at(at)
                else shapes.ArrowCursor
            )
        self._roll.plot.viewport().setCursor(shape)

    def _click(self, at: Pointer) -> None:
        playback = self._playback
        if at.pixel.x() < 0:  # on the keyboard
            playback.hear_note(self._commands.new_note(0.0, *self._roll.lane_at(at.y)))
        elif at.pixel.y() > self._roll.plot.frame.height:  # on the time axis
            playback.seek(at.x)
        elif note := self._note_at(at):
            self._session.select_notes(self._session.selected_notes ^ {note} if at.shift or at.control else {note})
            playback.hear_note(note)
        elif self._commands.draw.isChecked():
            self._add("Draw", self._new_note(at))
        elif faint := self._faint_at(at):
            self._add("Accept a faint note", faint)
        elif not (at.shift or at.control):
            self._session.select_notes(())
            playback.seek(at.x)

    def _double_click(self, at: Pointer) -> None:
        note = self._note_at(at)
        if note is None and self._is_on_the_rows(at):
            self._add("Draw", self._new_note(at))
        # The first click may have just made this note.
        elif note is not None and not (note in self._session.selected_notes and self._made == note[:3]):
            self._commands.replace("Delete", [note], [])
        self._made = None

    def _new_note(self, at: Pointer) -> Note:
        return self._commands.new_note(max(at.x, 0.0), *self._roll.lane_at(at.y))

    def _add(self, name: str, note: Note) -> None:
        self._commands.replace(name, (), [note])
        self._playback.hear_note(note)
        self._made = note[:3]
        QTimer.singleShot(QApplication.doubleClickInterval(), self, self._forget_made)

    def _forget_made(self) -> None:
        self._made = None

    def _drag_notes(self, start: Pointer) -> Drag | None:
        grabbed = self._note_at(start)
        if grabbed is None:
            return None
        if grabbed not in self._session.selected_notes:
            self._session.select_notes(self._session.selected_notes | {grabbed} if start.shift else {grabbed})
        old, end = sorted(self._session.selected_notes), self._end_at(grabbed, start)
        if start.modifiers & Qt.KeyboardModifier.AltModifier:
            return self._edit(
                "Change the velocity",
                old,
                grabbed,
                lambda notes, now: edits.louder(notes, round((start.pixel.y() - now.pixel.y()) / 2)),
            )
        if end is not None:
            return self._edit("Resize", old, grabbed, lambda notes, now: edits.resized(notes, **{end: now.x - start.x}))

        def move(notes: list[Note], now: Pointer) -> list[Note]:
            # A little sideways wobble while transposing must not spoil the timing.
            seconds = 0.0 if abs(now.pixel.x() - start.pixel.x()) < _GRIP_PIXELS else now.x - start.x
            moved, (pitch, drum) = (
                edits.shifted(notes, seconds, 0 if grabbed.drum else round(now.y - start.y)),
                self._roll.lane_at(now.y),
            )
            return [
                note._replace(pitch=pitch)
                if drum and grabbed.drum and note.drum and note.pitch == grabbed.pitch
                else note
                for note in moved
            ]

        return self._edit("Copy" if start.control else "Move", old, grabbed, move, keep=start.control)

    def _drag_new_note(self, start: Pointer) -> Drag | None:
        if not (self._commands.draw.isChecked() and self._is_on_the_rows(start)):
            return None
        note = self._new_note(start)
        return self._edit(
            "Draw",
            [note],
            note,
            lambda _, now: [note._replace(onset=min(start.x, now.x), offset=max(start.x, now.x))],
            keep=True,
        )

    def _edit(self, name: str, old: list[Note], grabbed: Note, change: Change, *, keep: bool = False) -> Drag:
        last: Pointer | None = None
        heard: int | None = None
        frame = self._roll.plot.frame
        previewed = [note for note in old if note.offset >= frame.left and note.onset <= frame.right][:_MOST_PREVIEWED]

        def move(now: Pointer) -> None:
            nonlocal last, heard
            last, (touched,) = now, change([grabbed], now)
            self._preview = NoteArrays(change(previewed, now), self._roll.lanes)
            self._layer.redraw()
            if touched.velocity != grabbed.velocity:
                self._session.status.emit(f"Velocity {touched.velocity}")
            if touched.pitch != heard:
                heard = touched.pitch
                self._playback.hear_note(touched)

        def finish() -> None:
            self._preview = None
            self._layer.redraw()
            if last is not None and (new := change(old, last)) != old:
                self._commands.replace(name, () if keep else old, new)

        return Drag(move, finish)

    def _drag_box(self, start: Pointer) -> Drag | None:
        if not self._is_on_the_rows(start):  # the keyboard and the time axis pan
            return None
        before, corner = self._session.selected_notes if start.shift or start.control else frozenset(), start

        def move(now: Pointer) -> None:
            nonlocal corner
            corner, self._box = now, QRectF(start.pixel, now.pixel).normalized()
            self._layer.redraw()

        def finish() -> None:
            notes, self._box = self._roll.notes, None
            inside = notes.within(self._roll.plot.frame, (*sorted((start.x, corner.x)), *sorted((start.y, corner.y))))
            self._session.select_notes(before.union(compress(notes.notes, inside)))
            self._layer.redraw()

        return Drag(move, finish)

    def _menu(self, at: Pointer) -> list[QAction]:
        if (note := self._note_at(at)) and note not in self._session.selected_notes:
            self._session.select_notes([note])
        commands = self._commands
        return [
            *commands.on_selection,
            commands.paste,
            commands.adjust.menuAction(),
            commands.tidy.to_track.menuAction(),
            commands.select.menuAction(),
            commands.tidy.quantise,
            commands.tidy.snap,
        ]

    def _draw(self, painter: QPainter, frame: Frame) -> None:
        theme = self._roll.theme
        colours = theme.colours
        if self._preview is not None:
            self._preview.draw(painter, frame, translucent(colours.highlight, 0.55), theme.pen(colours.text))
        painter.setPen(theme.pen(colours.highlight))
        if self._box is not None:
            painter.setBrush(translucent(colours.highlight, 0.12))
            painter.drawRect(self._box)
