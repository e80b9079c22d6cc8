"""Three layouts over one document, one playhead and one selection."""

from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QSplitter, QWidget

from amtstudio.gui.preferences import Preferences
from amtstudio.gui.side_panel import SidePanel
from amtstudio.gui.stage import Stage
from amtstudio.gui.widgets.basics import action, button, set_icon

NOTES, SCORE, ATOMS = "Notes", "Score", "Atoms"
_TIPS = {
    NOTES: "See, hear and correct the notes",
    SCORE: "Read and print the score",
    ATOMS: "Watch the factorisation, and label its atoms",
}
_FIRST_ROWS = {NOTES: [1800, 8200], SCORE: [1800, 8200], ATOMS: [3500, 6500]}


class Workspaces(QObject):
    """Each keeps its own splitters, side page and settings column. Until the user chooses one, it is Atoms."""

    changed = Signal()

    def __init__(
        self, window: QWidget, stage: Stage, side: SidePanel, columns: QSplitter, preferences: Preferences
    ) -> None:
        super().__init__(window)
        self._stage, self._side, self._preferences = stage, side, preferences
        self._splitters = (columns, stage.rows, stage.lower_rows)
        self._homes: dict[QWidget, tuple[str, ...]] = {}
        self.commands: dict[str, QAction] = {}
        group = QActionGroup(self)
        for number, (name, tip) in enumerate(_TIPS.items(), 1):
            choose = partial(self.choose, name)
            command = action(window, name, choose, str(number), f"Ctrl+{number}", tip=tip, checkable=True)
            set_icon(command, stage.view.theme, name.lower())
            command.setEnabled(False)
            self.commands[name] = group.addAction(command)
        chosen = preferences.get("workspace", "")
        self.current = chosen if chosen in _TIPS else ATOMS
        self.way_to_notes = button("Work on the notes  →", partial(self.choose, NOTES), _TIPS[NOTES], primary=True)
        self.way_to_notes.setStyleSheet("QPushButton { padding: 2px 10px; }")
        stage.roll.controls.insertWidget(3, self.way_to_notes)
        stage.view.session.opened.connect(self._enable)
        side.changed.connect(self._follow_page)
        for signal in (side.changed, stage.view.theme.changed):
            signal.connect(self._offer_the_notes)

    def confine(self, page: QWidget, *names: str) -> None:
        """Opening this side page anywhere else leads to the first of these workspaces."""
        self._homes[page] = names

    def choose(self, name: str) -> None:
        """The user's own choice, which holds for the next launch too."""
        self._preferences.set("workspace", name)
        self.show(name)
        self._offer_the_notes()
        self._stage.focus_on_the_music()

    def show(self, name: str) -> None:
        if name != self.current:
            self.save()
            self.current = name
            self.restore()

    def save(self) -> None:
        if self._stage.isVisible():  # or the splitters have no sizes yet
            for each in self._splitters:
                self._preferences.set_state(f"{self.current}/{each.objectName()}", each.saveState())
        if self._belongs(self._side.page):
            self._preferences.set(f"{self.current}/page", -1 if self._side.page is None else self._side.currentIndex())

    def restore(self) -> None:
        name, stage = self.current, self._stage
        self.commands[name].setChecked(True)
        stage.show_workings(name == ATOMS)
        stage.show_score(name == SCORE)
        page = self._side.widget(self._preferences.get(f"{name}/page", -1))
        self._side.show_page(page if self._belongs(page) else None)
        stage.rows.setSizes(_FIRST_ROWS[name])
        for each in self._splitters:
            each.restoreState(self._preferences.get_state(f"{name}/{each.objectName()}"))
        self.changed.emit()

    def _belongs(self, page: QWidget | None) -> bool:
        return page not in self._homes or self.current in self._homes[page]

    def _follow_page(self) -> None:
        if (page := self._side.page) is not None and not self._belongs(page):
            self.show(self._homes[page][0])
            self._side.show_page(page)

    def _offer_the_notes(self) -> None:
        """Until the first choice, while there is room."""
        crowded = self._side.page is not None or self._stage.view.theme.presenting
        self.way_to_notes.setVisible(not crowded and self._preferences.get("workspace", "") not in _TIPS)

    def _enable(self) -> None:
        for command in self.commands.values():
            command.setEnabled(True)
