import gc

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from amtstudio.gui.widgets import dialogs
from tests import sounds
from tests.gui.user import User


@pytest.fixture
def make_user(qtbot, monkeypatch, tmp_path, home):
    """Windows, each with someone to use it. As in the application, garbage is collected only on this thread."""
    users = []

    def answer(_parent, question, *_):
        users[-1].questions.append(question)
        assert users[-1].answers, f"nobody expected to be asked: {question}"
        return users[-1].answers.pop(0)

    for name in ("ask", "ask_open", "ask_open_many", "ask_save", "ask_folder"):
        monkeypatch.setattr(dialogs, name, answer)

    def make():
        users.append(User(qtbot, tmp_path))
        return users[-1]

    gc.disable()
    yield make
    for user in users:
        user.window.shut_down()
        user.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    users.clear()
    gc.collect()
    gc.enable()


@pytest.fixture
def user(make_user):
    return make_user()


@pytest.fixture
def phrase(user, tmp_path):
    """The user, with a phrase of eight notes open and transcribed."""
    user.drop(sounds.write(tmp_path / "phrase.wav"))
    return user
