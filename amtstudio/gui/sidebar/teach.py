"""Marking passages as checked, teaching from them, and showing what that changed."""

from weakref import ref

from PySide6.QtGui import QAction, QPainter
from PySide6.QtWidgets import QCheckBox, QWidget

from amtstudio.core.note import Note, Region
from amtstudio.gui.panels.layers import Frame
from amtstudio.gui.panels.note_drawing import NoteArrays
from amtstudio.gui.panels.piano_roll import PianoRollPanel
from amtstudio.gui.runs import Runs
from amtstudio.gui.theme import translucent
from amtstudio.gui.widgets.basics import action, action_button, column, holding, label, row, set_style_property, tooltip
from amtstudio.gui.wording import counted, describe_region
from amtstudio.methods.base import Snapshot
from amtstudio.notes.edits import SAME_ONSET, OnsetIndex
from amtstudio.project.corrections import Changes, changes

_SHORTEST_SECONDS = 0.1
_HOW = "Correct a few bars, drag over them on the waveform, and mark them as checked."


def describe_changes(changed: Changes) -> str:
    went = OnsetIndex(changed.went)
    moved = min(sum(map(went.has_twin, changed.came)), len(changed.went))
    counts = {"new": len(changed.came) - moved, "gone": len(changed.went) - moved, "on another track": moved}
    if not (total := sum(counts.values())):
        return "Taught. No note changed."
    details = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    return f"{counted(total, 'note')} changed: {details}."


class TeachPanel(QWidget):
    def __init__(self, window: QWidget, roll: PianoRollPanel, runs: Runs, save_atoms: QAction) -> None:
        super().__init__()
        self._roll, self._session, self._runs = roll, roll.session, runs
        self._before: list[Note] | None = None  # the notes, while teaching is under way
        self._taught: ref[Snapshot] | None = None
        self._changes = Changes([], [])
        self._drawn: tuple[NoteArrays, NoteArrays] | None = None
        self.check = action(
            roll,
            "Mark as C&hecked",
            self._check,
            "C",
            tip="These notes are right: the region's, or else the selected stretch, or else all up to the playhead",
            local=True,
        )
        self.teach = action(
            window,
            "T&each",
            self._teach,
            "Ctrl+T",
            tip="Learn this instrument from the checked passages, and find the rest of the notes again",
        )
        self.text = label(wrap=True)
        self.show_changes = QCheckBox("Show changes")
        self.show_changes.setToolTip(tooltip("New notes are green, and those that went are dashed in red"))
        self._check_button, self._teach_button = action_button(self.check), action_button(self.teach)
        self._afterwards = holding(row(self.show_changes, None, action_button(save_atoms, "Save atoms…")))
        buttons = row(self._check_button, self._teach_button)
        buttons.setStretch(0, 1)
        layout = column(buttons, self.text, self._afterwards)
        layout.setContentsMargins(4, 0, 4, 0)
        self.setLayout(layout)
        self._layer = roll.plot.add_marks(self._draw_changes)
        roll.plot.menu_providers.append(lambda _: [self.check, self.teach])
        session = self._session
        for signal in (session.changed, session.notes_selected, runs.started):
            signal.connect(self._update)
        for signal in (session.notes_changed, session.shown_changed, self.show_changes.toggled):
            signal.connect(self._redraw)
        runs.finished.connect(self._report)
        runs.started.connect(self._forget_teaching)
        self._update()

    @property
    def _is_taught(self) -> bool:
        result = self._session.document.result
        return result is not None and self._taught is not None and self._taught() is result

    @property
    def _shows_changes(self) -> bool:
        return self._is_taught and self.show_changes.isChecked()

    def _stretch(self) -> Region:
        document, selected = self._session.document, self._session.selected_notes
        if document.region is not None:
            return document.region
        if len(selected) > 1:
            return Region(max(min(selected).onset - SAME_ONSET, 0.0), max(selected).onset + SAME_ONSET)
        return Region(0.0, self._roll.view.playback.position)

    def _is_checked(self, stretch: Region) -> bool:
        return any(start <= stretch.start and stretch.end <= end for start, end in self._session.document.checked)

    def _check(self) -> None:
        session, stretch = self._session, self._stretch()
        if stretch.end - stretch.start < _SHORTEST_SECONDS:
            session.status.emit(
                "Drag over the bars that are right on the waveform first, or put the playhead after them."
            )
            return
        on = session.document.region is None or not self._is_checked(stretch)
        with session.changing() as document:
            document.check(stretch, on)
            document.set_region(None)  # or the next run would be for this stretch alone
        session.select_notes(())
        session.status.emit(f"{describe_region(stretch)} is {'checked' if on else 'no longer checked'}.")

    def _teach(self) -> None:
        before = self._session.document.notes
        self._runs.teach()
        if self._runs.active:
            self._before = before
            self._update()

    def _forget_teaching(self) -> None:
        self._before = None

    def _report(self) -> None:
        before, self._before, document = self._before, None, self._session.document
        if before is not None and document.result is not None and not self._runs.was_stopped:
            document.detect(final=True)
            self._changes, self._taught = changes(before, document.notes), ref(document.result)
            self.show_changes.setChecked(True)
            self._session.refresh()
            self._redraw()
            self._session.status.emit(f"{describe_changes(self._changes)} Undo takes it all back.")

    def _update(self) -> None:
        session, document = self._session, self._session.document
        idle = not session.running and bool(document.passages)
        undoing = document.region is not None and self._is_checked(document.region)
        self.check.setEnabled(idle)
        self.check.setText("Mark as Unc&hecked" if undoing else "Mark as C&hecked")
        self._check_button.setText("Mark as unchecked" if undoing else "Mark as checked")
        self.teach.setEnabled(idle and bool(document.checked) and document.result is not None)
        set_style_property(self._teach_button, "primary", not self._is_taught)
        if session.running and self._before is not None:
            text = "Learning from the checked notes…"
        elif self._is_taught:
            text = describe_changes(self._changes)
        elif document.checked:
            text = f"{sum(end - start for start, end in document.checked):.1f} s checked. Teach redoes the rest."
        else:
            text = _HOW
        self.text.setText(text)
        set_style_property(self.text, "muted", not self._is_taught)
        if self._afterwards.isHidden() == self._is_taught:
            self._afterwards.setVisible(self._is_taught)
            self._redraw()

    def _redraw(self) -> None:
        self._drawn = None
        self._roll.make_room_for(self._session.shown(self._changes.went) if self._shows_changes else ())
        self._layer.redraw()

    def _draw_changes(self, painter: QPainter, frame: Frame) -> None:
        if not self._shows_changes or self._roll.comparing:
            return
        if self._drawn is None:  # a new note loses its mark once it is moved or deleted
            places, shown = {(note.onset, note.pitch) for note in self._changes.came}, self._session.shown_notes
            came, present = [note for note in shown if (note.onset, note.pitch) in places], OnsetIndex(shown)
            went = [note for note in self._session.shown(self._changes.went) if not present.has_twin(note)]
            self._drawn = NoteArrays(came, self._roll.lanes), NoteArrays(went, self._roll.lanes)
        theme, colours = self._roll.theme, self._roll.theme.colours
        self._drawn[1].draw(painter, frame, None, theme.pen(translucent(colours.bad, 0.75), dashed=True))
        self._drawn[0].draw(painter, frame, translucent(colours.good, 0.8), theme.pen(colours.text))
