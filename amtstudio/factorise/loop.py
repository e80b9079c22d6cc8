"""The update loop that every method runs: a list of phases, as a generator.

Pausing is not asking for the next item. Cancelling happens between blocks (`core.parallel`), and
leaves every frame with a valid estimate.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Bools
from amtstudio.factorise.model import TINY, AtomGradient, Cost, Factorisation
from amtstudio.factorise.penalties import Penalty

# The stopping rule compares costs this many iterations apart.
STOP_SPAN = 5

AtomUpdate = Callable[[Factorisation, AtomGradient], None]


@dataclass(frozen=True, eq=False)
class MultiplicativeAtoms:
    """W <- W * ((negative + stabiliser) / (positive + stabiliser)) ** exponent. Zeros stay zero."""

    exponent: float = 1.0
    stabiliser: float = 0.0
    norm: int | None = None  # rescale each atom to unit 1-norm or 2-norm
    only: Bools | None = None  # the atoms that learn, if not all

    def __call__(self, model: Factorisation, gradient: AtomGradient) -> None:
        epsilon = max(self.stabiliser, TINY)
        ratio = ((gradient.negative + epsilon) / (gradient.positive + epsilon)) ** self.exponent
        learning = ~model.locked if self.only is None else self.only & ~model.locked
        np.copyto(model.atoms, np.maximum(model.atoms * ratio, TINY), where=(model.atoms > 0) & learning)
        if self.norm is not None:
            model.rescale(np.where(learning, np.linalg.norm(model.atoms, self.norm, axis=0), 1))


@dataclass(frozen=True)
class Phase:
    """A stretch of iterations under one rule. Each updates the activations, then the atoms."""

    name: str
    iterations: int  # at most
    penalties: tuple[Penalty, ...] = ()
    exponent: float = 1.0
    activation_updates: int = 1
    learn: AtomUpdate | None = None  # None keeps the atoms fixed
    before: Callable[[Factorisation], None] | None = None
    # Given the count of iterations in the phase. If it disturbs the model, it returns a name for what it did.
    after: Callable[[Factorisation, int], str | None] | None = None
    tolerance: float = 0.0  # stop once the cost falls by a smaller share over STOP_SPAN iterations
    rooted: bool = False  # local NMF's rule: each updated activation is replaced by its square root


class Step(NamedTuple):
    """One finished iteration."""

    fit: float
    penalty: float
    phase: str
    learning: bool  # whether the atoms changed
    event: str = ""  # what disturbed the model just before, so that the cost may jump


class Progress(NamedTuple):
    steps: tuple[Step, ...] = ()
    total: int = 0  # iterations at most; it shrinks as phases converge, and ends equal to `iteration`

    @property
    def iteration(self) -> int:
        return len(self.steps)


def iterate(model: Factorisation, phases: Sequence[Phase]) -> Iterator[Progress]:
    """Run the phases in turn on `model`, yielding after each iteration."""
    steps: list[Step] = []
    event = ""
    total = sum(phase.iterations for phase in phases)
    for phase in phases:
        costs: list[Cost] = []
        for count in range(1, phase.iterations + 1):
            if phase.before is not None:
                phase.before(model)
            cost, gradient = model.sweep(
                penalties=phase.penalties,
                exponent=phase.exponent,
                updates=phase.activation_updates,
                gradient=phase.learn is not None,
                rooted=phase.rooted,
            )
            if phase.learn is not None and gradient is not None:
                phase.learn(model, gradient)
            costs.append(cost)
            steps.append(Step(cost.fit, cost.penalty, phase.name, phase.learn is not None, event))
            event = (phase.after and phase.after(model, count)) or ""
            converged = _has_converged(costs, phase.tolerance)
            if converged:
                total -= phase.iterations - count
            yield Progress(tuple(steps), total)
            if converged:
                break


def _has_converged(costs: Sequence[Cost], tolerance: float) -> bool:
    if tolerance == 0 or len(costs) <= STOP_SPAN:
        return False
    earlier = costs[-1 - STOP_SPAN].total
    return earlier - costs[-1].total <= tolerance * abs(earlier)
