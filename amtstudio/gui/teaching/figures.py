"""The figures of one comparison."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from amtstudio.gui.widgets.basics import ElidedLabel, column, label, tooltip
from amtstudio.teaching.scoring import Scores

_ACCURACIES = ("Precision", "Recall", "F")
_KINDS = {"Notes": "The right pitch, starting within 50 ms", "Frames": "The right pitches in each 10 ms"}
_ERRORS = {
    "Acc": "Accuracy: right cells over right, false and missed ones",
    "E tot": "All the errors together",
    "E sub": "A wrong pitch in place of a right one",
    "E miss": "Missed pitches",
    "E fa": "False alarms",
}
_MOST_SOURCES = 8
_RIGHT = Qt.AlignmentFlag.AlignRight


class FigureTables(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figures: dict[str, QLabel] = {}
        self.sources: list[list[QLabel]] = []  # a name and its figures, for each of B's tracks
        self._mean = ElidedLabel(muted=True)
        self.setLayout(column(self._accuracy_table(), self._error_table(), spacing=8))

    def show_scores(self, scores: Scores, *, only_hits: bool) -> None:
        """Drum hits have no length, and so no frames."""
        for kind, accuracy in zip(_KINDS, (scores.notes, scores.frames), strict=True):
            for title, value in zip(_ACCURACIES, accuracy, strict=True):
                self.figures[f"{kind} {title}"].setText("–" if only_hits and kind == "Frames" else f"{value:.1%}")
        for title, value in zip(_ERRORS, scores.errors, strict=True):
            self.figures[title].setText("–" if only_hits else f"{value:.2f}")
        self._mean.setText("Mean" if scores.sources else "")
        rows = [[name, *(f"{value:.2f}" for value in errors)] for name, errors in scores.sources.items()]
        for line, cells in enumerate(self.sources):
            for place, cell in enumerate(cells):
                cell.setText(rows[line][place] if line < len(rows) else "")
                cell.setVisible(line < len(rows))

    def _accuracy_table(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        for place, title in enumerate(_ACCURACIES, 1):
            grid.addWidget(label(title, muted=True), 0, place, _RIGHT)
            for line, kind in enumerate(_KINDS, 1):
                self.figures[f"{kind} {title}"] = label(heading=title == "F")
                grid.addWidget(self.figures[f"{kind} {title}"], line, place, _RIGHT)
        for line, (kind, tip) in enumerate(_KINDS.items(), 1):
            grid.addWidget(title_label := label(kind), line, 0)
            title_label.setToolTip(tooltip(tip))
        return grid

    def _error_table(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.addWidget(heading := label("Grindlay and Ellis's measures"), 0, 0, 1, len(_ERRORS) + 1)
        heading.setToolTip(tooltip("If B has several tracks, each is judged against one of A's"))
        grid.addWidget(self._mean, 2, 0)
        for line in range(3, 3 + _MOST_SOURCES):
            self.sources.append([ElidedLabel(muted=True), *(label() for _ in _ERRORS)])
            for place, cell in enumerate(self.sources[-1]):
                cell.setAlignment(_RIGHT if place else Qt.AlignmentFlag.AlignLeft)
                grid.addWidget(cell, line, place)
        for place, (title, tip) in enumerate(_ERRORS.items(), 1):
            self.figures[title] = label()
            for line, each in enumerate((label(title, muted=True), self.figures[title]), 1):
                each.setToolTip(tooltip(tip))
                grid.addWidget(each, line, place, _RIGHT)
        return grid
