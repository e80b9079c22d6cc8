"""Train the note network.

python -m resources.networks.notes
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from amtstudio.core.pitch import LOWEST_KEY
from amtstudio.networks import layout
from amtstudio.networks.features import KEYS
from amtstudio.networks.layout import SLOWING, STRIDE
from resources.corpus import parts, scenes
from resources.corpus.dataset import CLIPS, FIRST_ROUND_CLIPS, make_clip
from resources.networks.examples import Clip, load_clip, nearness, source_of
from resources.networks.note_model import NoteNetwork
from resources.networks.training import Plan, train

FIRST = Plan("notes", steps=8750, batch=4, cooling=0.52)
SECOND = Plan("notes-2", steps=13000, batch=4, rate=0.005, cooling=0.75, after=FIRST)
THIRD = Plan("notes-3", steps=640, batch=4, rate=0.0009, cooling=0.8, after=SECOND)
_VOICE = layout.TIMBRES.index("voice")
CROP = 128  # steps of the network
# Training can start while clips are still being rendered: it draws on more of them at each step.
_FIRST_CLIPS, _CLIPS_A_STEP = 300, 0.9
_FRESH_FROM, _FRESH_SHARE = 750, 0.65  # the second round's own clips
# Hum seems to start with the recording, as a note would. Ordinary crops seldom show that, so later steps add some.
_HUMS, _HUM_FROM, _HUM_SHARE = range(200_000, 200_120), 3750, 0.018
# The second round's last steps add rare sounds, which it would otherwise forget. Each range has a share and a menu.
_RARE_FROM = 10_000
_OPENINGS, _MORE_HUMS = range(210_000, 210_050), range(230_000, 230_200)
_RARE = {
    _OPENINGS: (0.01, {scenes.low_opening: (1, 0.6)}),
    _MORE_HUMS: (0.025, {scenes.nothing: (1, 0.9)}),
    range(220_000, 220_450): (0.09, scenes.RARE_SHARES),
    range(240_000, 240_120): (0.03, {scenes.interrupted: (1, 0.4)}),
}
_HUM_OR_NOTE, _HUM_OR_NOTE_SHARE = range(250_000, 250_300), 0.1  # for the third round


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


def first_round(network: nn.Module, random: np.random.Generator, step: int) -> Tensor:
    hum = step > _HUM_FROM and random.random() < _HUM_SHARE
    number = (
        random.choice(_HUMS) if hum else random.integers(min(FIRST_ROUND_CLIPS, _FIRST_CLIPS + _CLIPS_A_STEP * step))
    )
    return losses(network, random, int(number), timbre_weight=0.12)


def second_round(network: nn.Module, random: np.random.Generator, step: int) -> Tensor:
    random = random.spawn(1)[0]  # or it would repeat the first round's crops
    fresh = min(CLIPS - FIRST_ROUND_CLIPS, int(_CLIPS_A_STEP * (step - _FRESH_FROM)))
    if random.random() < _HUM_SHARE:
        number = random.choice(_HUMS)
    elif step > _RARE_FROM and (rare := [each for each, (share, _) in _RARE.items() if random.random() < share]):
        number = random.choice(rare[0])
    elif random.random() < min(_FRESH_SHARE, fresh / 2000):
        number = FIRST_ROUND_CLIPS + random.integers(fresh)
    else:
        number = random.integers(FIRST_ROUND_CLIPS)
    return losses(network, random, int(number), timbre_weight=0.4)


def third_round(network: nn.Module, random: np.random.Generator, step: int) -> Tensor:
    if random.random() < _HUM_OR_NOTE_SHARE:
        return losses(network, random, int(random.choice(_HUM_OR_NOTE)), timbre_weight=0)
    return second_round(network, np.random.default_rng(random.integers(2**62)), SECOND.steps + step)


def losses(network: nn.Module, random: np.random.Generator, number: int, timbre_weight: float) -> Tensor:
    clip, opening = load_clip(number), any(number in each for each in (_HUMS, _MORE_HUMS, _OPENINGS, _HUM_OR_NOTE))
    source = source_of(clip, random)
    first = int(random.integers(-48, -8 if opening else source.frames - STRIDE * CROP + 16))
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
        timbre_weight
        * CROP
        * functional.cross_entropy(timbres[heard >= 0].float(), heard[heard >= 0], reduction="sum")
        / max(20, (heard >= 0).sum()),
    ]
    return torch.stack(terms) / (10 * CROP)


if __name__ == "__main__":
    for number in _HUMS:
        make_clip(number, {scenes.nothing: scenes.SHARES[scenes.nothing]})
    for numbers, (_, menu) in _RARE.items():
        for number in numbers:
            make_clip(number, menu)
    for number in _HUM_OR_NOTE:
        make_clip(number, {scenes.hum_or_note: (1, 0.7)})
    train(NoteNetwork, first_round, FIRST)
    train(NoteNetwork, second_round, SECOND)
    train(NoteNetwork, third_round, THIRD)
