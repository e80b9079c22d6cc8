"""The pages on the right of the window, closed until one is wanted."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget


class SidePanel(QTabWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setDocumentMode(True)
        self.tabBar().setDrawBase(False)
        self.tabBar().setAccessibleName("Side pages")
        self.currentChanged.connect(self.changed)

    @property
    def page(self) -> QWidget | None:
        return None if self.isHidden() else self.currentWidget()

    def show_page(self, page: QWidget | None) -> None:
        if page is not None:
            self.setCurrentWidget(page)
        self.setHidden(page is None)
        self.changed.emit()
