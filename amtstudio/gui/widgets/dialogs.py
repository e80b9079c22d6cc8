"""The few questions that must be answered before anything else can happen."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

_AUDIO = "*.wav *.flac *.mp3 *.m4a *.aac *.ogg *.oga *.opus *.aif *.aiff *.caf *.wma *.mp4 *.mov *.mkv *.webm"
AUDIO_SUFFIXES = tuple(_AUDIO.replace("*", "").split())
AUDIO_FILES = f"Recordings ({_AUDIO});;All files (*)"
AUDIO_OR_PROJECTS = f"Recordings and projects ({_AUDIO} *.amtproj);;All files (*)"


def ask_open(parent: QWidget, title: str, kinds: str, folder: Path | None = None) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(
        parent, title, str(folder or ""), kinds, options=QFileDialog.Option.HideNameFilterDetails
    )
    return Path(name) if name else None


def ask_open_many(parent: QWidget, title: str, kinds: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, "", kinds, options=QFileDialog.Option.HideNameFilterDetails)
    return [Path(name) for name in names]


def ask_folder(parent: QWidget, title: str, folder: Path | None = None) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(folder or ""))
    return Path(name) if name else None


def ask_save(parent: QWidget, title: str, suggestion: Path, kinds: dict[str, str]) -> Path | None:
    """`kinds` maps each suffix to its description. The path that comes back has one of them."""
    filters = {f"{description} (*{suffix})": suffix for suffix, description in kinds.items()}
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(suggestion), ";;".join(filters))
    if not name or Path(name).suffix.lower() in kinds:
        return Path(name) if name else None
    # The dialog asked about replacing the name as it was typed, not this one.
    path = Path(name + filters.get(chosen, next(iter(kinds))))
    return path if not path.exists() or ask(parent, f"{path.name} exists already. Replace it?", "Replace") else None


def ask(parent: QWidget, question: str, *answers: str) -> str | None:
    """One of the answers, or None for Cancel."""
    box = QMessageBox(QMessageBox.Icon.Question, "AMT Studio", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    roles = (QMessageBox.ButtonRole.AcceptRole, QMessageBox.ButtonRole.DestructiveRole)
    buttons = [box.addButton(answer, roles[min(index, 1)]) for index, answer in enumerate(answers)]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0])
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return next((answer for answer, each in zip(answers, buttons, strict=True) if each is clicked), None)
