"""What is this recording? The answer chooses the method and its preset, and transcribes all of it again."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QPushButton, QWidget

from amtstudio.atoms.instruments import instrument_key
from amtstudio.gui.runs import Runs
from amtstudio.gui.session import Session
from amtstudio.gui.sidebar.ensemble import EnsembleDialog
from amtstudio.gui.widgets.basics import button, column, label, row
from amtstudio.gui.wording import counted
from amtstudio.methods.auto import Auto
from amtstudio.methods.eigeninstruments import Eigeninstruments
from amtstudio.methods.settings import Settings

_KINDS = {
    "auto": ("Detect", "Work out what it is"),
    "song": ("Song", "Melody, bass, accompaniment and drums, each on its own track"),
    "piano": ("Piano", "A piano alone"),
    "guitar": ("Guitar", "A guitar alone"),
    "voice": ("Voice", "One singer alone"),
    "drums": ("Drums", "A drum kit alone"),
    "ensemble": ("Ensemble…", "Tick the instruments, and each gets its own track"),
}
_IN_THE_FIRST_ROW = 4
_IN_WORDS = {
    "song": "a song",
    "piano": "a piano",
    "guitar": "a guitar",
    "voice": "a voice",
    "drums": "drums",
    "ensemble": "an ensemble",
    "instrument": "one instrument",
}


class ContentChoice(QWidget):
    def __init__(self, session: Session, runs: Runs) -> None:
        super().__init__()
        self._session, self._runs = session, runs
        self.kinds: dict[str, QPushButton] = {}
        for kind, (text, tip) in _KINDS.items():
            choice = self.kinds[kind] = button(text, partial(self._choose, kind), tip)
            choice.setCheckable(True)
            choice.setProperty("chip", True)
        self.verdict, choices = label(muted=True, wrap=True), list(self.kinds.values())
        rows = (row(*part, spacing=3) for part in (choices[:_IN_THE_FIRST_ROW], choices[_IN_THE_FIRST_ROW:]))
        layout = column(label("What is this recording?", heading=True), self.verdict, *rows, spacing=3)
        layout.setContentsMargins(4, 0, 4, 0)
        self.setLayout(layout)
        for signal in (session.changed, runs.started):
            signal.connect(self._update)
        self._update()

    @property
    def _settings(self) -> Settings:
        """Those for the recording as a whole, whichever passage is chosen."""
        document = self._session.document
        longest = document.longest_passage
        return longest.settings if longest and document.region else document.settings

    @property
    def _named(self) -> list[str]:
        names = str(self._settings.method.values().get("instruments", "")).split(",")
        return [instrument_key(name) for name in names if name.strip()]

    @property
    def _kind(self) -> str:
        method = self._settings.method
        return method.content if isinstance(method, Auto) else "ensemble" * isinstance(method, Eigeninstruments)

    def _choose(self, kind: str) -> None:
        if kind == "ensemble":
            dialog = EnsembleDialog(self, self._named)
            dialog.chosen.connect(self._take_ensemble)
            dialog.open()
        elif kind != self._kind or self._session.document.is_stale:
            self._transcribe(Auto.name, {} if kind == "auto" else {"preset": kind})
        self._update()

    def _take_ensemble(self, names: list[str]) -> None:
        if names:
            self._transcribe(Eigeninstruments.name, {"instruments": ",".join(names)})
        else:
            self._transcribe(Auto.name, {"preset": "ensemble"})

    def _transcribe(self, method: str, values: Mapping[str, object]) -> None:
        tuning = self._settings.method.values().get("tuning")
        with self._session.changing() as document:
            document.prepare_run(Settings.named(method, {**values, "tuning": tuning}), None)
        self._runs.start()

    def _update(self) -> None:
        for kind, choice in self.kinds.items():
            choice.setChecked(kind == self._kind)
            choice.setEnabled(self._session.document.recording is not None)
        self.verdict.setText(self._verdict())

    def _verdict(self) -> str:
        kind, longest = self._kind, self._session.document.longest_passage
        if self._named:
            return f"{counted(len(self._named), 'named instrument')}."
        if kind != "auto":
            return f"Taken as {_IN_WORDS[kind]}." if kind else f"Left to {self._settings.method.title}."
        proposals = longest.result.proposals if longest and longest.result else None
        if proposals is not None and proposals.content in _IN_WORDS and not self._session.document.is_stale:
            return f"It sounds like {_IN_WORDS[proposals.content]}."
        return "Listening…" if self._session.running else "Transcribe to find out."
