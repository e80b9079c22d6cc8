"""Undo and redo over immutable states."""

from collections.abc import Callable
from typing import Generic, TypeVar

State = TypeVar("State")

MAX_STEPS = 500


class History(Generic[State]):
    def __init__(self, state: State) -> None:
        self._steps = [("", state)]
        self.changes = 0  # how often a step was made
        self._now = 0
        self._gesture: object = None

    @property
    def state(self) -> State:
        return self._steps[self._now][1]

    @property
    def states(self) -> list[State]:
        return [state for _, state in self._steps]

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
        steps = self._steps[: self._now + (not continued)][-MAX_STEPS:]
        if state == steps[-1][1]:  # the gesture is back where it began
            self._steps, self._gesture = steps, None
        else:
            self._steps, self._gesture = [*steps, (name, state)], gesture
        self._now, self.changes = len(self._steps) - 1, self.changes + 1

    def end_gesture(self) -> None:
        self._gesture = None

    def amend(self, state: State) -> None:
        """Put an equal state in place of the present one."""
        now = self._now
        self._steps = [*self._steps[:now], (self._steps[now][0], state), *self._steps[now + 1 :]]

    def undo(self) -> None:
        self._now, self._gesture = max(self._now - 1, 0), None

    def redo(self) -> None:
        self._now, self._gesture = min(self._now + 1, len(self._steps) - 1), None

    def rewrite(self, change: Callable[[State], State]) -> None:
        """Change every state, the newest first, and drop the steps that then change nothing."""
        changed = [(name, change(state)) for name, state in reversed(self._steps)][::-1]
        if all(new is old for (_, new), (_, old) in zip(changed, self._steps, strict=True)):
            return
        steps: list[tuple[str, State]] = []
        now = 0
        for index, (name, state) in enumerate(changed):
            if not steps or state != steps[-1][1]:
                steps.append((name, state))
            elif index == self._now:
                self._gesture = None
            if index == self._now:
                now = len(steps) - 1
        self._steps, self._now = steps, now
