"""What can be done to the selected atoms. Each has a single key, so that labelling needs no mouse."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from amtstudio.atoms.labels import Kind, Label, Origin
from amtstudio.atoms.suggest import likeliest_pitch
from amtstudio.gui.panels.view import View
from amtstudio.gui.widgets.basics import action
from amtstudio.gui.workbench.listening import Listening
from amtstudio.gui.workbench.queue import AtomQueue
from amtstudio.notes.evidence import lanes_of

_MARKS = {
    "muted": ("&Mute", ["M"], "Leave these atoms out of the notes, and out of the recording as it plays"),
    "locked": ("Loc&k", ["K"], "Keep these atoms as they are when the run is continued"),
    "reseeded": ("&Re-seed", ["R"], "Start these atoms afresh, on what is unexplained, when the run is continued"),
    "deleted": ("&Delete", ["Del", "Backspace"], "Silence these atoms now, and drop them when the run is continued"),
}


class AtomCommands(QObject):
    def __init__(self, view: View, table: QWidget, queue: AtomQueue) -> None:
        super().__init__(view)
        self._view, self._session, self._playback = view, view.session, view.playback
        self._queue, self._listening = queue, Listening(view)
        self._skipped: set[int] = set()
        local = partial(action, table, local=True)
        self.next = local(
            "&Next Atom to Check", self._skip, "N", tip="Go to the next suggestion, by how many notes it decides"
        )
        self.listen = local(
            "&Listen",
            lambda: self._playback.hear_atom(self._session.selected_atoms[0]),
            "L",
            tip="Hear the atom as filtered noise",
        )
        self.in_place = local(
            "&Hear in Place",
            lambda: self._listening.in_place(self._session.selected_atoms[0]),
            "H",
            tip="Hear the recording where this atom is strongest, with the rest turned down. Again for its next place",
        )
        self.tone = local(
            "Compare with a &Tone", self._hear_tone, "T", tip="Hear a plain tone at its pitch, then the atom, then both"
        )
        self.solo = local("&Solo", self._solo, "S", tip="Play only these atoms' share of the recording", checkable=True)
        self.accept = local(
            "&Accept",
            partial(self._settle, lambda label: label),
            "Return",
            "Enter",
            tip="Agree with the label, and go to the next",
        )
        self.unpitched = local(
            "&Unpitched",
            partial(self._settle, lambda label: Label.unpitched(label.drum, label.track)),
            "U",
            tip="These atoms are noise and make no notes; go to the next",
        )
        self.undecided = local(
            "Und&ecided",
            partial(self.relabel, lambda label: Label(track=label.track)),
            "X",
            tip="Make no notes from these atoms for now",
        )
        shifts = [
            local(text, partial(self.transpose, semitones), key)
            for text, semitones, key in (
                ("Up a Semitone", 1, "Right"),
                ("Down a Semitone", -1, "Left"),
                ("Up an Octave", 12, "Shift+Right"),
                ("Down an Octave", -12, "Shift+Left"),
            )
        ]
        self.marks = {
            mark: local(text, partial(self._mark, mark), *keys, tip=tip, checkable=True)
            for mark, (text, keys, tip) in _MARKS.items()
        }
        self.same_pitch = local("Select All of This &Pitch", self._select_same, "P")
        self.menu_entries: list[QAction | QMenu | None] = [
            self.next,
            self.same_pitch,
            None,
            self.listen,
            self.in_place,
            self.tone,
            self.solo,
            None,
            self.accept,
            self.unpitched,
            self.undecided,
            *shifts,
            None,
            *self.marks.values(),
        ]
        for signal in (self._session.atoms_changed, self._session.atoms_selected, self._playback.changed):
            signal.connect(self._update)
        self._update()

    def pitch_of(self, atom: int) -> int:
        """Its label's pitch; for an atom without one, the pitch that fits it best."""
        document = self._session.document
        note = document.labels[atom].note
        return likeliest_pitch(document.labelled_dictionary(), atom) if note is None else note

    def relabel(self, change: Callable[[Label], Label], name: str = "Label atoms", gesture: object = None) -> None:
        with self._session.changing() as document:
            labels = document.labels
            document.relabel({atom: change(labels[atom]) for atom in self._session.selected_atoms}, name, gesture)

    def set_pitch(self, pitch: int, gesture: object = None) -> None:
        self.relabel(
            lambda label: label if label.note == pitch else Label.pitched(pitch, label.track), "Set a pitch", gesture
        )
        self._hear_tone()

    def set_track(self, track: str) -> None:
        self.relabel(lambda label: replace(label, track=track), "Set a track")

    def transpose(self, semitones: int) -> None:
        with self._session.changing() as document:
            labels = document.labels
            # The first press on an atom with no pitch gives it its likeliest.
            pitches = {
                atom: self.pitch_of(atom) + semitones * (labels[atom].note is not None)
                for atom in self._session.selected_atoms
            }
            document.relabel(
                {atom: Label.pitched(min(max(pitch, 0), 127), labels[atom].track) for atom, pitch in pitches.items()},
                "Set a pitch",
            )
        self._hear_tone()

    def go_to_next(self) -> None:
        waiting = self._queue.waiting()
        if not set(waiting) - self._skipped:
            self._skipped.clear()
        if (atom := next((atom for atom in waiting if atom not in self._skipped), None)) is not None:
            self._session.select_atoms([atom])
            self._playback.hear_atom(atom)

    def _skip(self) -> None:
        self._skipped.update(self._session.selected_atoms)
        self.go_to_next()

    def _settle(self, change: Callable[[Label], Label]) -> None:
        self.relabel(change)
        self.go_to_next()

    def _hear_tone(self) -> None:
        for atom in self._session.selected_atoms[:1]:
            self._listening.beside_tone(atom, self.pitch_of(atom))

    def _solo(self) -> None:
        selected, solo = frozenset(self._session.selected_atoms), self.solo.isChecked()
        self._playback.choose(solo_atoms=selected if solo else frozenset())
        evidence = self._session.document.evidence
        if solo and evidence is not None and not self._playback.playing:
            # From just before the atoms are loudest: they may be silent for most of the recording.
            time = float(evidence.spectrogram.time_at(float(evidence.amplitude(tuple(sorted(selected))).argmax())))
            self._playback.seek(time - 0.7)
            self._view.time.reveal(self._playback.position, 0.1)
            self._playback.toggle()

    def _mark(self, mark: str) -> None:
        command, atoms = self.marks[mark], set(self._session.selected_atoms)
        with self._session.changing() as document:
            if mark == "deleted" and document.result is not None:
                # The atoms that a method built for one key are parts of one note: any that is left would stand in.
                built = document.result.dictionary.labels
                for lane in lanes_of(document.labels):
                    if atoms & (parts := {atom for atom in lane.atoms if built[atom].origin is Origin.METHOD}):
                        atoms |= parts
            document.mark_atoms(mark, atoms, command.isChecked(), f"{command.iconText()} atoms")

    def _select_same(self) -> None:
        labels, selected = self._session.document.labels, self._session.selected_atoms
        wanted = {(labels[atom].kind, labels[atom].pitch) for atom in selected}
        self._session.select_atoms(
            dict.fromkeys(
                [*selected, *(atom for atom, label in enumerate(labels) if (label.kind, label.pitch) in wanted)]
            )
        )

    def forget(self) -> None:
        self._skipped.clear()
        self._playback.choose(solo_atoms=frozenset())

    def _update(self) -> None:
        document, selected = self._session.document, set(self._session.selected_atoms)
        for entry in self.menu_entries:
            if isinstance(entry, QAction):
                entry.setEnabled(bool(selected))
        self.next.setEnabled(bool(self._queue.unchecked()))
        self.in_place.setEnabled(document.recording is not None and bool(selected))
        self.solo.setChecked(bool(self._playback.solo_atoms))
        self.solo.setEnabled(document.recording is not None and bool(selected or self._playback.solo_atoms))
        self.accept.setEnabled(any(document.labels[atom].kind is not Kind.UNDECIDED for atom in selected))
        for mark, command in self.marks.items():
            command.setChecked(bool(selected) and selected <= getattr(document.atoms, mark))
