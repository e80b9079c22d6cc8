"""Copy as Command."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QWidget

from amtstudio.gui.session import Session
from amtstudio.gui.widgets.basics import action
from amtstudio.project.command import command_line


def copy_as_command(window: QWidget, session: Session) -> QAction:
    """For the run that is shown, whatever the controls have been set to since."""

    def copy() -> None:
        document = session.document
        if document.result is not None:
            line = command_line(document.source, document.result_settings, document.result.spectrogram.region)
            QApplication.clipboard().setText(line)
            session.status.emit(
                "Copied. It repeats the run from its start: without labels, edits, teaching or Continue."
            )

    def update() -> None:
        command.setEnabled(session.document.result is not None and session.document.source.path is not None)

    command = action(
        window, "Copy as Co&mmand", copy, "Ctrl+Shift+C", tip="Copy the command line that repeats this run"
    )
    session.result_changed.connect(update)
    update()
    return command
