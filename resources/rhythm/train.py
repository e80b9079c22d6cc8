"""Trains the beat network and writes its weights after each round. Run it again to carry on from the last checkpoint.

python -m resources.rhythm.train [--output FOLDER]
"""

import argparse
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from amtstudio.core.files import ASSETS, atomic_write
from amtstudio.networks.beat import HEADS, LAYERS, NETWORKS
from amtstudio.networks.beat_features import PERIODS
from resources.rhythm.examples import SHARES, Example, drawn, example, hinted
from resources.samples import WORK

SEED = 14
ROUNDS = (3600, 9000)  # the steps at which the rate has fallen to nothing
WIDTH, HIDDEN, SUMMARY = 160, 128, 48
_EVENTS_A_STEP = 3072
_LENGTHS = (32, 48, 64, 64, 96, 96, 128, 128, 128, 192, 256)
_LOSS_WEIGHTS = (1.0, 1.0, 0.5, 0.5, 0.1)
_RATE = 3e-3


def _normalised(values: torch.Tensor) -> torch.Tensor:
    return functional.layer_norm(values, values.shape[-1:])


class Layer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.lstm = nn.LSTM(WIDTH, HIDDEN, batch_first=True, bidirectional=True)
        self.out = nn.Linear(2 * HIDDEN, WIDTH)
        self.gather, self.spread = nn.Linear(WIDTH, SUMMARY), nn.Linear(SUMMARY, WIDTH)

    def forward(self, state: torch.Tensor) -> torch.Tensor:
        state = state + self.out(self.lstm(_normalised(state))[0])
        return state + self.spread(self.gather(_normalised(state)).relu().mean(dim=1, keepdim=True))


class Network(nn.Module):
    """The twin of `amtstudio.networks.beat.run_network`."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.stem = nn.Linear(inputs, WIDTH)
        self.widen, self.narrow = nn.Linear(WIDTH, 2 * WIDTH), nn.Linear(2 * WIDTH, WIDTH)
        self.layers = nn.Sequential(*(Layer() for _ in range(LAYERS)))
        self.head = nn.Linear(WIDTH, sum(HEADS))

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        state = self.stem(rows)
        state = state + self.narrow(self.widen(_normalised(state)).relu())
        return self.head(_normalised(self.layers(state)))


def _batch(chosen: list[Example]) -> list[torch.Tensor]:
    return [torch.from_numpy(np.stack(column)) for column in zip(*chosen, strict=True)]


def _losses(network: Network, batch: list[torch.Tensor]) -> torch.Tensor:
    rows, phase, place, compound, period, rubato = batch
    with torch.autocast("cpu", torch.bfloat16):
        logits = network(rows)
    near = torch.softmax(-((torch.arange(PERIODS) - period.flatten()[:, None].float()) ** 2), dim=1)
    targets = (phase.flatten(), place.flatten(), compound.flatten(), near, rubato.flatten())
    heads = logits.float().flatten(0, 1).split(HEADS, dim=1)
    return torch.stack([functional.cross_entropy(*pair) for pair in zip(heads, targets, strict=True)])


def _share_of_rate(step: int) -> float:
    start, end = next(pair for pair in pairwise((0, *ROUNDS)) if step <= pair[1])
    return min((step - start) / 40, 1, 0.02 + (end - step) / (end - start) / 0.7)


def train(folder: Path, output: Path) -> None:
    torch.manual_seed(SEED)
    torch.set_num_threads(1)
    random = np.random.default_rng(SEED)
    held_out = {
        kind: _batch([hinted(random, example(random, kind, 96, True), False) for _ in range(48)]) for kind in SHARES
    }
    network = Network(held_out["tune"][0].shape[2])
    matrices = {name: each for name, each in network.named_parameters() if each.ndim == 2 and "head" not in name}
    others = [each for name, each in network.named_parameters() if name not in matrices]
    optimisers = [
        torch.optim.Muon(matrices.values(), _RATE, weight_decay=0.05, momentum=0.9, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, _RATE, weight_decay=0),
    ]
    checkpoint, done = folder / "checkpoint.pt", 0
    if checkpoint.exists():
        done, *states = torch.load(checkpoint, weights_only=True)
        for each, state in zip((network, *optimisers), states, strict=True):
            each.load_state_dict(state)
    recent = []
    for step in range(done + 1, ROUNDS[-1] + 1):
        random = np.random.default_rng([SEED, 0, step])
        length = int(random.choice(_LENGTHS))
        losses = _losses(network, _batch([drawn(random, length) for _ in range(_EVENTS_A_STEP // length)]))
        (losses @ torch.tensor(_LOSS_WEIGHTS)).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = _RATE * _share_of_rate(step)
            optimiser.step()
            optimiser.zero_grad()
        recent.append(losses.detach().numpy())
        if step % 200 == 0:
            with torch.no_grad():
                tested = {kind: _losses(network, batch)[:2].numpy().round(2) for kind, batch in held_out.items()}
            print(
                step,
                f"{time.process_time():.0f} s",
                np.mean(recent, axis=0).round(2),
                *(f"{kind} {loss}" for kind, loss in tested.items()),
                flush=True,
            )
            recent = []
            if step in ROUNDS:
                halved = {name: each.half().numpy() for name, each in network.state_dict().items()}
                with atomic_write(output / f"{list(NETWORKS)[ROUNDS.index(step)]}.npz") as file:
                    np.savez_compressed(file, **halved)
            with atomic_write(checkpoint) as file:
                torch.save([step, *(each.state_dict() for each in (network, *optimisers))], file)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ASSETS)
    arguments = parser.parse_args()
    train(WORK / "rhythm", arguments.output)
