"""Saving a dictionary, using one, and learning one from the user's instrument."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from amtstudio.atoms.dictionary_file import SUFFIX, load_dictionary, save_dictionary
from amtstudio.core.errors import SettingError
from amtstudio.gui.session import Session
from amtstudio.gui.widgets import dialogs
from amtstudio.gui.widgets.banner import Message
from amtstudio.gui.widgets.basics import action
from amtstudio.methods.learn import learn_to_file
from amtstudio.methods.settings import Settings

_KINDS = {SUFFIX: "AMT Studio dictionary"}


class DictionaryCommands(QObject):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self.save = action(
            window, "Sa&ve the Dictionary…", self._save, tip="Keep these atoms and their labels for other recordings"
        )
        self.open = action(window, "Use a Saved D&ictionary…", self._ask_open)
        self.learn = action(
            window,
            "Learn a Dictionary &from My Instrument…",
            self._learn,
            tip="Choose files of single notes, named like 060.flac or C#4.wav, or one recording of a slow scale",
        )
        self.menu_entries: list[QAction | QMenu | None] = [self.save, self.open, self.learn]
        self._session.result_changed.connect(self._update)
        self._update()

    def use(self, path: Path) -> None:
        with self._session.changing() as document:
            load_dictionary(path)  # a damaged file is refused now, not at the next run
            settings = (
                document.settings if "dictionary" in document.settings.method.specs() else Settings.named("templates")
            )
            document.set_settings(settings.with_values({"dictionary": path}))
            self._session.status.emit(f"{path.name} will be used by the next run.")

    def _save(self) -> None:
        with self._session.changing() as document:
            kept = [atom for atom in range(len(document.labels)) if atom not in document.atoms.deleted]
            if not kept:
                raise SettingError("Every atom is deleted, so there is no dictionary to save.")
            dictionary = document.labelled_dictionary().subset(kept)
            if path := dialogs.ask_save(
                self._window, "Save the dictionary", self._session.suggested_path(SUFFIX), _KINDS
            ):
                save_dictionary(path, dictionary)
                self._session.status.emit(f"Saved {len(dictionary)} atoms to {path}")

    def _ask_open(self) -> None:
        if path := dialogs.ask_open(self._window, "Use a dictionary", f"{_KINDS[SUFFIX]} (*{SUFFIX})"):
            self.use(path)

    def _learn(self) -> None:
        files = dialogs.ask_open_many(
            self._window, "Choose single notes (060.flac, C#4.wav) or a slow scale", dialogs.AUDIO_FILES
        )
        if files and (
            path := dialogs.ask_save(
                self._window, "Save the dictionary", files[0].parent / f"my instrument{SUFFIX}", _KINDS
            )
        ):

            def done(report: list[str]) -> None:
                self._session.message.emit(
                    Message(" ".join(report[-4:]), "info", (("Use it", partial(self.use, path)),))
                )

            learn = partial(
                learn_to_file, files, path, tuning=self._session.document.settings.method.values().get("tuning")
            )
            self._session.tasks.start("learn", learn, done, "Learning the dictionary")

    def _update(self) -> None:
        self.save.setEnabled(self._session.document.result is not None)
