"""A form made from the declarations of a set of parameters."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QValidator
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QGridLayout, QWidget

from amtstudio.core.errors import SettingError
from amtstudio.core.parameters import Spec, Value
from amtstudio.core.pitch import CONCERT_A, note_name, parse_pitch
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets import dialogs
from amtstudio.gui.widgets.basics import (
    Choice,
    Number,
    Slider,
    button,
    column,
    holding,
    icon_button,
    label,
    literal,
    row,
    tooltip,
)
from amtstudio.gui.widgets.section import Section

Changed = Callable[[Value], None]
_THREE_STATES: dict[Value, str] = {None: "auto", True: "yes", False: "no"}
_SLIDERS = ("sensitivity",)


class Editor(NamedTuple):
    widget: QWidget
    show: Callable[[Value], None]
    wide: bool = False  # it takes a row of its own


class PitchNumber(Number):
    """Shows C4, and takes C4 or 60."""

    def textFromValue(self, value: float) -> str:
        return note_name(max(0, round(value)))

    def valueFromText(self, text: str) -> float:
        try:
            return parse_pitch(text)
        except SettingError:
            return self.minimum() if text == self.specialValueText() else self.value()

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        try:
            valid = text == self.specialValueText() or self.minimum() <= parse_pitch(text) <= self.maximum()
        except SettingError:
            valid = False
        return QValidator.State.Acceptable if valid else QValidator.State.Intermediate, text, position


class ParameterForm(QWidget):
    """The main parameters, and under them the advanced ones, folded away."""

    edited = Signal(str, object)
    settled = Signal()  # a drag or a typed value has ended

    def __init__(self, theme: Theme, specs: Mapping[str, Spec]) -> None:
        super().__init__()
        self.editors: dict[str, Editor] = {}
        self._specs, self._showing = specs, False
        self._resets: dict[str, QWidget] = {}
        grids = {False: _grid(), True: _grid()}
        for name, spec in specs.items():
            self._add(theme, grids[spec.advanced], name, spec)
        self.advanced = Section(theme, "Advanced", holding(grids[True]), expanded=False, minor=True)
        self.setLayout(column(grids[False], self.advanced, spacing=2))
        self.advanced.setHidden(not grids[True].count())

    def show_values(self, values: Mapping[str, Value], overruled: Mapping[str, Value] | None = None) -> None:
        """An overruled setting is greyed, and shows the value that is in effect."""
        self._showing, overruled = True, overruled or {}
        for name, editor in self.editors.items():
            editor.show(overruled.get(name, values[name]))
            editor.widget.setEnabled(name not in overruled)
            self._resets[name].setVisible(name not in overruled and values[name] != self._specs[name].default)
        self._showing = False

    def _add(self, theme: Theme, grid: QGridLayout, name: str, spec: Spec) -> None:
        def changed(value: Value) -> None:
            if not self._showing:
                self.edited.emit(name, value)
                if spec.kind not in ("int", "float", "pitch"):
                    self.settled.emit()

        def put_back() -> None:
            self.settled.emit()
            changed(spec.default)
            self.settled.emit()

        editor = self.editors[name] = _slider(spec, changed) if name in _SLIDERS else _editor(theme, spec, changed)
        for slider in editor.widget.findChildren(Slider):
            slider.sliderPressed.connect(self.settled)
            slider.sliderReleased.connect(self.settled)
        if isinstance(editor.widget, Number):
            editor.widget.editingFinished.connect(self.settled)
        title = label(f"{spec.label} {spec.symbol}".strip(), wrap=True)
        reset = self._resets[name] = icon_button(theme, "reset", put_back, f"Reset {spec.label.lower()}")
        reset.setStyleSheet("QToolButton { padding: 0; }")
        for widget in (title, editor.widget):
            widget.setToolTip(tooltip(spec.explanation))
            widget.setStatusTip(spec.explanation)
        editor.widget.setAccessibleName(spec.label)
        line = grid.rowCount()
        if isinstance(editor.widget, QCheckBox):
            grid.addWidget(editor.widget, line, 0, 1, 2)
        else:
            grid.addWidget(title, line, 0, 1, 1 + editor.wide)
            grid.addWidget(editor.widget, line + editor.wide, 1 - editor.wide, 1, 1 + editor.wide)
        grid.addWidget(reset, line + editor.wide, 2)


def _grid() -> QGridLayout:
    grid = QGridLayout()
    grid.setContentsMargins(4, 0, 0, 0)
    grid.setSpacing(4)
    grid.setColumnStretch(0, 11)
    grid.setColumnStretch(1, 10)
    grid.setColumnMinimumWidth(2, 21)
    return grid


def _editor(theme: Theme, spec: Spec, changed: Changed) -> Editor:
    if spec.kind == "bool" and spec.automatic:
        choice = Choice(_THREE_STATES.values(), characters=5)
        choice.textActivated.connect(changed)
        return Editor(choice, lambda value: choice.setCurrentText(_THREE_STATES[value]))
    if spec.kind == "bool":
        box = QCheckBox(spec.label)
        box.toggled.connect(changed)
        return Editor(box, lambda value: box.setChecked(bool(value)))
    if spec.kind in ("choice", "text"):
        return _choice(spec, changed)
    return _file(spec, changed) if spec.kind == "file" else _number(spec, changed)


def _choice(spec: Spec, changed: Changed) -> Editor:
    choice = Choice(spec.choices, characters=5)
    choice.textActivated.connect(changed)
    if spec.kind == "text":
        choice.setEditable(True)
        choice.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        choice.setCompleter(None)  # type: ignore[arg-type]
        if (edit := choice.lineEdit()) is not None:
            edit.setPlaceholderText("not named")
            edit.editingFinished.connect(lambda: changed(choice.currentText()))
    return Editor(choice, lambda value: choice.setCurrentText(str(value)), wide=spec.kind == "text")


def _file(spec: Spec, changed: Changed) -> Editor:
    def choose() -> None:
        kinds = f"{spec.label} ({' '.join(spec.choices)})" if spec.choices else dialogs.AUDIO_FILES
        if path := dialogs.ask_open(chooser, spec.label, kinds):
            changed(str(path))

    def show(value: Value) -> None:
        name = Path(str(value)).name
        chooser.setText(literal(name if len(name) < 13 else f"{name[:11]}…") or "Choose…")

    chooser = button("", choose)
    chooser.setMinimumWidth(1)
    return Editor(chooser, show)


def _number(spec: Spec, changed: Changed) -> Editor:
    low, high = spec.limits
    whole = spec.kind != "float"
    # One step below the range stands for "automatic".
    number = (PitchNumber if spec.kind == "pitch" else Number)(
        low - spec.automatic, high, decimals=0 if whole else 4, unit=spec.unit
    )
    if spec.automatic:
        number.setSpecialValueText("auto")
    elif not whole:
        number.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
    was_automatic = False

    def take(value: float) -> None:
        if was_automatic and value == low and low < CONCERT_A < high and spec.unit == "Hz":
            value = CONCERT_A  # the first step up from "auto" lands on concert pitch
        changed(None if value < low else round(value) if whole else value)

    def show(value: Value) -> None:
        nonlocal was_automatic
        was_automatic = value is None
        number.setValue(number.minimum() if value is None else float(value))

    number.valueChanged.connect(take)
    return Editor(number, show)


def _slider(spec: Spec, changed: Changed) -> Editor:
    slider, reading = Slider(int(spec.limits[0]), int(spec.limits[1]), spec.label), label(muted=True)
    slider.setToolTip(tooltip(spec.explanation))
    reading.setMinimumWidth(reading.fontMetrics().horizontalAdvance("100"))
    slider.valueChanged.connect(changed)

    def show(value: Value) -> None:
        with QSignalBlocker(slider):
            slider.setValue(round(float(value or 0)))
        reading.setText(str(slider.value()))

    return Editor(holding(row(slider, reading)), show, wide=True)
