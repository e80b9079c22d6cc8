"""Bring the parts of the manual that are made from the product up to date: parameter tables and pictures.

xvfb-run -s "-screen 0 1280x720x24" python -m resources.manual
"""

import os
import re
import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from amtstudio.core.parameters import Parameters
from amtstudio.gui.app import create_application
from amtstudio.gui.window import MainWindow
from amtstudio.gui.workspaces import ATOMS, NOTES, SCORE
from amtstudio.methods.base import PitchedMethod
from amtstudio.methods.registry import METHODS
from amtstudio.methods.settings import Settings
from amtstudio.notes.finding import NoteSettings
from amtstudio.teaching.lesson import BUILT_IN, find_lesson
from resources.song import write_song

DOCS = Path(__file__).parent.parent / "docs"
_TABLE = re.compile(r"^\| Setting \| Default \|.*\n(\|.*\n)*", re.MULTILINE)


def parameter_table(kind: type[Parameters], without: type[Parameters] = Parameters) -> str:
    lines = ["| Setting | Default | Meaning |", "|---|---|---|"]
    for name, spec in kind.specs().items():
        if name not in without.specs():
            default = (
                "auto"
                if spec.default is None
                else f"{str(spec.default).lower().removesuffix('.0')} {spec.unit}".strip() or "none"
            )
            lines.append(f"| `{name}`{f' ({spec.symbol})' if spec.symbol else ''} | {default} | {spec.explanation} |")
    return "\n".join(lines) + "\n"


def expected_tables() -> dict[Path, str]:
    """Each page that has a table of settings, with the table that it should have."""
    tables = {DOCS / "methods" / f"{name}.md": parameter_table(kind, PitchedMethod) for name, kind in METHODS.items()}
    shared = parameter_table(PitchedMethod) + parameter_table(NoteSettings).split("\n", 2)[2]
    return tables | {DOCS / "methods" / "README.md": shared}


def _settle(window: MainWindow) -> None:
    loop, timer = QEventLoop(), QTimer(interval=300)
    timer.timeout.connect(
        lambda: window.runs.runner is None and window.session.tasks.idle and window.turns.idle and loop.quit()
    )
    timer.start()
    loop.exec()


def _shoot(window: MainWindow, name: str) -> None:
    _settle(window)
    window.grab().save(str(DOCS / "images" / f"{name}.png"))
    window.session.document.mark_saved()


def take_pictures(folder: Path) -> None:
    create_application()
    window = MainWindow()
    window.showNormal()
    window.resize(1280, 720)
    window.files.open_path(write_song(folder / "A small song.wav"), Settings())
    _settle(window)
    for name in (NOTES, SCORE):
        window.workspaces.choose(name)
        _settle(window)
        window.playback.seek(3.0)
        _settle(window)
        _shoot(window, name.lower())

    window.workspaces.choose(ATOMS)
    window.files.open_demo()
    _settle(window)
    window.playback.seek(6.3)
    _shoot(window, "window")

    window.files.open_path(BUILT_IN / "fugue.ogg", Settings.named("nmf", {"rank": 24, "iterations": 80}))
    _settle(window)
    with window.session.changing() as document:
        document.relabel({atom: document.labels[atom] for atom in window.view.order[4:9]})
    window.session.select_atoms([window.view.order[9]])
    _shoot(window, "atoms")

    window.files.open_path(BUILT_IN / "three-notes.ogg", Settings.named("nmf", {"rank": 3, "iterations": 24}))
    _settle(window)
    window.session.select_atoms(())
    window.side.show_page(None)
    window.stage.spectrogram.showing.setCurrentText("Reconstruction")
    _settle(window)
    window.exports.export_animation(DOCS / "images" / "run.gif")
    _settle(window)

    window.viewing.dark.trigger()
    window.lesson.start(find_lesson("duet"))
    _settle(window)
    window.lesson.go_to(2)
    window.side.show_page(window.explain)
    _settle(window)
    window.explain.moment.show_time(3.4)
    _shoot(window, "lesson")
    window.shut_down()


def main() -> None:
    for path, table in expected_tables().items():
        path.write_text(_TABLE.sub(lambda _, table=table: table, path.read_text(encoding="utf-8")), encoding="utf-8")
    (DOCS / "images").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        os.environ["AMTSTUDIO_HOME"] = home
        take_pictures(Path(home))


if __name__ == "__main__":
    main()
