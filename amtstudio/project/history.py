"""Undo and redo over immutable states."""

from collections.abc import Callable
from typing import Generic, TypeVar

State = TypeVar("State")

MAX_STEPS = 500


class History(Generic[State]):
    def __init__(self, state: State) -> None:
        self._steps = [("", state)]
        self._now = 0
        self._gesture: object = None

    @property
    def state(self) -> State:
        return self._steps[self._now][1]

    @property
    def undo_name(self) -> str | None:
        return self._steps[self._now][0] if self._now else None

    @property
    def redo_name(self) -> str | None:
        return self._steps[self._now + 1][0] if self._now + 1 < len(self._steps) else None

    def push(self, name: str, state: State, gesture: object = None) -> None:
        """Pushes in a row with the same `gesture`, as from one drag of a slider, make a single step."""
        if state == self.state:
            return
        continued = gesture is not None and gesture == self._gesture
        self._steps = [*self._steps[: self._now + (not continued)][-MAX_STEPS:], (name, state)]
        self._now, self._gesture = len(self._steps) - 1, gesture

    def undo(self) -> None:
        self._now, self._gesture = max(self._now - 1, 0), None

    def redo(self) -> None:
        self._now, self._gesture = min(self._now + 1, len(self._steps) - 1), None

    def rewrite(self, change: Callable[[State], State]) -> None:
        """Change every state, and drop the steps that then change nothing."""
        steps: list[tuple[str, State]] = []
        now = 0
        for index, (name, state) in enumerate(self._steps):
            state = change(state)
            if not steps or state != steps[-1][1]:
                steps.append((name, state))
            if index == self._now:
                now = len(steps) - 1
        self._steps, self._now, self._gesture = steps, now, None
