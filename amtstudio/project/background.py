"""Work on other threads. Nothing is pushed to the window: it pulls, so no queue can grow."""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from amtstudio.core.parallel import Cancelled, cancellable, checkpoint
from amtstudio.factorise.loop import Progress
from amtstudio.methods.base import Snapshot
from amtstudio.project.replay import Replay

Result = TypeVar("Result")

_NICENESS = 15  # so that the window and the sound never wait for a core
_UPDATE_SECONDS = 0.08
# Preparing what the window shows may take at most about this share of a run's time.
_DISPLAY_SHARE = 0.25
_UNHURRIED_PACE = 2.0


class Task(Generic[Result]):
    """A function running on its own thread, which can be cancelled at its checkpoints."""

    def __init__(self, work: Callable[[], Result], delay: float = 0.0) -> None:
        """It starts after `delay` seconds, or as soon as it is waited for."""
        self.result: Result | None = None
        self.error: Exception | None = None
        self._cancel, self._wanted = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work, delay), name="amtstudio-task")
        self._thread.start()

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def cancel(self) -> None:
        self._cancel.set()
        self._wanted.set()

    def wait(self) -> None:
        self._wanted.set()
        self._thread.join()

    def _run(self, work: Callable[[], Result], delay: float) -> None:
        if sys.platform == "linux":  # elsewhere it would slow the whole process. The pool's threads inherit it
            os.nice(_NICENESS)
        try:
            with cancellable(self._cancel):
                if delay:
                    self._wanted.wait(delay)
                    checkpoint()
                self.result = work()
        except Cancelled:
            pass
        except Exception as error:
            self.error = error


class Runner(Generic[Result]):
    """Drives a method's generator, with pause, step, pace and stop.

    `prepare` turns a snapshot into what the window needs; its second argument says whether there is
    time to do so thoroughly. Only the newest result is kept for `take`.
    """

    def __init__(
        self,
        begin: Callable[[], Iterator[Snapshot]],
        prepare: Callable[[Snapshot, bool], Result],
        *,
        pace: float | None = None,
        paused: bool = False,
    ) -> None:
        self.pace = pace  # iterations a second, at most
        self.paused = paused
        self.stopped = False
        self.iterating = True
        self.progress = Progress()
        self.replay = Replay()
        self.seconds = 0.0  # spent on the method itself, without pauses or display
        self._prepare = prepare
        self._latest: deque[Result] = deque(maxlen=1)
        self._steps = threading.Semaphore(0)
        self._wake, self._stop = threading.Event(), threading.Event()
        self._intervals: deque[float] = deque(maxlen=8)
        self.task: Task[None] = Task(lambda: self._run(begin))

    @property
    def seconds_left(self) -> float | None:
        """At most, at the present pace."""
        intervals = list(self._intervals)
        if not intervals:
            return None
        each = max(sum(intervals) / len(intervals), 1 / self.pace if self.pace else 0)
        return each * (self.progress.total - self.progress.iteration)

    def take(self) -> Result | None:
        return self._latest.popleft() if self._latest else None

    def pause(self, paused: bool = True) -> None:
        self.paused = paused
        while self._steps.acquire(blocking=False):
            pass
        self._wake.set()

    def step(self) -> None:
        """Pause; or if paused, take one more iteration."""
        if self.paused:
            self._steps.release()
        self.paused = True
        self._wake.set()

    def stop(self) -> None:
        """End now, with the result so far."""
        self.stopped = True
        self._stop.set()
        self._wake.set()

    def abandon(self) -> None:
        """End now, with nothing."""
        self.task.cancel()
        self.stop()

    def _run(self, begin: Callable[[], Iterator[Snapshot]]) -> None:
        last: Snapshot | None = None
        started, next_update = time.monotonic(), 0.0
        try:
            with cancellable(self._stop):
                for snapshot in begin():
                    self.seconds += time.monotonic() - started
                    first, last, self.progress = last is None, snapshot, snapshot.progress
                    if self.progress.iteration == self.progress.total:
                        break
                    self.replay.record(snapshot)
                    shown = bool(self.paused or self.pace or time.monotonic() >= next_update)
                    if shown:
                        cost = self._show(snapshot)
                        next_update = time.monotonic() + max(_UPDATE_SECONDS, cost / _DISPLAY_SHARE)
                    if not first:
                        self._intervals.append(time.monotonic() - started)
                    self._wait_for_turn(snapshot, started, shown)
                    started = time.monotonic()
        except Cancelled:
            pass
        self.iterating = False
        if last is not None:
            checkpoint()
            last = last.labelled()
            self.replay.finish(last)
            self._latest.append(self._prepare(last, not self.stopped))

    def _show(self, snapshot: Snapshot) -> float:
        began, unhurried = time.monotonic(), self.paused or (self.pace is not None and self.pace <= _UNHURRIED_PACE)
        self._latest.append(self._prepare(snapshot.kept().labelled(), unhurried))
        return time.monotonic() - began

    def _wait_for_turn(self, snapshot: Snapshot, started: float, shown: bool) -> None:
        while True:
            self._wake.clear()
            checkpoint()
            if self.paused:
                if not shown:
                    self._show(snapshot)
                    shown = True
                if self._steps.acquire(blocking=False):
                    return
            elif not self.pace or time.monotonic() >= started + 1 / self.pace:
                return
            self._wake.wait(0.01 if not self.paused else 0.2)
