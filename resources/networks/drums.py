"""Train the drum network. `amtstudio/networks/drums.py` runs the same sums on numpy.

python -m resources.networks.drums
"""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from amtstudio.networks.features import DRUM_BANDS
from amtstudio.networks.layout import DRUM_DILATIONS
from amtstudio.networks.vocabulary import KIT
from resources.corpus import menus, scenes
from resources.corpus.dataset import FRAMES, SECOND_ROUND_CLIPS, clip_path, make_clip
from resources.networks.examples import Clip, load_clip, nearness, source_of
from resources.networks.note_model import matrix
from resources.networks.training import Plan, train

FIRST = Plan("drums", steps=3000, batch=4)
SECOND = Plan("drums-2", steps=3500, batch=4, rate=0.005, cooling=0.8, after=FIRST)
_CHANNELS, _WIDTH = (16, 32), 96
_DRUMS_ALONE = range(100_000, 100_800)  # more clips, of drums alone, to be laid over the others
_FIRST_CLIPS = 2200  # so that the first round can start while the rest are rendered


def _three_moments(state: Tensor, dilation: int) -> Tensor:
    """Side by side along the last axis."""
    padded = functional.pad(state, (0, 0) * (state.ndim - 1) + (dilation, dilation))
    return torch.cat([padded[tap * dilation : tap * dilation + len(state)] for tap in range(3)], -1)


class DrumNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.across = nn.ParameterList([matrix(_CHANNELS[0], 3 * 4 * 2), matrix(_CHANNELS[1], 3 * 4 * _CHANNELS[0])])
        self.across_bias = nn.ParameterList(torch.full((channels,), 0.2) for channels in _CHANNELS)
        self.stem = matrix(_WIDTH, _CHANNELS[1] * DRUM_BANDS // 4)
        self.along = nn.ParameterList(matrix(_WIDTH, 3 * _WIDTH) for _ in DRUM_DILATIONS)
        self.bias = nn.ParameterList(torch.zeros(_WIDTH) for _ in DRUM_DILATIONS)
        self.out = nn.ParameterList(matrix(_WIDTH, _WIDTH, 0.3) for _ in DRUM_DILATIONS)
        self.head = matrix(2 * len(KIT), _WIDTH, 0.3)
        self.head_bias = nn.Parameter(torch.tensor([-4.5] * len(KIT) + [0.7] * len(KIT)))

    def forward(self, bands: Tensor) -> Tensor:
        """(frames, 2 len(KIT)): whether each drum is struck, and how hard."""
        state = bands.permute(1, 2, 0)
        for weights, bias in zip(self.across, self.across_bias, strict=True):
            pairs = functional.pad(state, (0, 0, 1, 1)).reshape(len(state), -1, 2 * state.shape[2])
            state = functional.linear(
                _three_moments(torch.cat([pairs[:, :-1], pairs[:, 1:]], 2), 1), weights, bias
            ).relu_()
        state = state.flatten(1) @ self.stem.T
        for dilation, along, bias, out in zip(DRUM_DILATIONS, self.along, self.bias, self.out, strict=True):
            state = state + functional.linear(_three_moments(state, dilation), along, bias).relu_() @ out.T
        return functional.linear(state.relu(), self.head, self.head_bias)


def _any_clip(random: np.random.Generator, clips: int, *, drums: bool) -> Clip:
    while True:
        index = int(random.integers(clips))
        with np.load(clip_path(index)) as saved:
            if bool(len(saved["hits"])) == drums:
                return load_clip(index)


def _example(random: np.random.Generator, clips: int, without_drums: float) -> Clip:
    """A clip with no drums; or a song; or drums, alone or laid over other music."""
    if random.random() < without_drums:
        return _any_clip(random, clips, drums=False)
    kind = random.random()
    if kind < 0.44:
        return _any_clip(random, clips, drums=True)
    clip = load_clip(random.choice(_DRUMS_ALONE))
    if kind < 0.77:
        backing, gain = _any_clip(random, clips, drums=False), np.exp(random.normal(0, 0.6))
        for name in ("spectrogram", "quick"):
            clip[name] = np.hypot(clip[name], gain * backing[name].astype(np.float32), dtype=np.float32)
    return clip


def first_round(network: nn.Module, random: np.random.Generator, _: int) -> Tensor:
    return losses(network, random, _example(random, _FIRST_CLIPS, 0.14))


def second_round(network: nn.Module, random: np.random.Generator, _: int) -> Tensor:
    """With more music that has no drums: a piano's hammers are easily taken for them."""
    return losses(network, random, _example(random, SECOND_ROUND_CLIPS, 0.3))


def losses(network: nn.Module, random: np.random.Generator, clip: Clip) -> Tensor:
    bands = source_of(clip, random, tone=0.35).bands(0, FRAMES)
    got = network(torch.from_numpy(bands).bfloat16()).float()
    struck, velocities = np.zeros((2, FRAMES, len(KIT)), np.float32)
    for frame, drum, velocity in clip["hits"].tolist():
        near = nearness(np.arange(FRAMES), frame)
        struck[:, int(drum)] = np.maximum(struck[:, int(drum)], near)
        velocities[near > 0, int(drum)] = velocity / 127
    wanted = torch.from_numpy(struck)
    errors = functional.binary_cross_entropy_with_logits(got[:, : len(KIT)], wanted, reduction="sum")
    return torch.stack([errors, 3 * (wanted * (got[:, len(KIT) :] - torch.from_numpy(velocities)) ** 2).sum()]) / FRAMES


if __name__ == "__main__":
    for number in _DRUMS_ALONE:
        make_clip(number, {scenes.drums: menus.SHARES[scenes.drums]})
    train(DrumNetwork, first_round, FIRST)
    train(DrumNetwork, second_round, SECOND)
