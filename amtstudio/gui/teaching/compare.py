"""Two sets of notes side by side: runs against each other, or against a reference."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QFormLayout, QWidget

from amtstudio.core.note import Note
from amtstudio.formats.reference import load_reference
from amtstudio.gui.panels.layers import Frame
from amtstudio.gui.panels.piano_roll import Overlay, PianoRollPanel
from amtstudio.gui.runs import Runs
from amtstudio.gui.side_panel import SidePanel
from amtstudio.gui.teaching.figures import FigureTables
from amtstudio.gui.teaching.sweep import SweepBox
from amtstudio.gui.theme import translucent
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
)
from amtstudio.teaching.comparison import Entry, run_name, write_scores
from amtstudio.teaching.scoring import Scores, score

REFERENCE_SUFFIXES = (".mid", ".midi", ".rmi", ".kar", ".csv", ".tsv", ".txt", ".lab")
_MOST_RUNS = 12
_QUICK_NOTES = 3000  # more than this are scored in the background


class ComparePage(QWidget):
    def __init__(self, window: QWidget, roll: PianoRollPanel, runs: Runs, side: SidePanel) -> None:
        super().__init__()
        self._window, self._roll, self._runs, self._side = window, roll, runs, side
        self._session, self._playback, self._theme = roll.session, roll.view.playback, roll.theme
        self.entries: list[Entry] = []
        self.scores: Scores | None = None
        self._run_count = 0
        self._following = False  # whether the last entry is the run that is shown
        self._colouring = False  # whether the piano roll shows the comparison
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
        self.key: list[tuple[str, str]] = []  # each colour's words, on the piano roll while another page is open
        self._key_layer = roll.plot.add_layer(self._draw_key)
        self.tables, self.sweep = FigureTables(), SweepBox(self._session, self._theme)
        self.figures = self.tables.figures
        self.export = button("Export table…", self._export, "Save every run's figures against B as CSV")
        choices = QFormLayout()
        choices.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        choices.addRow("A", self.first)
        choices.addRow("B", self.second)
        self._results = holding(
            column(column(*self.legend, self._times, spacing=2), self.tables, self.sweep, spacing=10)
        )
        load = button("Reference…", self._ask_reference, "Load the true notes, as MIDI, CSV or a MAPS text file")
        content = column(
            choices,
            row(action_button(self.switch, "Hear B"), self.reuse),
            row(load, self.export),
            self._hint,
            self._results,
            None,
            margin=8,
            spacing=8,
        )
        self.setLayout(column(scrolling := Scrolling(holding(content))))
        self.sweep.advanced.connect(lambda: scrolling.ensureWidgetVisible(self.sweep, 0, 0))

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

    def put_colours_away(self) -> None:
        """They otherwise stay on the other pages, so that the errors can be traced to their atoms."""
        self._colouring = False
        self._update()

    def _judged(self, entry: Entry) -> list[Note]:
        """Only the parts that were transcribed."""
        document = self._session.document
        return [note for note in entry.notes if not document.passages or document.covers(note.onset)]

    def _export(self) -> None:
        second, document = self.entries[self.second.currentIndex() - 1], self._session.document
        runs = [entry for entry in self.entries if entry.settings and entry is not second]
        if all(entry.notes != document.notes for entry in self.entries if entry.settings):
            runs.append(Entry(self.first.itemText(0), document.notes, document.result_settings))
        truth, judged = self._judged(second), [(entry, self._judged(entry)) for entry in runs]
        suggestion = self._session.suggested_path(" scores.csv")
        if path := dialogs.ask_save(self._window, "Export the table", suggestion, {".csv": "Table of scores"}):
            self._session.tasks.start(
                f"write {path}",
                lambda: write_scores(path, second.name, [(entry, score(truth, notes)) for entry, notes in judged]),
                lambda _: self._session.status.emit(f"Exported {path}"),
            )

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
            run_name(self._run_count, document.result_settings),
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
        second = self.entries[self.second.currentIndex() - 1] if self.second.currentIndex() > 0 else None
        page, is_reference = self._side.page, second is not None and second.settings is None
        self._colouring = page is self or (self._colouring and is_reference and page is not None and index <= 0)
        second = second if self._colouring else None
        self.sweep.score_against(second)
        self.export.setEnabled(second is not None)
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
            self.scores, self.key = None, []
            self._key_layer.redraw()
            self._roll.show_overlays(())
            return
        work = partial(score, self._judged(second), self._judged(first))
        if len(first.notes) + len(second.notes) < _QUICK_NOTES:
            self._show(first, second, work())
        else:
            self._session.tasks.start("score", work, partial(self._show, first, second))

    def _draw_key(self, painter: QPainter, frame: Frame) -> None:
        painter.setFont(self._theme.small_font())
        metrics, left = painter.fontMetrics(), 0.0
        for text, colour in self.key:
            box = QRectF(left, frame.height - metrics.height(), metrics.horizontalAdvance(text) + 12, metrics.height())
            painter.fillRect(box, translucent(self._theme.colours.plot, 0.8))
            painter.setPen(QColor(colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
            left = box.right()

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
        key = [
            (f"{'■' if each.filled else '□'}  {len(each.notes):,} {name}", getattr(self._theme.colours, each.colour))
            for name, each in kinds
        ]
        self.key = [] if self._side.page is self else key
        self._key_layer.redraw()
        for line, (text, colour) in zip(self.legend, key, strict=True):
            line.setText(text)
            style = f"color: {colour}; font-weight: bold;"
            if line.styleSheet() != style:
                line.setStyleSheet(style)
        self._times.setText(
            ", ".join(
                f"{name} took {each.seconds:.2f} s"
                for name, each in (("A", first), ("B", second))
                if each.seconds is not None
            )
        )
        self.tables.show_scores(scores, only_hits=all(note.drum for note in second.notes))
