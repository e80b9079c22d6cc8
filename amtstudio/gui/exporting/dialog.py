"""The export dialog, which asks what the file is for and shows only the choices that then matter."""

from functools import partial

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QHideEvent, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QRadioButton, QSizePolicy, QWidget

from amtstudio.core.errors import SettingError
from amtstudio.gui.exporting.choices import ExportChoices
from amtstudio.gui.exporting.purposes import PLAYED, PRINT, PURPOSES, SOUNDS, Purpose
from amtstudio.gui.preferences import Preferences
from amtstudio.gui.score.engraver import Engraver
from amtstudio.gui.session import Session
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import button, column, label, row

_SIZE = QSize(720, 440)
_PREVIEW_PIXELS = 800
_CARDS = """
QRadioButton {{ padding: 11px 86px 11px 10px; border: 1px solid transparent; border-radius: 5px; spacing: 8px; }}
QRadioButton:hover {{ border-color: {c.border}; }}
QRadioButton:checked {{ background: {c.field}; border-color: {c.accent}; }}
QRadioButton::indicator {{ width: 10px; height: 10px; border: 1px solid {c.muted}; border-radius: 6px; }}
QRadioButton::indicator:checked {{ background: {c.accent}; border-color: {c.accent}; }}
"""


class ExportDialog(QDialog):
    saving = Signal(object)  # a Purpose
    printing = Signal()

    def __init__(
        self,
        window: QWidget,
        session: Session,
        theme: Theme,
        preferences: Preferences,
        engraver: Engraver,
        choices: ExportChoices,
    ) -> None:
        super().__init__(window)
        self._session, self._theme, self._preferences, self.choices = session, theme, preferences, choices
        self.setWindowTitle("Export")
        self.purpose = PLAYED
        self.cards = {purpose: self._card(purpose) for purpose in PURPOSES}
        self._title, self._explanation = label(heading=True), label(muted=True, wrap=True)
        self.problem = label(wrap=True)
        self.preview = _Preview(engraver, theme)
        self.save = button("Save…", self._save, primary=True)
        self.print = button("Print…", self._print)
        buttons = QDialogButtonBox()
        buttons.addButton(button("Cancel", self.reject), QDialogButtonBox.ButtonRole.RejectRole)
        for each in (self.print, self.save):
            buttons.addButton(each, QDialogButtonBox.ButtonRole.AcceptRole)
        purposes = column(label("What is the file for?", heading=True), *self.cards.values(), None, spacing=4)
        purposes.insertSpacing(1, 4)
        details = column(self._title, self._explanation, choices, self.problem, self.preview, spacing=8)
        details.setStretch(4, 1)
        body = row(purposes, details, spacing=20)
        body.setStretch(1, 1)
        self.setLayout(column(body, buttons, margin=14, spacing=12))
        choices.scope.currentIndexChanged.connect(self._check)

    def ask(self, purpose: Purpose | None = None) -> None:
        """Without a purpose, it starts on the last one."""
        last = self._preferences.get("export_purpose", PLAYED.name)
        purpose = purpose or next((each for each in PURPOSES if each.name == last), PLAYED)
        self.setStyleSheet(_CARDS.format(c=self._theme.colours))
        self.problem.setStyleSheet(f"color: {self._theme.colours.bad}")
        self.cards[purpose].setChecked(True)
        self.cards[purpose].setFocus()
        self._choose(purpose)
        self.resize(_SIZE * self._theme.scale)
        self.open()
        self.save.setDefault(True)  # once shown, when the button box has chosen its first button, which may be hidden

    def _card(self, purpose: Purpose) -> QRadioButton:
        card, kind = QRadioButton(purpose.title), label(purpose.kind, muted=True)
        kind.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        card.setLayout(row(None, kind, margin=10))
        card.setAccessibleDescription(f"{purpose.kind}. {purpose.explanation}")
        card.toggled.connect(partial(self._choose, purpose))
        return card

    def _choose(self, purpose: Purpose, chosen: bool = True) -> None:
        if chosen:
            self.purpose = purpose
            self._title.setText(purpose.title)
            self._explanation.setText(purpose.explanation)
            self.choices.show_rows(purpose.choices)
            self.preview.setVisible(purpose.is_score)
            self.print.setVisible(purpose is PRINT)
            self.save.setText(f"Save {purpose.kind}…")
            self._check()

    def _check(self) -> None:
        document, problem = self._session.document, ""
        try:
            self.choices.options(self.purpose)
        except SettingError as error:
            problem = str(error)
        if self.purpose is SOUNDS and document.recording is None:
            problem = "This needs the recording, which was not found: use File > Locate the Recording."
        elif self.purpose is SOUNDS and document.result is None:
            problem = "This needs a run: press Transcribe first."
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        self.save.setEnabled(not problem)

    def accept(self) -> None:
        self._preferences.set("export_purpose", self.purpose.name)
        super().accept()

    def _save(self) -> None:
        self.accept()
        self.saving.emit(self.purpose)

    def _print(self) -> None:
        self.accept()
        self.printing.emit()


class _Preview(QWidget):
    """The top of the first page."""

    def __init__(self, engraver: Engraver, theme: Theme) -> None:
        super().__init__()
        self._engraver, self._theme = engraver, theme
        policy = QSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        engraver.engraved.connect(self.update)

    def showEvent(self, _: QShowEvent) -> None:
        self._engraver.show(self, [0], _PREVIEW_PIXELS)

    def hideEvent(self, _: QHideEvent) -> None:
        self._engraver.hide(self)

    def paintEvent(self, _: QPaintEvent) -> None:
        sheet, pages, density = self._engraver.sheets.get(0), self._engraver.pages, self.devicePixelRatioF()
        page = QRectF(self.rect()).adjusted(0, 0, -1, -self.fontMetrics().height() - 4)
        with QPainter(self) as painter:
            painter.fillRect(page, Qt.GlobalColor.white)
            painter.setPen(QColor(self._theme.colours.muted))
            if sheet is not None and pages is not None:
                smooth = Qt.TransformationMode.SmoothTransformation
                image = sheet.image.scaledToWidth(round(page.width() * density), smooth)
                painter.drawImage(page, image, QRectF(0, 0, image.width(), page.height() * density))
                words = "1 page" if len(pages) == 1 else f"{len(pages)} pages"
                words += ". Set the title and the key in the Score workspace."
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignBottom, words)
            painter.setPen(QColor(self._theme.colours.border))
            painter.drawRect(page)
