"""Two sets of notes side by side: runs against each other, or against a reference."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QGridLayout, QLabel, QWidget

from amtstudio.core.note import Note
from amtstudio.formats.reference import load_reference
from amtstudio.gui.panels.piano_roll import Overlay, PianoRollPanel
from amtstudio.gui.runs import Runs
from amtstudio.gui.side_panel import SidePanel
from amtstudio.gui.widgets import dialogs
from amtstudio.gui.widgets.basics import (
    Choice,
    Scrolling,
    action,
    action_button,
    button,
    column,
    holding,
    label,
    row,
    tooltip,
)
from amtstudio.methods.settings import Settings
from amtstudio.teaching.scoring import Scores, score

REFERENCE_SUFFIXES = (".mid", ".midi", ".rmi", ".kar", ".csv", ".tsv", ".txt", ".lab")
_MOST_RUNS = 12
_QUICK_NOTES = 3000  # more than this are scored in the background
_ERRORS = {
    "Acc": "Accuracy: right cells over right, false and missed ones",
    "E tot": "All the errors together",
    "E sub": "A wrong pitch in place of a right one",
    "E miss": "Missed pitches",
    "E fa": "False alarms",
}


class Entry(NamedTuple):
    name: str
    notes: list[Note]
    settings: Settings | None = None  # None for a reference
    seconds: float | None = None


def _run_name(number: int, settings: Settings) -> str:
    method = settings.method
    changed = [
        f"{name} {Path(str(value)).name}"
        for name, value in method.values().items()
        if value != method.specs()[name].default
    ]
    return f"{number}. {method.title}" + (f" ({', '.join(changed)})" if changed else "")


class ComparePage(QWidget):
    def __init__(self, window: QWidget, roll: PianoRollPanel, runs: Runs, side: SidePanel) -> None:
        super().__init__()
        self._window, self._roll, self._runs, self._side = window, roll, runs, side
        self._session, self._playback, self._theme = roll.session, roll.view.playback, roll.theme
        self.entries: list[Entry] = []
        self.scores: Scores | None = None
        self._run_count = 0
        self._following = False  # whether the last entry is the run that is shown
        self.first, self.second = Choice(name="The notes to judge"), Choice(name="What to judge them against")
        self.switch = action(
            window,
            "Hear &B in Place of A",
            self._update,
            "Ctrl+B",
            tip="Switch between the two while playing",
            checkable=True,
        )
        self.reuse = button("Use B's settings", self._reuse, "Put the controls back as they were for that run")
        self._hint, self._times = label(muted=True, wrap=True), label(muted=True, wrap=True)
        self.legend = [label() for _ in range(3)]
        self.figures: dict[str, QLabel] = {}
        choices = QFormLayout()
        choices.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        choices.addRow("A", self.first)
        choices.addRow("B", self.second)
        self._results = holding(
            column(*self.legend, self._times, self._accuracy_table(), self._error_table(), spacing=8)
        )
        load = button("Load a reference…", self._ask_reference, "The true notes, as MIDI, CSV or a MAPS text file")
        content = column(
            choices,
            row(action_button(self.switch, "Hear B"), self.reuse),
            load,
            self._hint,
            self._results,
            None,
            margin=8,
            spacing=8,
        )
        self.setLayout(column(Scrolling(holding(content))))

        for choice in (self.first, self.second):
            choice.activated.connect(self._update)
        self._session.opened.connect(self._clear)
        self._session.notes_changed.connect(self._follow)
        runs.started.connect(self._stop_following)
        runs.finished.connect(self._keep_run)
        for signal in (side.changed, roll.theme.changed):
            signal.connect(self._update)
        self._list()

    def load_reference(self, path: Path, *, show: bool = True) -> None:
        def loaded(notes: list[Note]) -> None:
            self.entries = [
                Entry(f"Reference: {path.name}", notes),
                *(entry for entry in self.entries if entry.settings),
            ]
            self._list(second=self.entries[0].name)
            if show:
                self._side.show_page(self)

        self._session.tasks.start("reference", partial(load_reference, path), loaded)

    def _accuracy_table(self) -> QGridLayout:
        grid = QGridLayout()
        for place, title in enumerate(("Precision", "Recall", "F"), 1):
            grid.addWidget(label(title, muted=True), 0, place, Qt.AlignmentFlag.AlignRight)
            for line, kind in enumerate(("Notes", "Frames"), 1):
                self.figures[f"{kind} {title}"] = label(heading=title == "F")
                grid.addWidget(self.figures[f"{kind} {title}"], line, place, Qt.AlignmentFlag.AlignRight)
        for line, (kind, tip) in enumerate(
            (("Notes", "The right pitch, starting within 50 ms"), ("Frames", "The right pitches in each 10 ms")), 1
        ):
            grid.addWidget(title_label := label(kind), line, 0)
            title_label.setToolTip(tooltip(tip))
        return grid

    def _error_table(self) -> QGridLayout:
        grid = QGridLayout()
        grid.addWidget(heading := label("Grindlay and Ellis's measures"), 0, 0, 1, len(_ERRORS))
        heading.setToolTip(
            tooltip("If B has several tracks, each is judged against one of A's, and these are the means")
        )
        for place, (title, tip) in enumerate(_ERRORS.items()):
            self.figures[title] = label()
            for line, each in enumerate((label(title, muted=True), self.figures[title]), 1):
                each.setToolTip(tooltip(tip))
                grid.addWidget(each, line, place, Qt.AlignmentFlag.AlignRight)
        return grid

    def _ask_reference(self) -> None:
        if path := dialogs.ask_open(
            self._window, "Load a reference", f"Notes (*{' *'.join(REFERENCE_SUFFIXES)});;All files (*)"
        ):
            self.load_reference(path)

    def _clear(self) -> None:
        self._session.tasks.cancel("reference")
        self.entries, self._run_count, self._following = [], 0, False
        self._list()

    def _stop_following(self) -> None:
        self._following = False

    def _keep_run(self) -> None:
        document, self._run_count, self._following = self._session.document, self._run_count + 1, True
        references, runs = ([entry for entry in self.entries if bool(entry.settings) == kind] for kind in (False, True))
        latest = Entry(
            _run_name(self._run_count, document.result_settings),
            document.notes,
            document.result_settings,
            self._runs.seconds,
        )
        self.entries = [*references, *runs[1 - _MOST_RUNS :], latest]
        self._list(second=None if references or not runs else runs[-1].name)

    def _follow(self) -> None:
        """A run is kept as the user left it, with the sensitivity that they chose."""
        document = self._session.document
        if self._following and self._runs.history and not self._runs.replaying:  # not once the run is undone
            self.entries[-1] = self.entries[-1]._replace(notes=document.notes, settings=document.result_settings)
        self._update()

    def _list(self, second: str | None = None) -> None:
        for choice, blank, wanted in (
            (self.first, "The notes as they are now", None),
            (self.second, "Nothing", second),
        ):
            wanted = wanted or choice.currentText()
            choice.clear()
            choice.addItems([blank, *(entry.name for entry in self.entries)])
            choice.setCurrentIndex(max(choice.findText(wanted), 0))
        self._update()

    def _reuse(self) -> None:
        if (settings := self.entries[self.second.currentIndex() - 1].settings) is not None:
            self._session.set_settings(settings)

    def _update(self) -> None:
        document, index = self._session.document, self.first.currentIndex()
        first = (
            self.entries[index - 1] if index > 0 else Entry("", document.notes, document.settings, self._runs.seconds)
        )
        second = (
            self.entries[self.second.currentIndex() - 1]
            if self.second.currentIndex() > 0 and self._side.page is self
            else None
        )
        self.switch.setEnabled(second is not None)
        self.reuse.setEnabled(second is not None and second.settings is not None)
        heard = (
            None if second is None else second.notes if self.switch.isChecked() else first.notes if index > 0 else None
        )
        if heard is not self._playback.other_notes:
            self._playback.choose(other_notes=heard)
        self._hint.setText(
            ""
            if second
            else "Runs on this recording are kept here. Run another method, or load a reference, and choose it as B."
        )
        self._hint.setHidden(second is not None)
        self._results.setHidden(second is None)
        self._session.tasks.cancel("score")
        if second is None:
            self.scores = None
            self._roll.show_overlays(())
            return
        # Only the parts that were transcribed are judged.
        work = partial(
            score,
            *(
                [note for note in each.notes if not document.passages or document.covers(note.onset)]
                for each in (second, first)
            ),
        )
        if len(first.notes) + len(second.notes) < _QUICK_NOTES:
            self._show(first, second, work())
        else:
            self._session.tasks.start("score", work, partial(self._show, first, second))

    def _show(self, first: Entry, second: Entry, scores: Scores) -> None:
        self.scores, (hits, misses, false) = scores, scores.matching
        if second.settings is None:
            kinds = (
                ("right", Overlay(hits, "good")),
                ("false", Overlay(false, "bad")),
                ("missed", Overlay(misses, "highlight", False)),
            )
        else:
            kinds = (
                ("in both", Overlay(hits, "muted")),
                ("only in A", Overlay(false, "accent")),
                ("only in B", Overlay(misses, "highlight", False)),
            )
        self._roll.show_overlays([overlay for _, overlay in kinds])
        for line, (name, overlay) in zip(self.legend, kinds, strict=True):
            line.setText(f"{'■' if overlay.filled else '□'}  {len(overlay.notes):,} {name}")
            style = f"color: {getattr(self._theme.colours, overlay.colour)}; font-weight: bold;"
            if line.styleSheet() != style:
                line.setStyleSheet(style)
        self._times.setText(
            ", ".join(
                f"{name} took {each.seconds:.2f} s"
                for name, each in (("A", first), ("B", second))
                if each.seconds is not None
            )
        )
        for kind, accuracy in (("Notes", scores.notes), ("Frames", scores.frames)):
            for title, value in zip(("Precision", "Recall", "F"), accuracy, strict=True):
                self.figures[f"{kind} {title}"].setText(f"{value:.1%}")
        for title, value in zip(_ERRORS, scores.errors, strict=True):
            self.figures[title].setText(f"{value:.2f}")
        if all(note.drum for note in second.notes):  # hits have no length
            for title in (*_ERRORS, "Frames Precision", "Frames Recall", "Frames F"):
                self.figures[title].setText("–")
