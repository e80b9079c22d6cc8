"""Undo, and what the keyboard and the Edit menu do to the selected notes."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from amtstudio.core.note import DEFAULT_TRACK, DRUM_TRACK, Note
from amtstudio.gui.editing.tidying import TidyCommands
from amtstudio.gui.panels.piano_roll import PianoRollPanel
from amtstudio.gui.widgets.basics import action, set_icon, tool_button
from amtstudio.notes import edits

_NUDGE_SECONDS = 0.01
_VELOCITY_STEP = 8


class EditCommands(QObject):
    def __init__(self, window: QWidget, roll: PianoRollPanel) -> None:
        super().__init__(window)
        self._window, self._roll = window, roll
        self._session, self._playback = roll.session, roll.view.playback
        self._clipboard: list[Note] = []
        self._reviewed: tuple[float, Note] | None = None
        keys = QKeySequence.StandardKey
        self.undo = action(window, "&Undo", partial(self._travel, "undo"), keys.Undo)
        self.redo = action(window, "&Redo", partial(self._travel, "redo"), "Ctrl+Shift+Z", "Ctrl+Y")
        local = partial(action, self._roll, local=True)
        self.paste = local("&Paste at the Playhead", self._paste, keys.Paste)
        self.draw = local("Dra&w Notes", lambda: None, "D", tip="Draw notes by dragging", checkable=True)
        self.review = local(
            "&Next Doubtful Note", partial(self._review, 1), "N", tip="Go through the notes, the least certain first"
        )
        self.review.setIconText("Next doubtful")
        self.tidy = tidy = TidyCommands(window, roll)
        self.on_selection: list[QAction] = [
            local("Cu&t", self._cut, keys.Cut),
            local("&Copy", self._copy, keys.Copy),
            local("&Delete", self.delete, "Del", "Backspace"),
            local("&Keep", self._keep, "Return", tip="Keep these notes, whatever the sensitivity"),
            local(
                "&Split at the Playhead",
                lambda: self.change("Split", lambda notes: edits.split(notes, self._playback.position)),
                "S",
            ),
            local("&Merge", self._merge, "M"),
        ]
        self._adjustments = [
            *(
                local(text, partial(self._shift, 0.0, semitones), key)
                for text, semitones, key in (
                    ("Up a Semitone", 1, "Up"),
                    ("Down a Semitone", -1, "Down"),
                    ("Up an Octave", 12, "Shift+Up"),
                    ("Down an Octave", -12, "Shift+Down"),
                )
            ),
            local("Earlier", partial(self._shift, -_NUDGE_SECONDS, 0), "Ctrl+Left"),
            local("Later", partial(self._shift, _NUDGE_SECONDS, 0), "Ctrl+Right"),
            local("Shorter", partial(self._lengthen, -2 * _NUDGE_SECONDS), "Shift+Left"),
            local("Longer", partial(self._lengthen, 2 * _NUDGE_SECONDS), "Shift+Right"),
            local("Louder", partial(self._louder, _VELOCITY_STEP), "+", "="),
            local("Softer", partial(self._louder, -_VELOCITY_STEP), "-"),
            local("Set the Velocity…", self._ask_velocity, "V"),
        ]
        self.adjust = QMenu("Ad&just", window)
        self.adjust.addActions(self._adjustments)
        self._when_open = [
            self.draw,
            local("&Insert a Note at the Playhead", self._insert, "I"),
            self.review,
            local("Previous Doubtful Note", partial(self._review, -1), "Shift+N"),
        ]
        self.select = QMenu("Se&lect", window)
        self.select.addActions(
            [
                local("Select &All", lambda: self._session.select_notes(self._session.shown_notes), keys.SelectAll),
                local("Select N&one", lambda: self._session.select_notes(()), "Esc"),
                local("Select the Next Note", partial(self._walk, 1), "Right"),
                local("Select the Previous Note", partial(self._walk, -1), "Left"),
                *tidy.select_like,
                tidy.select_outside,
            ]
        )
        self.menu_entries: list[QAction | QMenu | None] = [
            self.undo,
            self.redo,
            None,
            *self.on_selection[:2],
            self.paste,
            *self.on_selection[2:],
            self.adjust,
            tidy.to_track,
            None,
            tidy.quantise,
            tidy.divisions,
            tidy.snap,
            None,
            self.select,
            *self._when_open,
        ]
        set_icon(self.draw, roll.theme, "draw")
        for each in (tool_button(self.review), *tidy.buttons, tool_button(self.draw)):
            roll.controls.addWidget(each)
        for signal in (self._session.changed, self._session.notes_selected):
            signal.connect(self._update)
        self._update()

    def replace(self, name: str, old: Collection[Note], new: Collection[Note], gesture: object = None) -> None:
        """One undo step, which leaves the new notes selected."""
        with self._session.changing() as document:
            document.edit_notes(name, old, new, gesture)
            self._session.selected_notes = frozenset(new)
        self._session.hide_tracks(self._session.hidden_tracks - {note.track for note in new})
        self._session.notes_selected.emit()

    def change(self, name: str, change: Callable[[list[Note]], list[Note]], gesture: object = None) -> None:
        if old := sorted(self._session.selected_notes):
            self.replace(name, old, change(old), gesture)

    def delete(self) -> None:
        self.change("Delete", lambda _: [])

    def new_note(self, onset: float, pitch: int, drum: bool) -> Note:
        """Like the selected note, or failing that the nearest."""
        session = self._session
        fitting = [n for n in session.selected_notes if n.drum == drum] or [
            n for n in session.shown_notes if n.drum == drum
        ]
        model = min(fitting, key=lambda note: abs(note.onset - onset) + abs(note.pitch - pitch) / 6, default=None)
        if model is None:
            return Note(onset, onset + (0.1 if drum else 0.4), pitch, 80, DRUM_TRACK if drum else DEFAULT_TRACK, drum)
        return Note(onset, onset + min(model.offset - model.onset, 1.0), pitch, model.velocity, model.track, drum)

    def _travel(self, direction: str) -> None:
        self._session.status.emit("")  # the last remark may be of what is now taken back
        with self._session.changing() as document:
            getattr(document, direction)()

    def _keep(self) -> None:
        self.change("Keep", list)

    def _copy(self) -> None:
        self._clipboard = sorted(self._session.selected_notes)
        self._update()

    def _cut(self) -> None:
        self._copy()
        self.delete()

    def _paste(self) -> None:
        self.replace("Paste", (), edits.shifted(self._clipboard, self._playback.position - self._clipboard[0].onset))

    def _insert(self) -> None:
        pitch, drum = self._roll.lane_at((self._roll.rows.floor + self._roll.keys.high) / 2 - 1e-6)
        self.replace("Draw", (), [self.new_note(self._playback.position, pitch, drum)])
        self._sound_selection()

    def _merge(self) -> None:
        """The selected notes of each pitch become one; a lone note joins the next of its pitch."""
        old = set(self._session.selected_notes)
        if len(old) == 1:
            (lone,) = old
            same = (
                n
                for n in self._session.document.notes
                if n > lone and (n.pitch, n.track, n.drum) == (lone.pitch, lone.track, lone.drum)
            )
            old.add(next(same, lone))
        self.replace("Merge", old, edits.merged(old))

    def _shift(self, seconds: float, semitones: int) -> None:
        """Drums alone go from lane to lane."""
        if semitones and all(note.drum for note in self._session.selected_notes):
            beside = partial(self._roll.lanes.beside, steps=1 if semitones > 0 else -1)
            self.change("Change the drum", lambda notes: [note._replace(pitch=beside(note.pitch)) for note in notes])
        else:
            self.change("Transpose" if semitones else "Move", lambda notes: edits.shifted(notes, seconds, semitones))
        if semitones:
            self._sound_selection()
        if len(self._session.selected_notes) == 1:
            self._roll.reveal(min(self._session.selected_notes))

    def _lengthen(self, seconds: float) -> None:
        self.change("Resize", lambda notes: edits.resized(notes, end=seconds))

    def _louder(self, amount: int) -> None:
        self.change("Change the velocity", lambda notes: edits.louder(notes, amount))
        self._sound_selection()

    def _ask_velocity(self) -> None:
        velocity, accepted = QInputDialog.getInt(
            self._window, "Velocity", "From 1 to 127:", min(self._session.selected_notes).velocity, 1, 127
        )
        if accepted:
            self.change("Change the velocity", lambda notes: [note._replace(velocity=velocity) for note in notes])

    def _walk(self, direction: int) -> None:
        notes, selected = self._session.shown_notes, self._session.selected_notes
        start = (max if direction > 0 else min)(selected, default=(self._playback.position,))
        index = bisect_right(notes, start) if direction > 0 else bisect_left(notes, start) - 1
        if 0 <= index < len(notes):
            self._visit(notes[index])

    def _review(self, direction: int) -> None:
        """The place is kept by value, so that deleting or keeping a note does not lose it."""
        ranked = sorted((note.confidence, note) for note in self._session.shown_notes if note.confidence < 1)
        place = self._reviewed
        index = 0 if place is None else bisect_right(ranked, place) if direction > 0 else bisect_left(ranked, place) - 1
        self._reviewed = ranked[index] if 0 <= index < len(ranked) else None
        if self._roll.isVisible():
            self._roll.plot.setFocus()
        if self._reviewed is None:
            self._session.status.emit("That was the last of the doubtful notes." if ranked else "No note is in doubt.")
        else:
            confidence, note = self._reviewed
            self._roll.zoom_to(note)
            self._visit(note)
            self._session.status.emit(
                f"{confidence:.0%} sure. Delete removes it, Enter keeps it, Space plays from just before, N goes on."
            )
            self._playback.seek(note.onset - 0.5)

    def _visit(self, note: Note) -> None:
        self._session.select_notes([note])
        self._roll.reveal(note)
        self._playback.hear_note(note)

    def _sound_selection(self) -> None:
        if self._session.selected_notes:
            self._playback.hear_note(min(self._session.selected_notes))

    def _update(self) -> None:
        history, selected = self._session.document.history, bool(self._session.selected_notes)
        for command, verb, name in ((self.undo, "&Undo", history.undo_name), (self.redo, "&Redo", history.redo_name)):
            command.setEnabled(name is not None)
            command.setText(f"{verb}: {name}" if name else verb)
        for each in (*self.on_selection, *self._adjustments, self.adjust.menuAction()):
            each.setEnabled(selected)
        self.paste.setEnabled(bool(self._clipboard))
        for each in (*self._when_open, self.select.menuAction()):
            each.setEnabled(self._session.is_open)
