"""Edits of many notes at once: choosing them by likeness, quantising, snapping to the key, and changing track."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import compress, count

from PySide6.QtCore import QObject
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QInputDialog, QMenu, QToolButton, QWidget

from amtstudio.core.note import DRUM_TRACK, Note
from amtstudio.gui.panels.piano_roll import PianoRollPanel
from amtstudio.gui.widgets.basics import action, literal, tool_button
from amtstudio.gui.wording import counted
from amtstudio.notation.scales import snapped_to_key
from amtstudio.rhythm.grid import DIVISIONS

_FIRST_DIVISION = "1/16"
_SAME_SECONDS = 1e-6


class TidyCommands(QObject):
    """With nothing selected, quantising and snapping act on all the shown notes."""

    def __init__(self, window: QWidget, roll: PianoRollPanel) -> None:
        super().__init__(window)
        self._window, self._roll, self._session = window, roll, roll.session
        local = partial(action, roll, local=True)
        self._division = _FIRST_DIVISION
        self.quantise = local(
            "&Quantise", self._quantise, "Q", tip="Move the selected notes, or all that are shown, onto the beats"
        )
        self.divisions, group = QMenu("Quantise to", window), QActionGroup(self)
        for name in DIVISIONS:
            choice = group.addAction(action(self.divisions, name, partial(self._quantise, name), checkable=True))
            choice.setChecked(name == self._division)
        self.divisions.addSeparator()
        self.halfway = action(self.divisions, "Only Halfway", lambda: None, checkable=True)
        self.snap = local(
            "Snap to the Ke&y", self._snap, "K", tip="Move the selected notes, or all that are shown, into the key"
        )
        self.snap.setIconText("Snap to key")
        self.select_like = [
            local("Select All of This Pitch", self._select_pitch, "P"),
            local("Select All This Short", partial(self._select_up_to, _length), "Shift+S"),
            local("Select All This Quiet", partial(self._select_up_to, lambda note: note.velocity), "Shift+Q"),
        ]
        self.select_outside = local("Select All Outside the Key", self._select_outside, "Shift+K")
        self._track_steps = [
            local("The Next Track", partial(self._step_track, 1), "T"),
            local("The Previous Track", partial(self._step_track, -1), "Shift+T"),
        ]
        self.to_track = QMenu("Move to &Track", window)
        self.to_track.aboutToShow.connect(self._list_tracks)
        self._list_tracks()
        quantise = tool_button(self.quantise)
        quantise.setMenu(self.divisions)
        quantise.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        quantise.setProperty("split", True)
        self.buttons = [quantise, tool_button(self.snap)]
        for signal in (self._session.changed, self._session.notes_selected, roll.key.changed):
            signal.connect(self._update)
        self._update()

    def move_to_track(self, name: str, *_: object) -> None:
        notes = self._session.selected_notes
        moved = self._apply(
            "Move to a track", {note: note._replace(track=name) for note in notes if note.track != name}
        )
        self._session.status.emit(f"Moved {counted(moved, 'note')} to {name}.")

    @property
    def _targets(self) -> list[Note]:
        return sorted(self._session.selected_notes) or self._session.shown_notes

    def _apply(self, name: str, moves: Mapping[Note, Note]) -> int:
        """One undo step. What was selected stays so."""
        session, selected = self._session, self._session.selected_notes
        if moves:
            with session.changing() as document:
                document.edit_notes(name, moves, moves.values())
                session.selected_notes = frozenset(moves.get(note, note) for note in selected)
            session.notes_selected.emit()
        return len(moves)

    def _quantise(self, division: str | None = None) -> None:
        self._division = division or self._division
        old, strength = self._targets, 0.5 if self.halfway.isChecked() else 1.0
        new = self._session.document.ensure_grid().quantised(old, DIVISIONS[self._division], strength)
        moves = {
            before: after
            for before, after in zip(old, new, strict=True)
            if abs(before.onset - after.onset) + abs(before.offset - after.offset) > _SAME_SECONDS
        }
        moved = self._apply("Quantise", moves)
        self._session.status.emit(f"Quantised {counted(moved, 'note')} to {self._division}.")
        self._update()

    def _snap(self) -> None:
        moves = snapped_to_key(self._targets, self._roll.key.settled(), self._session.document.notes)
        key = self._roll.key.title
        moved = self._apply("Snap to the key", moves)
        self._session.status.emit(f"Moved {counted(moved, 'note')} into {key}." if moved else f"All are in {key}.")

    def _select_pitch(self) -> None:
        lanes = {(note.pitch, note.drum) for note in self._session.selected_notes}
        self._session.select_notes(note for note in self._session.shown_notes if (note.pitch, note.drum) in lanes)

    def _select_up_to(self, measure: Callable[[Note], float]) -> None:
        """Drums and pitched notes are not measured against each other."""
        selected = self._session.selected_notes
        limit, kinds = max(map(measure, selected)) + _SAME_SECONDS, {note.drum for note in selected}
        self._session.select_notes(n for n in self._session.shown_notes if n.drum in kinds and measure(n) <= limit)

    def _select_outside(self) -> None:
        self._roll.key.settled()
        self._session.select_notes(compress(self._roll.notes.notes, self._roll.outside_key))

    def _fitting_tracks(self) -> list[str]:
        """Drum tracks for drums, and the others for pitched notes."""
        document, selected = self._session.document, self._session.selected_notes
        of_drums = {DRUM_TRACK, *(note.track for note in document.notes if note.drum)}
        drums = bool(selected) and all(note.drum for note in selected)
        return [track.name for track in document.tracks if (track.name in of_drums) == drums]

    def _step_track(self, step: int) -> None:
        """Among the shown tracks if there are several. With one track in all, a second is made."""
        names, selected = self._fitting_tracks(), self._session.selected_notes
        shown = [name for name in names if name not in self._session.hidden_tracks]
        names = shown if len(shown) > 1 else names
        self._session.select_notes([note for note in selected if note.track in names] or selected)
        current = min(self._session.selected_notes).track
        if len(names) > 1 and current in names:
            self.move_to_track(names[(names.index(current) + step) % len(names)])
        else:
            taken = dict(self._session.document.tracks)
            self.move_to_track(next(name for number in count(2) if (name := f"{current} {number}") not in taken))

    def _list_tracks(self) -> None:
        self.to_track.clear()
        for name in self._fitting_tracks():
            self.to_track.addAction(literal(name), partial(self.move_to_track, name))
        self.to_track.addAction("A New Track…", self._ask_track)
        self.to_track.addSeparator()
        self.to_track.addActions(self._track_steps)

    def _ask_track(self) -> None:
        name, accepted = QInputDialog.getText(self._window, "New track", "Its name:")
        if accepted and name.strip():
            self.move_to_track(name.strip())

    def _update(self) -> None:
        selected, any_notes = bool(self._session.selected_notes), bool(self._session.document.notes)
        for each in (*self.select_like, *self._track_steps, self.to_track.menuAction()):
            each.setEnabled(selected)
        for each in (self.quantise, self.divisions.menuAction()):
            each.setEnabled(any_notes and self._session.document.grid is not None)
        for each in (self.snap, self.select_outside):
            each.setEnabled(bool(self._roll.key.keys))
        self.quantise.setIconText(f"Quantise {self._division}")


def _length(note: Note) -> float:
    return note.offset - note.onset
