"""Blocked work on a shared pool of threads, with a place to cancel between blocks."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

POOL_THREAD_NAME = "amtstudio-pool"
_MAX_THREADS = 8
_cancel: ContextVar[threading.Event | None] = ContextVar("cancel", default=None)


class Cancelled(BaseException):
    """Raised at a checkpoint once the work is cancelled. Like KeyboardInterrupt, it is no error."""


@contextmanager
def cancellable(event: threading.Event) -> Iterator[None]:
    """Within the block, on this thread, setting `event` makes the next checkpoint raise Cancelled."""
    token = _cancel.set(event)
    try:
        yield
    finally:
        _cancel.reset(token)


def checkpoint() -> None:
    """Call this at least every 100 ms in long work."""
    event = _cancel.get()
    if event is not None and event.is_set():
        raise Cancelled


def blocks(length: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` that cover `length`."""
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


@cache
def thread_count() -> int:
    """One thread a core, unless AMTSTUDIO_THREADS says otherwise. Results do not depend on it."""
    chosen = os.environ.get("AMTSTUDIO_THREADS", "")
    if chosen.isdecimal() and int(chosen) > 0:
        return int(chosen)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_THREADS)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_count(), POOL_THREAD_NAME)


class _SingleThreadedBlas:
    """Holds BLAS to one thread while any blocked work runs: its own threads would fight the pool's."""

    def __init__(self) -> None:
        self.forget_users()

    def forget_users(self) -> None:
        self._lock = threading.Lock()
        self._users = 0

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._limits = _blas_controller().limit(limits=1, user_api="blas")

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limits.restore_original_limits()


@cache
def _blas_controller() -> ThreadpoolController:
    import numpy  # noqa: F401  (the controller sees only the libraries already loaded)

    return ThreadpoolController()


single_threaded_blas = _SingleThreadedBlas()


def _start_afresh() -> None:
    """A forked child has none of its parent's threads, so it would wait for them for ever."""
    _pool.cache_clear()
    single_threaded_blas.forget_users()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


def map_blocks(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map` on the pool. Results come in order, so sums over them repeat exactly.

    Only a few items are in hand at once, which bounds memory, and there is a checkpoint before each.
    """
    with single_threaded_blas:
        if thread_count() == 1 or threading.current_thread().name.startswith(POOL_THREAD_NAME):
            for item in items:
                checkpoint()
                yield work(item)
            return
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                checkpoint()
                pending.append(_pool().submit(work, item))
                if len(pending) > 2 * thread_count():
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            # Nothing may still be writing when the caller moves on.
            wait([future for future in pending if not future.cancel()])


def for_each_block(work: Callable[[Item], object], items: Iterable[Item]) -> None:
    """`map_blocks` for work that writes its own results."""
    deque(map_blocks(work, items), maxlen=0)
