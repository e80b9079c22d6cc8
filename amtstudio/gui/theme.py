"""One palette in light and dark, and the sizes that presentation mode enlarges."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPalette, QPen
from PySide6.QtWidgets import QApplication

from amtstudio.core.files import ASSETS


@dataclass(frozen=True)
class Colours:
    window: str
    field: str
    plot: str
    stripe: str
    border: str
    text: str
    muted: str
    accent: str
    on_accent: str
    highlight: str  # the selected atom or note
    good: str
    bad: str
    tracks: tuple[str, ...]


DARK = Colours(
    "#1e2229", "#2b3039", "#12141a", "#1a1d25", "#3a414d", "#e6e9ee", "#9aa4b2", "#56b4f5", "#0b1620", "#ffd166",
    "#4fd6a5", "#ff7b72", ("#56b4f5", "#f59e5b", "#4fd6a5", "#d79af0", "#f2779f", "#b5d65c", "#7fdbe8", "#c9b08a"),
)  # fmt: skip
LIGHT = Colours(
    "#f1f3f6", "#ffffff", "#ffffff", "#eef1f5", "#c5ccd6", "#1a1f27", "#535e6d", "#0b67c2", "#ffffff", "#c77700",
    "#0a8560", "#d0352b", ("#0b67c2", "#d1600a", "#0a8560", "#8f3fbf", "#c72c68", "#6a8500", "#0a8196", "#84663a"),
)  # fmt: skip

_STYLE = """
QToolBar {{ border: 0; border-bottom: 1px solid {c.border}; padding: 3px 6px; spacing: 2px; background: {c.window}; }}
QToolBar::separator {{ background: {c.border}; width: 1px; margin: 6px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 3px 4px; background: transparent; }}
QToolButton:hover {{ background: {c.field}; border-color: {c.border}; }}
QToolButton:checked {{ background: {c.field}; border-color: {c.accent}; }}
QToolButton[section="true"] {{ font-weight: bold; padding: 3px 0; }}
QToolButton[section="true"]:checked {{ background: transparent; border-color: transparent; }}
QPushButton {{ background: {c.field}; border: 1px solid {c.border}; border-radius: 4px; padding: 4px 8px; }}
QPushButton:hover, QPushButton:checked {{ border-color: {c.accent}; }}
QPushButton:checked {{ color: {c.accent}; }}
QPushButton:disabled, QToolButton:disabled {{ color: {disabled}; }}
QPushButton[primary="true"]:enabled, QToolButton[primary="true"]:enabled {{
    background: {c.accent}; color: {c.on_accent}; border-color: {c.accent}; }}
QPushButton:focus, QToolButton:focus, QToolButton[section="true"]:focus {{ border: 1px solid {c.highlight}; }}
QToolButton[tab="true"] {{ padding: 4px 5px; font-weight: bold; color: {c.muted}; }}
QToolButton[tab="true"]:checked {{ color: {c.accent}; }}
QToolButton[tab="true"]:disabled {{ color: {disabled}; }}
QToolButton[split="true"] {{ padding-right: 14px; }}
QToolButton[split="true"]::menu-button {{ border: 0; width: 14px; }}
QToolButton[switch="solo"], QToolButton[switch="mute"] {{
    padding: 0; color: {c.muted}; font-weight: bold; background: {c.field}; }}
QToolButton[switch="show"], QToolButton[switch="show"]:checked {{
    padding: 0; background: transparent; border-color: transparent; }}
QToolButton[switch="solo"]:checked {{ background: {c.highlight}; border-color: {c.highlight}; color: {c.on_accent}; }}
QToolButton[switch="mute"]:checked {{ background: {c.bad}; border-color: {c.bad}; color: {c.on_accent}; }}
QToolButton[switch="solo"]:focus, QToolButton[switch="mute"]:focus, QToolButton[switch="show"]:focus {{
    border: 1px solid {c.text}; }}
QPushButton[chip="true"] {{ padding: 3px 4px; }}
QLineEdit[quiet="true"] {{ background: transparent; border: 1px solid transparent; font-weight: bold; }}
QComboBox[quiet="true"] {{
    background: transparent; border: 1px solid transparent; color: {c.muted}; padding: 1px 2px; }}
QComboBox[quiet="true"]::drop-down {{ border: 0; width: 16px; }}
QComboBox[quiet="true"]::down-arrow {{ image: url("{arrow}"); width: 10px; height: 10px; }}
QComboBox[quiet="true"] QAbstractItemView {{ background: {c.field}; color: {c.text}; }}
QLineEdit[quiet="true"]:hover, QComboBox[quiet="true"]:hover {{ border-color: {c.border}; }}
QLineEdit[quiet="true"]:focus, QComboBox[quiet="true"]:focus {{ border-color: {c.highlight}; }}
QLabel[muted="true"] {{ color: {c.muted}; }}
QLabel[heading="true"] {{ font-weight: bold; }}
QFrame[rule="true"] {{ background: {c.border}; min-height: 1px; max-height: 1px; }}
QFrame[card="info"] {{ background: {c.field}; border-left: 4px solid {c.accent}; }}
QFrame[card="warning"] {{ background: {c.field}; border-left: 4px solid {c.highlight}; }}
QFrame[card="error"] {{ background: {c.field}; border-left: 4px solid {c.bad}; }}
QFrame[card="plain"] {{ border-left: 4px solid {c.border}; }}
QCheckBox::indicator {{
    width: 13px; height: 13px; border: 1px solid {c.muted}; border-radius: 3px; background: {c.field}; }}
QCheckBox::indicator:checked {{ background: {c.accent}; border-color: {c.accent}; image: url("{tick}"); }}
QCheckBox::indicator:focus {{ border-color: {c.highlight}; }}
QSlider::groove:horizontal {{ height: 4px; border-radius: 2px; background: {c.border}; }}
QSlider::handle:horizontal {{ width: 12px; margin: -4px 0; border-radius: 6px; background: {c.accent}; }}
QSlider::handle:horizontal:focus {{ background: {c.highlight}; }}
QSlider::handle:horizontal:disabled {{ background: {disabled}; }}
QScrollBar {{ background: {c.window}; }}
QScrollBar:vertical {{ width: 10px; }}
QScrollBar:horizontal {{ height: 10px; }}
QScrollBar::handle {{
    background: {c.border}; border-radius: 3px; margin: 2px; min-width: 24px; min-height: 24px; }}
QScrollBar::handle:vertical {{ min-width: 0; }}
QScrollBar::handle:horizontal {{ min-height: 0; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QSplitter::handle {{ background: {c.border}; }}
QStatusBar {{ border-top: 1px solid {c.border}; }}
QStatusBar::item {{ border: 0; }}
QProgressBar {{ border: 0; border-radius: 3px; background: {c.border}; max-height: 6px; }}
QProgressBar::chunk {{ border-radius: 3px; background: {c.accent}; }}
QTabWidget::pane {{ border: 0; border-top: 1px solid {c.border}; }}
QTabBar::tab {{ padding: 5px 12px; color: {c.muted}; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {c.text}; border-color: {c.accent}; }}
QHeaderView::section {{ background: {c.window}; color: {c.muted}; border: 0; padding: 3px 4px; }}
QComboBoxPrivateContainer {{ border: 1px solid {c.muted}; }}
QTableView {{ border: 1px solid {c.border}; background: {c.plot}; }}
QToolTip {{ background: {c.field}; color: {c.text}; border: 1px solid {c.border}; padding: 4px; }}
"""
_PRESENTATION_SCALE = 1.45
_ORDINARY_POINTS = 9.0


class Theme(QObject):
    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.dark, self.presenting = True, False
        self.colours = DARK

    def apply(self, *, dark: bool, presenting: bool = False) -> None:
        """Presenting is always in the light theme, which a projector shows best."""
        self.dark, self.presenting = dark and not presenting, presenting
        self.colours = colours = DARK if self.dark else LIGHT
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        if application.property("ordinary_font") is None:
            font = application.font()
            font.setPointSizeF(
                min(font.pointSizeF(), _ORDINARY_POINTS * 96 / application.primaryScreen().logicalDotsPerInch())
            )
            application.setProperty("ordinary_font", font)
            application.setStyle("Fusion")
        font = QFont(application.property("ordinary_font"))
        font.setPointSizeF(font.pointSizeF() * self.scale)
        disabled = "#656e7c" if self.dark else "#99a2af"
        tick = (ASSETS / "icons" / f"tick-{'dark' if self.dark else 'light'}.svg").as_posix()
        style = _STYLE.format(
            c=colours, disabled=disabled, tick=tick, arrow=(ASSETS / "icons" / "arrow-grey.svg").as_posix()
        )
        if (application.font(), application.styleSheet()) != (font, style):
            application.setFont(font)
            application.setPalette(self._palette(disabled))
            application.setStyleSheet(style)
        self.changed.emit()

    @property
    def scale(self) -> float:
        return _PRESENTATION_SCALE if self.presenting else 1.0

    def pen(self, colour: str | QColor, width: float = 1.0, *, dashed: bool = False) -> QPen:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        density = QApplication.primaryScreen().devicePixelRatio()  # these pens are measured in device pixels
        return pg.mkPen(colour, width=width * density * (2 if self.presenting else 1), style=style)

    def small_font(self) -> QFont:
        font = QApplication.font()
        font.setPointSizeF(font.pointSizeF() * 0.88)
        return font

    def track_colour(self, index: int) -> str:
        return self.colours.tracks[index % len(self.colours.tracks)]

    def colour_table(self, *, signed: bool = False) -> list[int]:
        return _colour_table(self.colours, signed)

    def _palette(self, disabled: str) -> QPalette:
        colours, role = self.colours, QPalette.ColorRole
        palette = QPalette(QColor(colours.field), QColor(colours.window))
        for roles, colour in (
            ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), colours.text),
            ((role.Base, role.ToolTipBase), colours.field),
            ((role.AlternateBase,), colours.stripe),
            ((role.Highlight, role.Link, role.Accent), colours.accent),
            ((role.HighlightedText,), colours.on_accent),
            ((role.PlaceholderText,), colours.muted),
        ):
            for each in roles:
                palette.setColor(each, QColor(colour))
        for each in (role.WindowText, role.Text, role.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(disabled))
        return palette


def translucent(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


@cache
def _colour_table(colours: Colours, signed: bool) -> list[int]:
    """256 colours that rise evenly in lightness from the plot's own background; magma, where unsigned."""
    background, steps = np.array(QColor(colours.plot).getRgb()[:3]), np.linspace(0, 1, 256)[:, None]  # type: ignore[index]
    if signed:
        ends = np.where(steps < 0.5, QColor(colours.accent).getRgb()[:3], QColor(colours.bad).getRgb()[:3])  # type: ignore[index]
        table = background + np.abs(2 * steps - 1) * (ends - background)
    else:
        magma = pg.colormap.get("magma").getLookupTable(nPts=256, alpha=False).astype(float)
        table = background + np.minimum(steps / 0.14, 1) * ((magma if colours is DARK else magma[::-1]) - background)
    return [QColor(*map(int, row)).rgb() for row in table]
