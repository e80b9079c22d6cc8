"""A heading that folds its content away."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QToolButton, QWidget

from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import column, row, set_icon


class Section(QWidget):
    def __init__(
        self, theme: Theme, title: str, content: QWidget, *extras: QWidget, expanded: bool = True, minor: bool = False
    ) -> None:
        super().__init__()
        self.title, self._theme, self._content = title, theme, content
        self.heading = QToolButton()
        self.heading.setText(title)
        self.heading.setProperty("section", True)
        self.heading.setStyleSheet("QToolButton { font-weight: normal; }" if minor else "")
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.heading.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.heading.setCheckable(True)
        self.heading.toggled.connect(self.expand)
        self.setLayout(column(row(self.heading, *extras), content, spacing=2))
        self.expand(expanded)

    @property
    def expanded(self) -> bool:
        return self.heading.isChecked()

    def expand(self, expanded: bool = True) -> None:
        self.heading.setChecked(expanded)
        self._content.setVisible(expanded)
        set_icon(self.heading, self._theme, "expanded" if expanded else "collapsed")
