"""Why a run's cost jumps where it does."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from amtstudio.factorise.loop import Step
from amtstudio.methods.own_atoms import FITTING, LEARNING

_LEAP = 2.0  # of the fit: only taught atoms' fresh start comes near it
_EVENTS = {"offset": "A small offset was added to both factors, to free their zeros"}


class Jump(NamedTuple):
    iteration: int  # the first to show it, counted from 1
    name: str  # empty where the name of a new phase says it all
    reason: str
    afresh: bool = False  # whether the dictionary is another one from here on


def jumps_in(steps: Sequence[Step]) -> list[Jump]:
    found = (_jump(iteration, *pair) for iteration, pair in enumerate(pairwise(steps), 2))
    return [jump for jump in found if jump is not None]


def _jump(iteration: int, before: Step, step: Step) -> Jump | None:
    if step.event:
        return Jump(iteration, step.event, _EVENTS.get(step.event, step.event.capitalize()))
    if step.phase == LEARNING != before.phase:
        reason = "The networks have read the notes, and new atoms start from them"
        return Jump(iteration, "notes read", reason, afresh=True)
    if step.phase == FITTING != before.phase and step.fit > _LEAP * before.fit:
        return Jump(iteration, "afresh", "The activations start again, with every atom free to sound anywhere")
    if step.penalty and not before.penalty:
        return Jump(iteration, "penalty on", "The penalty starts, and is paid for with some of the fit")
    if step.phase == before.phase:
        return None
    if step.learning != before.learning:
        return Jump(iteration, "", "The atoms start to learn" if step.learning else "The atoms are fixed from here")
    return Jump(iteration, "", "Another rule takes over")
