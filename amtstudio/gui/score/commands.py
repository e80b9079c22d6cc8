"""Choices about the score, and the editing keys that count in written notes instead of seconds."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QWidget

from amtstudio.core.note import MELODY_TRACK, Note
from amtstudio.gui.editing.commands import EditCommands
from amtstudio.gui.panels.view import View
from amtstudio.gui.score.engraver import Engraver
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.basics import action
from amtstudio.notation.options import HANDS
from amtstudio.notation.score import QUARTER, Placed, Score
from amtstudio.rhythm.grid import DIVISIONS, Grid

_FINEST_STEP = DIVISIONS["1/16"]


class ScoreChoices(QObject):
    """Each is one undo step."""

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._session = session
        self.lead_sheet = action(
            window,
            "&Lead Sheet",
            self._switch_lead_sheet,
            "Ctrl+Shift+L",
            tip="Only the tune, with chord symbols over it",
            checkable=True,
        )
        session.changed.connect(self._update)
        self._update()

    def choose(self, name: str, gesture: object = None, **choices: Any) -> None:
        with self._session.changing() as document:
            document.set_score_options(name, replace(document.score_options, **choices), gesture)

    def show_track(self, track: str, shown: bool) -> None:
        names, before = [name for name, _ in self._session.document.tracks], self._session.document.score_options.tracks
        tracks = tuple(name for name in names if (shown if name == track else before is None or name in before))
        self.choose("Choose the staves", tracks=None if len(tracks) == len(names) else tracks)

    def give_hand(self, hand: str | None) -> None:
        notes = [note for note in self._session.selected_notes if not note.drum]
        self.choose("Choose the hand", hands=self._session.document.score_options.with_hand(notes, hand).hands)

    def _tune(self) -> str | None:
        """The track named for it, or else the highest."""
        pitches: dict[str, list[int]] = {}
        for note in self._session.document.notes:
            if not note.drum:
                pitches.setdefault(note.track, []).append(note.pitch)
        return max(pitches, key=lambda track: (track == MELODY_TRACK, fmean(pitches[track])), default=None)

    def _switch_lead_sheet(self) -> None:
        if not self.lead_sheet.isChecked():
            self.choose("Show the full score", tracks=None, chords=None, top_line=False)
        elif (tune := self._tune()) is None:
            self._session.status.emit("There are no pitched notes to make a lead sheet of.")
            self._session.refresh()
        else:
            self.choose("Make a lead sheet", tracks=(tune,), chords=True, top_line=tune != MELODY_TRACK)
            if tune != MELODY_TRACK:
                self._session.status.emit(f"There is no {MELODY_TRACK} track, so the tune is the top line of {tune}.")

    def _update(self) -> None:
        options = self._session.document.score_options
        self.lead_sheet.setEnabled(self._session.is_open)
        self.lead_sheet.setChecked(bool(options.chords) and len(options.tracks or ()) == 1)


class ScoreKeys(QObject):
    """On the score, these take the place of the piano roll's commands that have the same keys."""

    def __init__(
        self, score: QWidget, engraver: Engraver, view: View, editing: EditCommands, choices: ScoreChoices
    ) -> None:
        super().__init__(score)
        self._engraver, self._editing, self._choices = engraver, editing, choices
        self._session, self._playback = view.session, view.playback
        local = partial(action, score, local=True)
        local("Select the Next Note", partial(self._walk, 1), "Right")
        local("Select the Previous Note", partial(self._walk, -1), "Left")
        local("Select All", lambda: self._session.select_notes(self._shown()), QKeySequence.StandardKey.SelectAll)
        self.other_hand = local("Give to the Other &Hand", self._change_hands, "H")
        self.on_selection = [
            self.other_hand,
            local("Earlier", partial(self._step, "Move", -1, -1), "Ctrl+Left"),
            local("Later", partial(self._step, "Move", 1, 1), "Ctrl+Right"),
            local("Shorter", partial(self._step, "Resize", 0, -1), "Shift+Left"),
            local("Longer", partial(self._step, "Resize", 0, 1), "Shift+Right"),
        ]
        self._session.notes_selected.connect(self._update)
        self._update()

    def _shown(self) -> list[Note]:
        notes, tracks = self._session.document.notes, self._session.document.score_options.tracks
        if (score := self._engraver.score) is not None and not self._engraver.is_behind:
            return [note for note in notes if score.places_of(note)]
        return notes if tracks is None else [note for note in notes if note.track in tracks]

    def _walk(self, direction: int) -> None:
        """Along the staff of the selected note."""
        selected, score, notes = self._session.selected_notes, self._engraver.score, self._shown()
        start = (max if direction > 0 else min)(selected, default=None)

        def staff_of(note: Note) -> object:
            places = [] if score is None or self._engraver.is_behind else score.places_of(note)
            return note.track, places[0].staff if places else None

        place = start or (self._playback.position,)
        onward = notes[bisect_right(notes, place) :] if direction > 0 else notes[: bisect_left(notes, place)][::-1]
        staff = staff_of(start) if start in notes and start is not None else None
        if note := next((each for each in onward if staff in (None, staff_of(each))), None):
            self._session.select_notes([note])
            self._playback.hear_note(note)

    def _change_hands(self) -> None:
        score, note = self._engraver.score, min(self._session.selected_notes)
        places = score.places_of(note) if score else []
        self._choices.give_hand(HANDS[0] if places and places[0].staff else HANDS[1])

    def _step(self, name: str, start: int, end: int) -> None:
        """By a sixteenth note, or by the finest value if that is longer."""
        document, score = self._session.document, self._engraver.score
        grid, step = document.ensure_grid(), max(DIVISIONS[document.score_options.finest], _FINEST_STEP)

        def stepped(note: Note) -> Note:
            onset, offset = grid.quarters_at(np.array(note[:2]))
            if score is not None and (places := score.places_of(note)) and places[0].grace is None:
                written = _quarters(score, grid, places[-1]) + places[-1].event.value.length / QUARTER
                # A note is often written longer or shorter than it sounds, and the key must always get further.
                offset = offset if start else (max if end > 0 else min)(offset, written)
                onset = _quarters(score, grid, places[0]) if start else onset
            onset, offset = onset + start * step, offset + end * step
            times = grid.times_at(np.array([onset, max(offset, onset + step / 2)])).tolist()
            return note._replace(onset=times[0] if start else note.onset, offset=times[1]) if times[0] >= 0 else note

        self._editing.change(name, lambda notes: list(map(stepped, notes)))

    def _update(self) -> None:
        for each in self.on_selection:
            each.setEnabled(bool(self._session.selected_notes))


def _quarters(score: Score, grid: Grid, placed: Placed) -> float:
    return float(grid.quarters_at(score.bars[placed.bar].onset)) + placed.event.value.start / QUARTER
