"""Train the note network.

python -m resources.networks.notes [ROUND...]
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from amtstudio.core.pitch import LOWEST_KEY
from amtstudio.networks import layout
from amtstudio.networks.features import KEYS
from amtstudio.networks.layout import SLOWING, STRIDE
from resources.corpus import parts
from resources.networks import curriculum
from resources.networks.examples import Clip, load_clip, nearness, source_of
from resources.networks.note_model import NoteNetwork
from resources.networks.training import Plan, train

FIRST = Plan("notes", steps=8750, batch=4, cooling=0.52)
SECOND = Plan("notes-2", steps=13000, batch=4, rate=0.005, cooling=0.75, after=FIRST)
THIRD = Plan("notes-3", steps=640, batch=4, rate=0.0009, cooling=0.8, after=SECOND)
LAST = Plan("notes-4", steps=11000, batch=4, rate=0.0035, cooling=0.85, after=THIRD, blended=(0, 5500, 9000))
ROUNDS = {
    FIRST: curriculum.first_round,
    SECOND: curriculum.second_round,
    THIRD: curriculum.third_round,
    LAST: curriculum.last_round,
}
Choice = Callable[[np.random.Generator, int], curriculum.Draw]

_VOICE = layout.TIMBRES.index("voice")
CROP = 128  # steps of the network


class Targets(NamedTuple):
    cells: np.ndarray  # (CROP, KEYS, TIMBRE.start), in the order of the network's outputs
    timbres: np.ndarray  # (CROP, KEYS): the timbre that sounds, or -1


def targets_of(clip: Clip, first: int) -> Targets:
    cells, timbres = np.zeros((CROP, KEYS, layout.TIMBRE.start), np.float32), np.full((CROP, KEYS), -1)
    steps, loudest = np.arange(CROP), clip["notes"][:, 3].max(initial=1)
    for onset, offset, pitch, velocity, role, timbre, _ in clip["notes"].tolist():
        start, end = ((frame - first - (STRIDE - 1) / 2) / STRIDE for frame in (onset, offset))
        if end < -2 or start > CROP + 2:
            continue
        key, near = cells[:, int(pitch) - LOWEST_KEY].T, nearness(steps, start)
        sounding = np.clip(np.minimum(steps - start, end - steps) + 0.5, 0, 1)
        key[layout.ONSET] += near
        key[layout.SOUNDING] += sounding
        key[layout.OFFSET] += nearness(steps, end)
        key[layout.LOUDNESS, near > 0] = 2 * np.log10(velocity / loudest)
        if role != parts.OTHER:
            key[layout.MELODY if role == parts.MELODY else layout.BASS] += sounding
        if role == parts.MELODY:
            key[layout.MELODY_ONSET] += near
            key[layout.SUNG] += sounding * (timbre == _VOICE)
        timbres[sounding > 0.5, int(pitch) - LOWEST_KEY] = timbre
    frames = first + np.arange(CROP * STRIDE)
    contour = np.where((frames >= 0) & (frames < len(clip["contour"])), clip["contour"].take(frames, mode="clip"), 0)
    thirds = np.exp(
        -0.5 * np.square((np.arange(3 * KEYS) - 1 - 3 * (contour[:, None] - LOWEST_KEY)) / 0.6).clip(max=60)
    )
    thirds *= (contour[:, None] > 0) / thirds.sum(axis=1, keepdims=True)
    cells[..., layout.CONTOUR] = thirds.reshape(CROP, STRIDE, KEYS, 3).mean(axis=1)
    return Targets(np.minimum(cells, 1), timbres)


def _one_of_many(scores: Tensor, targets: Tensor) -> Tensor:
    """Cross-entropy over the keys, with silence as one more choice whose score is zero."""
    scores, targets = scores.flatten(1), targets.flatten(1)
    return torch.logsumexp(functional.pad(scores, (0, 1)), 1) - (scores * targets).sum(1) / targets.sum(1).clamp(min=1)


def losses(choose: Choice, network: nn.Module, random: np.random.Generator, step: int) -> Tensor:
    # Each round has its own stream, or it would repeat the first one's crops.
    random = random.spawn(len(ROUNDS))[list(ROUNDS.values()).index(choose)]
    draw = choose(random, step)
    clip = load_clip(draw.clip)
    source = source_of(clip, random)
    first = int(random.integers(-48, -8 if draw.from_the_start else source.frames - STRIDE * CROP + 16))
    features = source.between(first - 1, first + STRIDE * CROP + 1)
    outputs, timbres = network(*(torch.from_numpy(each).bfloat16() for each in features))
    targets = targets_of(clip, first)
    # Nothing is asked of the steps outside the clip, save the one that may hold an onset at its very start.
    frames = first + STRIDE * np.arange(CROP)
    inside = slice(*np.flatnonzero((frames > -2 * STRIDE) & (frames < source.frames))[[0, -1]] + [0, 1])
    got, wanted = (
        each[inside].permute(2, 0, 1).contiguous() for each in (outputs.float(), torch.from_numpy(targets.cells))
    )
    got = got.unbind()

    def binary(output: int) -> Tensor:
        return functional.binary_cross_entropy_with_logits(got[output], wanted[output], reduction="sum")

    heard = torch.from_numpy(targets.timbres[SLOWING // 2 :: SLOWING])
    contour = torch.stack(got[layout.CONTOUR], 2), wanted[layout.CONTOUR].permute(1, 2, 0)
    terms = [
        3 * binary(layout.ONSET),
        binary(layout.SOUNDING),
        0.7 * binary(layout.OFFSET),
        4 * (wanted[layout.ONSET] * (got[layout.LOUDNESS] - wanted[layout.LOUDNESS]) ** 2).sum(),
        1.2 * _one_of_many(got[layout.MELODY], wanted[layout.MELODY]).sum(),
        2.5 * binary(layout.MELODY_ONSET),
        0.8 * _one_of_many(got[layout.BASS], wanted[layout.BASS]).sum(),
        _one_of_many(got[layout.SUNG], wanted[layout.SUNG]).sum(),
        1.2 * _one_of_many(*contour).sum(),
        draw.timbre_weight
        * CROP
        * functional.cross_entropy(timbres[heard >= 0].float(), heard[heard >= 0], reduction="sum")
        / max(20, (heard >= 0).sum()),
    ]
    return torch.stack(terms) / (10 * CROP)


if __name__ == "__main__":
    curriculum.make_extras()
    for plan, choice in ROUNDS.items():
        if plan.name in sys.argv[1:] or not sys.argv[1:]:
            train(NoteNetwork, partial(losses, choice), plan)
