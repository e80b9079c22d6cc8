"""The side bar: what the recording is and its tracks, which stay in sight, over sections that scroll."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QFrame, QWidget

from amtstudio.gui.preferences import Preferences
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import Scrolling, column, holding
from amtstudio.gui.widgets.section import Section

_MOST_FOR_TRACKS = 0.46  # of the height


class SideBar(QWidget):
    """Each workspace remembers which sections are folded."""

    def __init__(self, theme: Theme, preferences: Preferences) -> None:
        super().__init__()
        self._theme, self._preferences = theme, preferences
        self.sections: dict[str, Section] = {}
        self._first_open_in: dict[str, tuple[str, ...] | bool] = {}
        self._workspace = ""
        self._tracks: Scrolling | None = None
        self._pinned, self._scrolled = column(spacing=6), column(None, margin=6, spacing=8)
        self._pinned.setContentsMargins(6, 8, 6, 0)
        layout = column(self._pinned, Scrolling(holding(self._scrolled)), spacing=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def pin(self, content: QWidget, tracks: QWidget) -> None:
        self._tracks = Scrolling(tracks)
        self.sections["Tracks"] = Section(self._theme, "Tracks", self._tracks, expanded=False)
        self._pinned.addWidget(content)
        self._pinned.addWidget(self.sections["Tracks"])
        rule = QFrame()
        rule.setProperty("rule", True)
        self._pinned.addWidget(rule)
        tracks.installEventFilter(self)

    def add(self, widget: QWidget) -> None:
        self._scrolled.insertWidget(self._scrolled.count() - 1, widget)

    def add_section(
        self, title: str, content: QWidget, *extras: QWidget, expanded: tuple[str, ...] | bool = True
    ) -> None:
        """`expanded` may name the workspaces in which it starts open."""
        self.sections[title], self._first_open_in[title] = Section(self._theme, title, content, *extras), expanded
        self.add(self.sections[title])

    def save(self) -> None:
        for title in self._first_open_in if self._workspace else ():
            self._preferences.set(f"{self._workspace}/section/{title}", self.sections[title].expanded)

    def fold_for(self, workspace: str) -> None:
        self.save()
        self._workspace = workspace
        for title, open_in in self._first_open_in.items():
            first = open_in if isinstance(open_in, bool) else workspace in open_in
            self.sections[title].expand(self._preferences.get(f"{workspace}/section/{title}", first))

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._fit_tracks()
        return False

    def resizeEvent(self, _: object) -> None:
        self._fit_tracks()

    def _fit_tracks(self) -> None:
        if self._tracks is not None and (tracks := self._tracks.widget()) is not None:
            self._tracks.setFixedHeight(
                min(max(tracks.sizeHint().height(), 1), round(_MOST_FOR_TRACKS * self.height()))
            )
