"""What the recipes share: the torch twin of `notation.network`, the training loop, and saving."""

import time
from collections.abc import Callable

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from amtstudio.core.files import ASSETS
from amtstudio.notation.network import DILATIONS

IGNORED = -100  # a label that costs nothing


class Encoder(nn.Module):
    def __init__(self, features: int, channels: int) -> None:
        super().__init__()
        self.stem = nn.Linear(features, channels)
        self.mix = nn.ModuleList(nn.Linear(3 * channels, channels) for _ in DILATIONS)
        self.back = nn.ModuleList(nn.Linear(channels, channels) for _ in DILATIONS)

    def encode(self, features: torch.Tensor, lengths: list[int]) -> torch.Tensor:
        """Passages lie end to end, and none sees another."""
        passage = torch.repeat_interleave(torch.tensor(lengths))
        state = self.stem(features)
        for step, mix, back in zip(DILATIONS, self.mix, self.back, strict=True):
            same = (passage[step:] == passage[:-step])[:, None].to(state.dtype)
            before = functional.pad(state[:-step] * same, (0, 0, step, 0))
            after = functional.pad(state[step:] * same, (0, 0, 0, step))
            state = state + back(torch.relu(mix(torch.cat([before, state, after], 1))))
        return state


def joined(examples: list[tuple[np.ndarray, ...]]) -> tuple[list[int], list[torch.Tensor]]:
    columns = [torch.from_numpy(np.concatenate(column)) for column in zip(*examples, strict=True)]
    return [len(example[0]) for example in examples], columns


def fit(
    name: str, model: nn.Module, losses: Callable[[bool], dict[str, torch.Tensor]], steps: int, rate: float
) -> None:
    """`losses(held_out)` draws a batch. The weights go to the assets as `name`, at each report."""
    torch.set_flush_denormal(True)
    optimiser = torch.optim.AdamW(model.parameters(), rate, betas=(0.9, 0.98), weight_decay=0.02, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, rate, total_steps=steps, pct_start=0.05, anneal_strategy="linear", cycle_momentum=False
    )
    for step in range(1, steps + 1):
        optimiser.zero_grad()
        sum(losses(False).values()).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        if step % (steps // 8) == 0 or step == steps:
            with torch.no_grad():
                batches = [losses(True) for _ in range(12)]
            means = {key: round(float(np.mean([batch[key] for batch in batches])), 3) for key in batches[0]}
            print(name, step, f"{time.process_time():.0f} s", means, flush=True)
            (ASSETS / "notation").mkdir(exist_ok=True)
            weights = {key: value.numpy().astype(np.float16) for key, value in model.state_dict().items()}
            np.savez_compressed(ASSETS / "notation" / f"{name}.npz", **weights)
