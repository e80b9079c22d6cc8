"""How quickly the real window answers, and how much memory it takes. Linux only; it needs a display.

xvfb-run -s "-screen 0 1280x720x24" python -m benchmarks.window FOLDER [PART...]
"""

import gc
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from amtstudio.atoms.labels import Label
from amtstudio.gui.app import Housekeeper, create_application
from amtstudio.gui.window import MainWindow
from amtstudio.methods.settings import Settings
from benchmarks.common import chosen, clips, compile_as_installed, long_piano, print_table

Row = tuple[str, str]

# The real command, made to say when its window has been drawn and its event loop is free.
_LAUNCH = """
import os
from amtstudio.cli import main
from amtstudio.gui.welcome import Welcome
from PySide6.QtCore import QTimer
Welcome.paintEvent = lambda *_: QTimer.singleShot(0, lambda: os._exit(0))
main([])
"""


def launch_seconds() -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", _LAUNCH], check=True)
    return time.perf_counter() - started


def wait_until(condition: Callable[[], object]) -> tuple[float, float]:
    """Run the event loop. Returns the seconds taken, and the longest for which it was blocked."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=4), [time.perf_counter()]
    timer.timeout.connect(lambda: (ticks.append(time.perf_counter()), condition() and loop.quit()))
    timer.start()
    loop.exec()
    timer.stop()
    return ticks[-1] - ticks[0], float(np.diff(ticks).max())


def settle(window: MainWindow) -> tuple[float, float]:
    return wait_until(lambda: window.runs.runner is None and window.session.tasks.idle and window.turns.idle)


def drawn(change: Callable[[int], object], count: int) -> np.ndarray:
    """Milliseconds from each change until it has been painted."""
    times = []
    for index in range(count):
        started = time.perf_counter()
        change(index)
        for _ in range(3):  # a change, the scene's update, the paint
            QApplication.processEvents()
        times.append(1000 * (time.perf_counter() - started))
    return np.array(times)


def spread(times: np.ndarray) -> str:
    return f"median {np.median(times):.0f} ms, worst {times.max():.0f} ms"


def open_file(window: MainWindow, path: Path) -> None:
    window.session.document.mark_saved()
    window.files.open_path(path, Settings())


def five_minutes(window: MainWindow) -> Iterator[Row]:
    session = window.session
    open_file(window, long_piano(5))
    first, stall = wait_until(lambda: session.document.notes)
    rest, later_stall = settle(window)
    yield "Five minutes: opening to first notes; to final notes and beats", f"{first:.2f} s; {first + rest:.2f} s"
    yield "Five minutes: longest stall meanwhile", f"{1000 * max(stall, later_stall):.0f} ms"
    yield (
        "Five minutes: moving the sensitivity",
        spread(drawn(lambda i: session.set_values({"sensitivity": 30 + i}), 40)),
    )

    def relabel(index: int) -> None:
        with session.changing() as document:
            document.relabel({30 + index: Label.pitched(40 + index)})

    yield "Five minutes: relabelling an atom", spread(drawn(relabel, 20))
    window.runs.may_discard_labels = lambda _: True
    session.set_settings(Settings.named("group-sparse"))
    window.runs.start()
    wait_until(lambda: window.runs.runner.progress.iteration >= 3)
    window.runs.stop()
    yield (
        "Five minutes: Stop, until the result so far is shown",
        f"{1000 * wait_until(lambda: window.runs.runner is None)[0]:.0f} ms",
    )


def twenty_files(window: MainWindow) -> Iterator[Row]:
    states = []
    for clip in (clips("piano-close") + clips("piano-room"))[:20]:
        open_file(window, clip)
        settle(window)
        gc.collect()
        states.append(
            (
                int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() // 2**20,
                threading.active_count(),
            )
        )
    yield (
        "Twenty files in turn: after the 5th, 10th, 15th and 20th",
        "; ".join("{} MiB, {} threads".format(*each) for each in states[4::5]),
    )


def peak_memory() -> str:
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GiB"


def an_hour(window: MainWindow) -> Iterator[Row]:
    session, span = window.session, window.view.time
    open_file(window, long_piano(60))
    seconds, stall = settle(window)
    yield "An hour: opening to final notes; longest stall", f"{seconds:.0f} s; {1000 * stall:.0f} ms"
    yield "An hour: peak memory", peak_memory()
    for size in (20, 600):
        yield (
            f"An hour: panning {size} s",
            spread(drawn(lambda i, size=size: span.show(900 + i * size / 40, 900 + (i / 40 + 1) * size), 40)),
        )
    yield "An hour: zooming from 5 s to the whole", spread(drawn(lambda i: span.show(0, 5 * 1.185**i), 40))
    span.show(1000, 1020)
    notes = session.document.notes[5000:5400:20]
    yield (
        f"An hour: deleting one of {len(session.document.notes):,} notes",
        spread(drawn(lambda i: window.editing.replace("Delete", [notes[i]], []), 20)),
    )
    window.runs.start()
    wait_until(lambda: window.runs.runner.progress.iteration >= 2)
    window.runs.stop()
    stopped = window.runs.runner
    yield "An hour: Stop, until iterating ends", f"{1000 * wait_until(lambda: not stopped.iterating)[0]:.0f} ms"
    settle(window)
    yield "An hour: peak memory, after that second run", peak_memory()


PARTS = {part.__name__: part for part in (five_minutes, twenty_files, an_hour)}


def rows(parts: list[str]) -> Iterator[Row]:
    compile_as_installed()
    yield "Launch to a drawn window", f"{min(launch_seconds() for _ in range(3)):.2f} s"
    long_piano(5), long_piano(60)
    application = create_application()
    window = MainWindow()
    window.showMaximized()
    window.resize(application.primaryScreen().availableSize())
    Housekeeper(window)
    window.warm_up()
    wait_until(lambda: True)
    for name in parts:
        yield from PARTS[name](window)
    window.shut_down()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["AMTSTUDIO_HOME"] = home
        print_table(("The window", "Measured"), rows(chosen(__doc__, PARTS)))
