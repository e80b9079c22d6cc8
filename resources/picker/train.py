"""Train the picker's network on the rendered clips, and write its weights.

python -m resources.picker.train [FIRST_STAGE]
"""

import sys
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from amtstudio.core.pitch import LOWEST_KEY
from amtstudio.networks.picker import DILATIONS, STEM_FRAMES, STRIDE, WEIGHTS
from amtstudio.networks.picker_features import KEY_FEATURES, KEYS, SHARED_FEATURES, FeatureSource
from resources.picker.dataset import CLIPS, FOLDER, ORDINARY_CLIPS

STEPS = 15000
# The step that each stage ends at, and how many clips it draws on. A stage starts from the last one's file.
STAGES = ((9750, ORDINARY_CLIPS), (STEPS, CLIPS))
WIDTH = 48
ACROSS = 12  # channels that each block sends to the other keys
BATCH = 4
CROP = 80  # steps of the network
_REGISTERS = 12
_INTERVALS = (1, -1, 12, -12, 19, -19, 24, -24, 2, -2, 7, -28)


def _matrix(rows: int, columns: int, gain: float = 1.0) -> nn.Parameter:
    return nn.Parameter(torch.randn(rows, columns) * gain / columns**0.5)


def _convolve(state: Tensor, weights: Tensor, taps: int, bias: Tensor | None = None, **options: object) -> Tensor:
    """Along time, with the weights laid out as the numpy network stacks its inputs."""
    return functional.conv2d(state, weights.reshape(len(weights), taps, 1, -1).permute(0, 3, 1, 2), bias, **options)


class Block(nn.Module):
    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.down, self.up = _matrix(ACROSS, WIDTH), _matrix(WIDTH, ACROSS, 0.7)
        self.along, self.out = _matrix(WIDTH, 3 * WIDTH), _matrix(WIDTH, WIDTH, 0.3)
        self.bias = nn.Parameter(torch.zeros(WIDTH))
        table = 0.01 * torch.randn(ACROSS, 2 * KEYS - 1)
        table[range(ACROSS), [KEYS - 1 + interval for interval in _INTERVALS]] = 0.7
        self.intervals = nn.Parameter(table)

    def forward(self, state: Tensor) -> Tensor:
        keys = torch.arange(KEYS)
        cells = state.permute(0, 2, 3, 1).reshape(-1, WIDTH)
        spoken = (self.down @ cells.T).relu_().view(ACROSS, -1, KEYS)
        heard = torch.bmm(spoken, self.intervals[:, keys[:, None] - keys + KEYS - 1]).view(ACROSS, -1)
        along = _convolve(state, self.along, 3, self.bias, dilation=(self.dilation, 1), padding=(self.dilation, 0))
        hidden = torch.addmm(along.permute(0, 2, 3, 1).reshape(-1, WIDTH), heard.T, self.up.T).relu_()
        return torch.addmm(cells, hidden, self.out.T).view(len(state), -1, KEYS, WIDTH).permute(0, 3, 1, 2)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stem = _matrix(WIDTH, STEM_FRAMES * KEY_FEATURES)
        self.shared = _matrix(WIDTH, STEM_FRAMES * SHARED_FEATURES, 0.3)
        self.knots = nn.Parameter(torch.zeros(WIDTH, _REGISTERS))
        self.blocks = nn.ModuleList(Block(dilation) for dilation in DILATIONS)
        self.head = _matrix(4, WIDTH, 0.3)
        self.head_bias = nn.Parameter(torch.tensor([-5.0, -3.5, -5.0, -0.5]))

    def register(self) -> Tensor:
        """A bias for each key, smooth so that no key can be learned by heart."""
        return functional.interpolate(self.knots[None], KEYS, mode="linear", align_corners=True)[0]

    def forward(self, keys: Tensor, shared: Tensor) -> Tensor:
        state = _convolve(keys, self.stem, STEM_FRAMES, stride=(STRIDE, 1))
        state = state + _convolve(shared[..., None], self.shared, STEM_FRAMES, stride=(STRIDE, 1))
        state = (state + self.register()[:, None, :]).relu_()
        for block in self.blocks:
            state = block(state)
        return functional.linear(state.permute(0, 2, 3, 1).relu(), self.head, self.head_bias)

    @torch.no_grad()
    def load(self, path: Path) -> None:
        with np.load(path) as saved:
            weights = {name: torch.from_numpy(saved[name]) for name in saved}
        for name in ("stem", "shared", "head", "head_bias"):
            getattr(self, name).copy_(weights[name])
        spreading = functional.interpolate(torch.eye(_REGISTERS)[None], KEYS, mode="linear", align_corners=True)[0]
        self.knots.copy_(weights["register"] @ torch.linalg.pinv(spreading))
        for index, block in enumerate(self.blocks):
            along, up, bias = weights[f"mix{index}"].split([3 * WIDTH, ACROSS, 1], dim=1)
            parts = {"along": along, "up": up, "bias": bias[:, 0]}
            for name, value in (
                parts | {name: weights[f"{name}{index}"] for name in ("down", "intervals", "out")}
            ).items():
                getattr(block, name).copy_(value)

    def export(self, path: Path) -> None:
        weights = {name: getattr(self, name) for name in ("stem", "shared", "head", "head_bias")}
        weights["register"] = self.register()
        for index, block in enumerate(self.blocks):
            weights[f"mix{index}"] = torch.cat([block.along, block.up, block.bias[:, None]], 1)
            weights |= {f"{name}{index}": getattr(block, name) for name in ("down", "intervals", "out")}
        np.savez(path, **{name: value.detach().numpy() for name, value in weights.items()})


def _targets(notes: np.ndarray, first: int) -> np.ndarray:
    """(CROP, KEYS, 4): onset, sounding, offset and loudness, for the steps from frame `first`."""
    targets = np.zeros((CROP, KEYS, 4), np.float32)
    steps = np.arange(CROP)
    for onset, offset, pitch, velocity in notes:
        start, end = ((frame - first - (STRIDE - 1) / 2) / STRIDE for frame in (onset, offset))
        if end < -2 or start > CROP + 2:
            continue
        key = targets[:, int(pitch) - LOWEST_KEY]
        near_onset = np.clip(1.5 - np.abs(steps - start), 0, 1)
        key[:, 0] = np.maximum(key[:, 0], near_onset)
        key[:, 1] = np.minimum(1, key[:, 1] + np.clip(np.minimum(steps - start, end - steps) + 0.5, 0, 1))
        key[:, 2] = np.maximum(key[:, 2], np.clip(1.5 - np.abs(steps - end), 0, 1))
        key[near_onset > 0, 3] = 2 * np.log10(velocity / notes[:, 3].max())
    return targets


def _example(path: Path, random: np.random.Generator) -> tuple[np.ndarray, ...]:
    with np.load(path) as clip:
        spectrogram, amplitudes = (clip["spectrogram"].astype(np.float32), clip["amplitudes"].astype(np.float32))
        notes, own = clip["notes"], bool(clip["own"])
    # A fresh, mild tone control each time that a clip is drawn.
    knots = random.normal(0, 0.2, 16)
    spectrogram *= np.exp(np.interp(np.linspace(0, 15, len(spectrogram)), range(16), knots).astype(np.float32))[:, None]
    source = FeatureSource(spectrogram, amplitudes, own_dictionary=own)
    first = int(random.integers(-48, source.frames - STRIDE * CROP + 16))
    features = source.between(first - 1, first + STRIDE * CROP + 1)
    # Nothing is asked of the steps outside the clip, save the one that may hold an onset at its very start.
    frames = first + STRIDE * np.arange(CROP)
    inside = (frames > -2 * STRIDE) & (frames < source.frames)
    return features.keys, features.shared, _targets(notes, first), inside.astype(np.float32)


def _loss(outputs: Tensor, targets: Tensor, inside: Tensor) -> Tensor:
    errors = functional.binary_cross_entropy_with_logits(outputs[..., :3], targets[..., :3], reduction="none")
    loudness = targets[..., 0] * (outputs[..., 3] - targets[..., 3]) ** 2
    cells = errors @ torch.tensor([3.0, 1.0, 0.7]) + 5 * loudness
    return 10 * (cells * inside[..., None]).mean()


def train(stage: int, out: Path) -> None:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    done, (last, clip_count) = STAGES[stage - 1][0] if stage else 0, STAGES[stage]
    random, clips, network = np.random.default_rng(stage), sorted(FOLDER.glob("*.npz"))[:clip_count], Network()
    if stage:
        network.load(out)
    matrices = {
        name: value
        for name, value in network.named_parameters()
        if name.split(".")[-1] in ("stem", "along", "out", "up", "down")
    }
    others = [value for name, value in network.named_parameters() if name not in matrices]
    optimisers = [Muon(list(matrices.values()), 0.012), torch.optim.AdamW(others, 0.003, weight_decay=0.01)]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: min((step + 1) / 100, 1.005 - (done + step) / STEPS))
        for optimiser in optimisers
    ]
    started, recent = time.monotonic(), []
    for step in range(done + 1, last + 1):
        examples = [_example(clips[index], random) for index in random.integers(len(clips), size=BATCH)]
        keys, shared, targets, inside = (torch.from_numpy(np.stack(part)) for part in zip(*examples, strict=True))
        loss = _loss(network(keys.contiguous(memory_format=torch.channels_last), shared), targets, inside)
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
        recent.append(loss.item())
        if step % 250 == 0:
            print(f"step {step}: loss {np.mean(recent):.4f}, {time.monotonic() - started:.0f} s", flush=True)
            network.export(out)
            recent.clear()


class Muon(torch.optim.Optimizer):
    """Momentum with orthogonalised updates. PyTorch's own works in bfloat16, which most CPUs emulate slowly."""

    def __init__(self, matrices: list[nn.Parameter], rate: float) -> None:
        super().__init__(matrices, {"lr": rate})

    @torch.no_grad()
    def step(self) -> None:
        rate = self.param_groups[0]["lr"]
        for matrix in self.param_groups[0]["params"]:
            momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
            momentum.lerp_(matrix.grad, 0.05)
            update = matrix.grad.lerp(momentum, 0.95)
            update /= update.norm() + 1e-9
            for _ in range(5):
                gram = update @ update.T
                update = 3.4445 * update + (-4.775 * gram + 2.0315 * gram @ gram) @ update
            matrix.mul_(1 - 0.02 * rate).sub_(update, alpha=rate)


if __name__ == "__main__":
    for each in range(int(sys.argv[1]) if len(sys.argv) > 1 else 0, len(STAGES)):
        train(each, WEIGHTS)
