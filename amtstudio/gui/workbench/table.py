"""The table of atoms."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QFont, QFontMetrics, QKeyEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication, QHeaderView, QTableView

from amtstudio.atoms.labels import Kind, Label, Origin
from amtstudio.core.arrays import Floats
from amtstudio.gui.panels.view import View, by_pitch
from amtstudio.gui.widgets.basics import tooltip
from amtstudio.gui.workbench.queue import AtomQueue
from amtstudio.notes.evidence import Evidence

Index = QModelIndex | QPersistentModelIndex
COLUMNS = ("#", "Label", "Notes", "Sure", "dB", "Marks")
ATOM, LABEL, NOTES, CONFIDENCE, ENERGY, REMARKS = range(len(COLUMNS))
_HEADINGS = {
    NOTES: "The notes that hang on the atom. In brackets: none do, but it would make so many with a pitch to itself.",
    CONFIDENCE: "How sure the suggestion is",
    ENERGY: "Energy: the atom's share of the sound, against the greatest",
}
_ORIGINS = {
    Origin.USER: "You set this label.",
    Origin.SUGGESTED: "A suggestion. Enter accepts it.",
    Origin.METHOD: "The method built this atom for this label.",
}


def energies(evidence: Evidence) -> Floats:
    """Each atom's share of the model, in dB below the greatest."""

    def compute() -> Floats:
        frames = slice(None, None, -(-evidence.spectrogram.frames // 20_000))
        totals = evidence.activations[:, frames].sum(axis=1) * evidence.dictionary.spectra.sum(axis=0) + 1e-20
        return (10 if evidence.spectrogram.transform.power else 20) * np.log10(totals / totals.max())

    return evidence.remember("energies", compute)


def describe(label: Label) -> str:
    """A suggestion is a question, and the user's own label has a tick."""
    text = (
        f"{label} {label.cents:+.0f}¢"
        if label.note is not None and label.cents and label.origin is Origin.SUGGESTED
        else str(label)
    )
    return {Origin.SUGGESTED: f"{text} ?", Origin.USER: f"{text} ✓" if label.kind is not Kind.UNDECIDED else text}.get(
        label.origin, text
    )


def _typed(event: QKeyEvent) -> str:
    commanding = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
    return "" if event.modifiers() & commanding else event.text()


def _starts_a_pitch(event: QKeyEvent) -> bool:
    return _typed(event).upper() in set("ABCDEFG0123456789")


class AtomModel(QAbstractTableModel):
    def __init__(self, view: View, queue: AtomQueue) -> None:
        super().__init__(view)
        self._view, self._queue = view, queue
        self.order: list[int] = []
        self._labels: tuple[Label, ...] = ()
        self._energies: Floats = np.empty(0)
        self._sorting = (LABEL, False)

    def update(self, *, resort: bool) -> None:
        document = self._view.session.document
        resort = resort or len(document.labels) != len(self.order)
        if resort:
            self.beginResetModel()
        self._labels = document.labels
        self._energies = np.empty(0) if document.evidence is None else energies(document.evidence)
        if resort:
            self.order = sorted(range(len(self._labels)), key=self._key(), reverse=self._sorting[1])
            self.endResetModel()
        elif self.order:
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.order) - 1, REMARKS))

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = (column, order == Qt.SortOrder.DescendingOrder)
        self.update(resort=True)

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008 (Qt's own signature)
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(_HEADINGS.get(section, ""))
        return COLUMNS[section] if role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        atom, roles, colours = self.order[index.row()], Qt.ItemDataRole, self._view.theme.colours
        label = self._labels[atom]
        if role == roles.DisplayRole:
            sure = f"{label.confidence:.0%}" if label.origin is Origin.SUGGESTED else ""
            return (
                str(atom + 1),
                describe(label),
                self._notes(atom),
                sure,
                str(max(round(float(self._energies[atom])), -99)),
                self._remarks(atom),
            )[index.column()]
        if role == roles.FontRole and index.column() == LABEL:
            font = QFont()
            font.setItalic(label.origin is Origin.SUGGESTED)
            font.setBold(label.origin is Origin.USER)
            font.setStrikeOut(atom in self._view.session.document.atoms.deleted)
            return font
        if role == roles.ForegroundRole and index.column() == LABEL:
            return QColor({Origin.SUGGESTED: colours.muted, Origin.USER: colours.good}.get(label.origin, colours.text))
        if role == roles.BackgroundRole and self._group(index.row()) % 2:
            return QColor(colours.field if self._view.theme.dark else colours.stripe)
        if role == roles.ToolTipRole:
            return tooltip(f"{_ORIGINS[label.origin]} {self._remarks(atom)}")
        return None

    def _notes(self, atom: int) -> str:
        if not (size := self._queue.size(atom)) or self._queue.stakes is None:
            return ""
        return str(size) if self._queue.stakes.hanging[atom] else f"({size})"

    def _group(self, row: int) -> int:
        """Rows are banded by what they are sorted on: a pitch, ten dB, or a fifth of the range of confidence."""
        atom = self.order[row]
        label = self._labels[atom]
        return {
            LABEL: label.pitch or 0,
            ENERGY: int(self._energies[atom] // 10),
            CONFIDENCE: int(label.confidence * 5),
        }.get(self._sorting[0], row)

    def _remarks(self, atom: int) -> str:
        work = self._view.session.document.atoms
        marks = {
            "locked": work.locked,
            "muted": work.muted,
            "deleted": work.deleted,
            "pitch deleted": {atom} if self._labels[atom].note in work.deleted_pitches else set(),
            "re-seed": work.reseeded,
            "solo": self._view.playback.solo_atoms,
        }
        track = self._labels[atom].track if len(self._view.session.document.tracks) > 1 else ""
        return ", ".join(filter(None, [*(name for name, atoms in marks.items() if atom in atoms), track]))

    def _key(self) -> Callable[[int], Any]:
        keys: dict[int, Callable[[int], Any]] = {
            ATOM: int,
            LABEL: lambda atom: by_pitch(self._labels[atom]),
            NOTES: self._queue.rank,
            CONFIDENCE: lambda atom: self._labels[atom].confidence,
            ENERGY: lambda atom: -self._energies[atom],
            REMARKS: lambda atom: (not self._remarks(atom), self._remarks(atom)),
        }
        return keys[self._sorting[0]]


class AtomTable(QTableView):
    pitch_typed = Signal(str)  # the first character of a note's name or number

    def __init__(self, view: View, queue: AtomQueue) -> None:
        super().__init__()
        self._view, self.atoms, self._syncing = view, AtomModel(view, queue), False
        self._aside: set[int] = set()
        self.setModel(self.atoms)
        self.setAccessibleName("Atoms")
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setSortIndicator(LABEL, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        self.selectionModel().selectionChanged.connect(self._take_selection)
        for slot in (self._hide_rows, self._show_selection):
            self.atoms.modelReset.connect(slot)
        view.session.atoms_selected.connect(self._show_selection)
        view.theme.changed.connect(self._fit)
        self.pressed.connect(self._hear)
        self._fit()

    def set_aside(self, atoms: set[int]) -> None:
        """Leave out their rows."""
        if atoms != self._aside:
            self._aside = atoms
            self._hide_rows()
            self.scrollTo(self.currentIndex())

    def _hide_rows(self) -> None:
        for row, atom in enumerate(self.atoms.order):
            self.setRowHidden(row, atom in self._aside)

    def event(self, event: QEvent) -> bool:
        """Here a digit starts a pitch, whatever it does in the rest of the window."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and _starts_a_pitch(event):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentIndex().row()
        if _starts_a_pitch(event):
            self.pitch_typed.emit(event.text().upper())
        elif not _typed(event).isalpha():  # a stray letter must not jump to another row
            super().keyPressEvent(event)
            if self.currentIndex().row() != before:
                self._hear(self.currentIndex())

    def _hear(self, index: QModelIndex) -> None:
        if index.isValid():
            self._view.playback.hear_atom(self.atoms.order[index.row()])

    def _fit(self) -> None:
        metrics = QFontMetrics(QApplication.font())
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(metrics.height() + 5)
        for column, sample in enumerate(("000", "unpitched ✓", "Notes  ", "100%", "-99")):
            self.setColumnWidth(column, metrics.horizontalAdvance(sample) + 8)

    def _take_selection(self) -> None:
        if not self._syncing:
            current = self.currentIndex().row()
            chosen = (index.row() for index in self.selectionModel().selectedRows())
            rows = sorted((row for row in chosen if not self.isRowHidden(row)), key=lambda row: (row != current, row))
            self._syncing = True
            self._view.session.select_atoms(self.atoms.order[row] for row in rows)
            self._syncing = False

    def _show_selection(self) -> None:
        if self._syncing:
            return
        places = {atom: row for row, atom in enumerate(self.atoms.order)}
        rows, selection = (
            [places[atom] for atom in self._view.session.selected_atoms if atom in places],
            QItemSelection(),
        )
        for row in rows:
            selection.select(self.atoms.index(row, 0), self.atoms.index(row, REMARKS))
        self._syncing = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if rows:
            self.selectionModel().setCurrentIndex(
                self.atoms.index(rows[0], 0), QItemSelectionModel.SelectionFlag.NoUpdate
            )
            self.scrollTo(self.atoms.index(rows[0], 0))
        self._syncing = False
