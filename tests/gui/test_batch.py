import threading

from amtstudio.core.parallel import checkpoint
from amtstudio.formats.reference import load_notes
from amtstudio.project import batch
from amtstudio.project.batch import State
from tests import sounds


def run(user, button="Transcribe and export"):
    user.click(button, user.window.batch)
    user.until(lambda: user.window.batch.task is None)


def test_dropped_files_are_exported_past_a_bad_one_and_nothing_is_replaced(user, tmp_path):
    (tmp_path / "bad.wav").write_text("not sound")
    (tmp_path / "a.mid").write_text("mine")
    tunes = {"a.wav": sounds.PHRASE, "a.flac": sounds.TRIAD}
    user.drop([tmp_path / "bad.wav", *(sounds.write(tmp_path / name, notes) for name, notes in tunes.items())])
    run(user)
    dialog = user.window.batch
    assert (dialog.summary.text(), user.session.is_open) == ("2 of 3 exported, 1 failed", False)
    assert dialog.table.topLevelItem(0).text(2).startswith("Cannot read bad.wav: ")
    assert (tmp_path / "a.mid").read_text() == "mine"
    for name, notes in zip(("a 2.mid", "a 3.mid"), tunes.values(), strict=True):
        sounds.assert_same_notes(load_notes(tmp_path / name), notes)


def test_a_folder_s_queue_is_cancelled_and_goes_on_into_another_folder(user, tmp_path, monkeypatch):
    for name in ("in", "out"):
        (tmp_path / name).mkdir()
    user.drop(tmp_path / "in")
    assert "no recordings" in user.message
    for name in "ab":
        sounds.write(tmp_path / "in" / f"{name}.wav", sounds.TRIAD[:2])
    load, free = batch.load_audio, threading.Event()

    def slow_load(path):
        while path.stem == "b" and not free.wait(0.01):
            checkpoint()
        return load(path)

    monkeypatch.setattr(batch, "load_audio", slow_load)
    user.drop(tmp_path / "in")
    dialog = user.window.batch
    user.answers.append(tmp_path / "out")
    dialog.place.activated.emit(1)
    dialog.kind.setCurrentText("Table of notes")
    user.click("Transcribe and export", dialog)
    user.until(lambda: dialog.progress.value() == dialog.progress.maximum() // 2)
    run(user, "Cancel")
    assert [job.state for job in dialog.jobs] == [State.DONE, State.WAITING]
    free.set()
    dialog.kind.setCurrentText("Score as PDF")
    run(user)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.csv", "b.pdf"]
