"""The training loop that the networks share. It goes on from its last checkpoint, and ships the weights."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from amtstudio.core.files import ASSETS
from resources.samples import WORK

_WARM_UP, _CHECKPOINT = 100, 250  # steps
_AVERAGED = 200  # steps that the exported weights are a running mean of


@dataclass(frozen=True)
class Plan:
    name: str
    steps: int
    batch: int
    rate: float = 0.008
    cooling: float = 0.6  # the last share of the steps, over which the rate falls to nothing
    after: "Plan | None" = None  # an earlier round, whose weights this one starts from
    # Checkpoints whose mean is shipped with an equal share of the last weights; step 0 is the start. Late training
    # fits the synthesised sounds more closely than real ones reward.
    blended: tuple[int, ...] = ()

    def share_of_rate(self, step: int) -> float:
        return min(step / _WARM_UP, 1.0, 0.01 + (1 - step / self.steps) / self.cooling)

    def weights(self, step: int | None = None) -> Path:
        return WORK / (f"{self.name}.npz" if step is None else f"{self.name}-at-{step}.npz")

    def shipped(self) -> Path:
        return ASSETS / f"{self.name}.npz" if self.after is None else self.after.shipped()


class Muon(torch.optim.Optimizer):
    """Momentum with orthogonalised updates, for the matrices."""

    def __init__(self, matrices: list[nn.Parameter], rate: float) -> None:
        super().__init__(matrices, {"lr": rate})

    @torch.no_grad()
    def step(self) -> None:
        rate = self.param_groups[0]["lr"]
        for matrix in self.param_groups[0]["params"]:
            momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
            momentum.lerp_(matrix.grad, 0.05)
            update = matrix.grad.lerp(momentum, 0.95)
            tall = len(update) > update.shape[1]
            update = (update.T if tall else update) / (update.norm() + 1e-9)
            for _ in range(5):
                gram = update @ update.T
                update = 3.4445 * update + (-4.775 * gram + 2.0315 * gram @ gram) @ update
            matrix.mul_(1 - 0.03 * rate).sub_(update.T if tall else update, alpha=rate)


def train(
    build: Callable[[], nn.Module], losses: Callable[[nn.Module, np.random.Generator, int], Tensor], plan: Plan
) -> None:
    """`losses` draws one example for a step and gives its terms. It is handed a bfloat16 copy, for speed."""
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    network, quick = build(), build().bfloat16()
    if plan.after is not None:
        with np.load(plan.after.weights() if plan.after.weights().exists() else plan.shipped()) as earlier:
            network.load_state_dict({name: torch.from_numpy(value) for name, value in earlier.items()})
    named = dict(network.named_parameters())
    plain = {
        name for name, value in named.items() if value.ndim < 2 or name.endswith(("intervals", "register", "head"))
    }
    optimisers = [
        Muon([value for name, value in named.items() if name not in plain], plan.rate),
        torch.optim.AdamW([value for name, value in named.items() if name in plain], weight_decay=0.01, fused=True),
    ]
    mean, done, checkpoint = (
        {name: value.detach().clone() for name, value in named.items()},
        0,
        WORK / f"{plan.name}.pt",
    )
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        mean, done = saved["mean"], saved["step"]
        for each, state in zip([network, *optimisers], saved["states"], strict=True):
            each.load_state_dict(state)
    elif 0 in plan.blended:
        _save(plan.weights(0), mean)
    started, recent = time.monotonic(), []
    for step in range(done + 1, plan.steps + 1):
        quick.load_state_dict(network.state_dict())
        quick.zero_grad()
        for example in range(plan.batch):
            terms = losses(quick, np.random.default_rng([step, example]), step)
            (terms.sum() / plan.batch).backward()
            recent.append(terms.detach())
        for value, twin in zip(named.values(), quick.parameters(), strict=True):
            value.grad = twin.grad.float()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0, error_if_nonfinite=True)
        for optimiser, rate in zip(optimisers, (plan.rate, plan.rate / 4), strict=True):
            optimiser.param_groups[0]["lr"] = rate * plan.share_of_rate(step)
            optimiser.step()
        for name, value in named.items():
            mean[name].lerp_(value.detach(), 1 / min(step, _AVERAGED))
        if step % _CHECKPOINT == 0 or step == plan.steps:
            print(step, f"{time.monotonic() - started:.0f} s", torch.stack(recent).mean(0).numpy().round(4), flush=True)
            recent.clear()
            states = [each.state_dict() for each in (network, *optimisers)]
            torch.save({"states": states, "mean": mean, "step": step}, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            _save(plan.weights(), mean)
            if step in plan.blended:
                _save(plan.weights(step), mean)
    kept = [np.load(plan.weights(step)) for step in plan.blended] or [np.load(plan.weights())]
    with np.load(plan.weights()) as last:
        earlier = {name: np.mean([each[name] for each in kept], axis=0, dtype=np.float32) for name in last}
        _save(plan.shipped(), {name: torch.from_numpy((earlier[name] + last[name]) / 2) for name in last})


def _save(path: Path, weights: dict[str, Tensor]) -> None:
    np.savez(path, **{name: value.numpy().astype(np.float16) for name, value in weights.items()})
