"""The atom workbench."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from amtstudio.atoms.labels import Kind, Label, Origin
from amtstudio.core.errors import SettingError
from amtstudio.core.note import DRUM_NAMES
from amtstudio.core.pitch import note_name, parse_pitch
from amtstudio.gui.runs import Runs
from amtstudio.gui.side_panel import SidePanel
from amtstudio.gui.stage import Stage
from amtstudio.gui.widgets.basics import Choice, ElidedLabel, action, action_button, column, row, tooltip
from amtstudio.gui.workbench.commands import AtomCommands
from amtstudio.gui.workbench.inspector import Inspector
from amtstudio.gui.workbench.queue import AtomQueue
from amtstudio.gui.workbench.table import CONFIDENCE, LABEL, NOTES, AtomTable

_KINDS = ("pitched", "unpitched", "undecided")


class AtomsPage(QWidget):
    def __init__(self, stage: Stage, runs: Runs, side: SidePanel, go_on: QAction) -> None:
        super().__init__()
        view = stage.view
        self._side, self._session = side, view.session
        self._listed: object = None
        self._learned = self._offering = False
        self.queue = AtomQueue(view.session)
        self.table = AtomTable(view, self.queue)
        self.commands = commands = AtomCommands(view, self.table, self.queue)
        self.inspector = Inspector(view, commands)
        self.pitch = QLineEdit(placeholderText="pitch")
        self.pitch.setAccessibleName("Pitch")
        self.pitch.setToolTip(
            tooltip("Type a pitch, such as F#3, Gb3 or 54, and press Enter. Typing in the table comes here.")
        )
        self.kind = Choice(
            (*_KINDS, *DRUM_NAMES.values()), name="What the atoms are: a pitch, noise, or a drum", characters=8
        )
        self.track = Choice(name="The track that their notes go to; type a new name", characters=6)
        self.track.setEditable(True)
        self.track.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.track.setCompleter(None)  # type: ignore[arg-type]
        self.left = ElidedLabel(muted=True)
        self.negligible = QCheckBox()
        self.negligible.setToolTip(tooltip("These atoms would make no note under any label, so they need no checking"))
        fields = row(self.pitch, self.kind, self.track)
        for index, stretch in enumerate((2, 4, 4)):
            fields.setStretch(index, stretch)
        layout = column(
            self.inspector,
            row(
                action_button(commands.listen),
                action_button(commands.in_place, "In place"),
                action_button(commands.tone, "Tone"),
                action_button(commands.solo),
            ),
            fields,
            row(self.left, None, action_button(commands.accept), action_button(commands.next, "Next")),
            self.table,
            self.negligible,
            row(*map(action_button, (*commands.marks.values(), go_on)), spacing=3),
            margin=6,
        )
        layout.setStretch(0, 4)
        layout.setStretch(4, 5)
        self.setLayout(layout)
        self.setFocusProxy(self.table)

        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.table.pitch_typed.connect(self._start_typing)
        self.pitch.returnPressed.connect(self._take_pitch)
        action(self.pitch, "Back to the table", self._back_to_table, "Esc", local=True)
        self.kind.activated.connect(self._take_kind)
        self.track.textActivated.connect(self._take_track)
        if (edit := self.track.lineEdit()) is not None:
            edit.setPlaceholderText("track")
            edit.returnPressed.connect(lambda: self._take_track(self.track.currentText()))
        self._session.atoms_selected.connect(self._withdraw_offer)
        for signal in (
            self._session.atoms_changed,
            self._session.notes_changed,
            self.queue.weighed,
            self.negligible.toggled,
            self._session.atoms_selected,
            view.theme.changed,
            view.playback.changed,
        ):
            signal.connect(self._update)
        for panel in (stage.dictionary, stage.activations):
            panel.atom_clicked.connect(self._open)
        runs.started.connect(commands.forget)
        runs.finished.connect(self._update)
        runs.finished.connect(self._offer_labelling)

    def showEvent(self, _: QShowEvent) -> None:
        self._update()
        self.table.setFocus()

    def offer_first(self) -> None:
        """Select the atom that decides the most notes, once that is known, for the keys to work on."""
        self._offering = True
        self._update()
        if self.isVisible():
            self.table.setFocus()

    def _open(self) -> None:
        """Another page that is open stays: it may be what a lesson is about."""
        if self._side.page is None:
            self._side.show_page(self)
        if self._side.page is self:
            self.table.setFocus()

    def _withdraw_offer(self) -> None:
        self._offering = False

    def _offer_labelling(self) -> None:
        result = self._session.document.result
        if result is not None and not result.spectrogram.silent and self.queue.unchecked():
            self._open()
            self.offer_first()

    def _start_typing(self, first: str) -> None:
        if self._session.selected_atoms:
            self.pitch.setFocus(Qt.FocusReason.OtherFocusReason)
            self.pitch.setText(first)

    def _back_to_table(self) -> None:
        self.table.setFocus()
        self._update()

    def _take_pitch(self) -> None:
        try:
            self.commands.set_pitch(parse_pitch(self.pitch.text()))
        except SettingError as error:
            self._session.status.emit(str(error))
            self.pitch.selectAll()
        else:
            self._back_to_table()

    def _take_kind(self, index: int) -> None:
        if index == 0:
            self.commands.transpose(0)
        elif index == _KINDS.index("undecided"):
            self.commands.undecided.trigger()
        else:
            drum = list(DRUM_NAMES)[index - len(_KINDS)] if index >= len(_KINDS) else None
            self.commands.relabel(lambda label: Label.unpitched(drum, label.track))
        self._back_to_table()

    def _take_track(self, name: str) -> None:
        self.commands.set_track(name.strip())
        self._back_to_table()

    def _list(self) -> None:
        result, waiting = self._session.document.result, self.queue.waiting()
        labels = () if result is None else result.dictionary.labels
        # Rows are put in order for a new result, but stay where they are while they are being labelled.
        listed, self._listed = self._listed, (hash(result), self.queue.stakes is None)
        self.table.atoms.update(resort=listed != self._listed)
        if self._learned != (learned := any(label.origin is Origin.SUGGESTED for label in labels)):
            self._learned = learned
            self.table.sortByColumn(NOTES if learned else LABEL, Qt.SortOrder.AscendingOrder)
        self.table.setColumnHidden(CONFIDENCE, not learned)
        if self._offering and self.queue.stakes is not None:
            self._offering = False
            self._session.select_atoms((waiting or sorted(range(len(labels)), key=self.queue.rank))[:1])
        negligible = self.queue.negligible()
        self.table.set_aside(set() if self.negligible.isChecked() else negligible - set(self._session.selected_atoms))
        self.negligible.setText(f"Show {len(negligible)} negligible")
        self.negligible.setVisible(bool(negligible))
        self.left.setText(
            f"{len(waiting)} left to check" if waiting else "All checked" if learned else f"{len(labels)} atoms"
        )

    def _update(self) -> None:
        if not self.isVisible():
            return
        document = self._session.document
        self._list()
        selected = self._session.selected_atoms
        self.inspector.update_atom()
        label = document.labels[selected[0]] if selected else Label()
        for field in (self.pitch, self.kind, self.track):
            field.setEnabled(bool(selected))
        self.kind.setCurrentText(str(label) if label.kind is Kind.UNPITCHED else label.kind.value)
        if not self.pitch.hasFocus():
            self.pitch.setText("" if label.note is None else note_name(label.note))
        if not self.track.hasFocus():
            self.track.clear()
            self.track.addItems([track.name for track in document.tracks])
            self.track.setCurrentText(label.track)
