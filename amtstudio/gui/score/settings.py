"""The controls beside the score."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QSizePolicy, QWidget

from amtstudio.gui.score.commands import ScoreChoices
from amtstudio.gui.score.engraver import PAPERS, Engraver
from amtstudio.gui.score.material import name_of
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.basics import Choice, Number, button, clear_layout, column, label, literal, row, tooltip
from amtstudio.notation.options import FINEST_VALUES, FURTHEST_TRANSPOSITION, LONGEST_TITLE
from amtstudio.notation.spelling import KEYS

_KEYS = sorted(KEYS, key=lambda key: (key.minor, 7 * key.tonic % 12, key.tonic))
_VALUE_NAMES = dict(zip(FINEST_VALUES, ("Quarter", "Eighth", "16th", "32nd"), strict=True))
_SWITCHES = {
    "chords": ("Chord symbols", "Name the chords over the top staff"),
    "top_line": ("Top line only", "Write only the highest note that sounds in each track"),
    "triplets": ("Triplets", "Allow triplets"),
    "swing": ("Swing", "Write long and short eighths evenly, under the word “swing”"),
    "pedal": ("Pedal marks", "Mark a piano's pedal where notes ring on"),
}


class PaperChoice(Choice):
    def __init__(self, engraver: Engraver) -> None:
        super().__init__(PAPERS, name="Paper")
        self._engraver = engraver
        self.textActivated.connect(engraver.set_paper)
        engraver.changed.connect(self._update)
        self._update()

    def _update(self) -> None:
        self.setCurrentIndex(list(PAPERS.values()).index(self._engraver.paper))


class ScoreSettings(QWidget):
    def __init__(self, session: Session, engraver: Engraver, choices: ScoreChoices) -> None:
        super().__init__()
        self._session, self._engraver, self._choices = session, engraver, choices
        self.title = QLineEdit()
        self.title.setMaxLength(LONGEST_TITLE)
        self.title.setAccessibleName("Title")
        self.key = Choice(("As heard", *(key.title for key in _KEYS)), name="The key of the recording")
        self.key.setMaxVisibleItems(16)
        self.transpose = Number(-FURTHEST_TRANSPOSITION, FURTHEST_TRANSPOSITION, unit="semitones", name="Transpose")
        self.transpose.setToolTip(
            tooltip("On the page only. A B♭ clarinet or trumpet reads +2, and an alto saxophone +9.")
        )
        self.finest = Choice(_VALUE_NAMES.values(), name="The shortest note value that is written")
        self.paper = PaperChoice(engraver)
        self.switches = {name: self._switch(name, *words) for name, words in _SWITCHES.items()}
        self.tracks: dict[str, QCheckBox] = {}
        self._track_column = column(spacing=3)
        self.hands = [
            button(text, partial(choices.give_hand, hand), tip)
            for text, hand, tip in (
                ("Left", "left", "Write the selected notes on the lower staff (H changes hands)"),
                ("Right", "right", "Write the selected notes on the upper staff (H changes hands)"),
                ("Auto", None, "Let the music decide the hand of the selected notes"),
            )
        ]
        self._written_key = label(muted=True, wrap=True)
        form = self._form = QFormLayout()
        form.setVerticalSpacing(4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("Key", self.key)
        form.addRow("Transpose", self.transpose)
        form.addRow("Finest note", self.finest)
        form.addRow("Paper", self.paper)
        chords, top_line, triplets, swing, pedal = self.switches.values()
        groups = {
            "Title": column(self.title),
            "Show": column(self._track_column, chords, top_line, pedal, spacing=3),
            "Write": column(form, row(triplets, swing), self._written_key),
            "Hand of the selected notes": row(*self.hands),
        }
        headed = (column(label(title, heading=True), layout) for title, layout in groups.items())
        self.setLayout(column(*headed, None, margin=8, spacing=12))

        # Typing counts at once, since a click on Print does not take the focus.
        self.transpose.setKeyboardTracking(True)
        self.title.textEdited.connect(lambda text: choices.choose("Set the title", "title", title=text.strip() or None))
        self.key.activated.connect(lambda index: choices.choose("Set the key", key=[None, *_KEYS][index]))
        self.transpose.valueChanged.connect(
            lambda value: choices.choose("Transpose the score", "transpose", transpose=round(value))
        )
        self.finest.activated.connect(lambda index: choices.choose("Set the finest note", finest=FINEST_VALUES[index]))
        for signal in (session.changed, engraver.changed):
            signal.connect(self._update)
        session.notes_selected.connect(self._update_hands)
        self._update()
        self._update_hands()

    def _switch(self, name: str, text: str, tip: str) -> QCheckBox:
        box = QCheckBox(text)
        box.setToolTip(tooltip(tip))
        box.clicked.connect(
            lambda on: self._choices.choose(f"Turn {text.lower()} {'on' if on else 'off'}", **{name: on})
        )
        return box

    def _update(self) -> None:
        document, score = self._session.document, self._engraver.score
        options = document.score_options
        self.title.setPlaceholderText(name_of(document))
        if self.title.text().strip() != (options.title or ""):
            self.title.setText(options.title or "")
        self.key.setCurrentIndex([None, *_KEYS].index(options.key))
        if self.transpose.value() != options.transpose:
            with QSignalBlocker(self.transpose):
                self.transpose.setValue(options.transpose)
        self.finest.setCurrentIndex(FINEST_VALUES.index(options.finest))
        keys = list(dict.fromkeys(bar.key.title for bar in score.bars)) if score else []
        self._written_key.setText(f"Written in {', then '.join(keys[:2])}{'…' * (len(keys) > 2)}" if keys else "")
        # What is left to the music shows as the music has it.
        found = {"chords": score and any(bar.chords for bar in score.bars), "swing": score and score.swing}
        for name, box in self.switches.items():
            chosen = getattr(options, name)
            box.setChecked(bool(found[name]) if chosen is None else chosen)
        self._list_tracks([track.name for track in document.tracks])
        for name, box in self.tracks.items():
            box.setChecked(options.tracks is None or name in options.tracks)

    def _list_tracks(self, names: list[str]) -> None:
        names = names if len(names) > 1 else []
        if names != list(self.tracks):
            clear_layout(self._track_column)
            self.tracks = {name: QCheckBox(literal(name)) for name in names}
            before: QWidget = self.title
            for name, box in self.tracks.items():
                box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
                box.clicked.connect(lambda shown, name=name: self._choices.show_track(name, shown))
                self._track_column.addWidget(box)
                self.setTabOrder(before, box)
                before = box

    def _update_hands(self) -> None:
        for each in self.hands:
            each.setEnabled(any(not note.drum for note in self._session.selected_notes))
