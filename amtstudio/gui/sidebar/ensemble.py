"""Ticking the instruments of an ensemble."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QToolButton, QWidget

from amtstudio.atoms.instruments import INSTRUMENTS
from amtstudio.gui.widgets.basics import button, column, label, row, tooltip
from amtstudio.methods.eigeninstruments import MAX_SOURCES

GROUPS = {
    "String quartet": ("violin", "violin", "viola", "cello"),
    "Piano trio": ("violin", "cello", "piano"),
    "Wind quintet": ("flute", "oboe", "clarinet", "horn", "bassoon"),
    "Brass quintet": ("trumpet", "trumpet", "horn", "trombone", "tuba"),
    "Sax quartet": ("soprano-saxophone", "alto-saxophone", "saxophone", "baritone-saxophone"),
    "Voice and piano": ("voice", "piano"),
    "Voice and guitar": ("voice", "guitar"),
    "Two guitars": ("guitar", "guitar"),
    "Jazz trio": ("saxophone", "piano", "double-bass"),
    "Guitar band": ("voice", "electric-guitar", "bass-guitar"),
}
# By General MIDI program.
_FAMILIES = {
    "Voice and bowed": range(40, 56),
    "Plucked": (*range(24, 40), 46, 105),
    "Keys and mallets": range(22),
    "Woodwind": (*range(68, 80), 22),
    "Brass and saxophones": range(56, 68),
}
_GROUPS_IN_A_ROW, _MOST_OF_ONE = 5, 4


def instrument_title(name: str) -> str:
    return name.replace("-", " ").capitalize()


def _family_of(name: str) -> str:
    fitting = [family for family, programs in _FAMILIES.items() if INSTRUMENTS[name].program in programs]
    return fitting[-1] if fitting else "Others"


class EnsembleDialog(QDialog):
    chosen = Signal(list)  # the names, from the highest instrument down; none if they are not known

    def __init__(self, parent: QWidget, names: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Who is playing?")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._counts: Counter[str] = Counter()
        self._ticks: dict[str, tuple[QCheckBox, QToolButton]] = {}
        groups = QGridLayout()
        for index, (title, members) in enumerate(GROUPS.items()):
            choice = button(title, partial(self._take, members), ", ".join(map(instrument_title, members)))
            choice.setAutoDefault(False)
            groups.addWidget(choice, *divmod(index, _GROUPS_IN_A_ROW))
        families = row(spacing=14)
        for family in (*_FAMILIES, "Others"):
            if ticks := [self._tick(name) for name in INSTRUMENTS if _family_of(name) == family]:
                families.addLayout(column(label(family, muted=True), *ticks, None, spacing=0))
        self._summary = label(wrap=True)
        self._go = button("Transcribe", self.accept, primary=True)
        self._go.setDefault(True)
        ending = row(self._summary, button("Cancel", self.reject), self._go, spacing=8)
        ending.setStretch(0, 1)
        usual, own = label("A usual group", heading=True), label("Or tick the instruments", heading=True)
        self.setLayout(column(usual, groups, own, families, ending, margin=14, spacing=10))
        self.accepted.connect(lambda: self.chosen.emit(self._names))
        self._take([name for name in names if name in INSTRUMENTS])

    @property
    def _names(self) -> list[str]:
        return sorted(self._counts.elements(), key=lambda name: -INSTRUMENTS[name].lowest - INSTRUMENTS[name].highest)

    def _tick(self, name: str) -> QWidget:
        box, more, holder = QCheckBox(instrument_title(name)), QToolButton(), QWidget()
        box.clicked.connect(lambda ticked: self._set(name, int(ticked)))
        more.clicked.connect(lambda: self._set(name, self._counts[name] % _MOST_OF_ONE + 1))
        more.setAccessibleName(f"How many: {box.text()}")
        more.setToolTip(tooltip("How many there are. Click for one more."))
        policy = more.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        more.setSizePolicy(policy)
        self._ticks[name] = box, more
        holder.setLayout(row(box, more, None, spacing=2))
        return holder

    def _set(self, name: str, count: int) -> None:
        self._counts[name] = count
        self._take(self._names)

    def _take(self, names: Sequence[str]) -> None:
        self._counts = Counter(names)
        for name, (box, more) in self._ticks.items():
            box.setChecked(name in self._counts)
            more.setText(f"× {max(self._counts[name], 1)}")
            more.setVisible(name in self._counts)
        self._go.setEnabled(len(names) <= MAX_SOURCES)
        if not names:
            self._summary.setText("With none ticked, all the notes go on one track.")
        elif len(names) > MAX_SOURCES:
            self._summary.setText(f"At most {MAX_SOURCES} instruments can be told apart, and there are {len(names)}.")
        else:
            self._summary.setText(f"A track for each: {', '.join(map(instrument_title, self._names))}.")
