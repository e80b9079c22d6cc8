"""Trains the two networks that read notes.

python -m resources.notation.notes timing     where in its beat each note is written, and which are ornaments
python -m resources.notation.notes reading    each note's hand, spelling and written length
"""

import sys
from functools import cache

import numpy as np
import torch
from torch import nn
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy

from amtstudio.notation import features
from amtstudio.notation.features import FLATTEST, LONG_GAP, SLOTS
from resources.notation.corpus import Piece, pieces, pop_pieces
from resources.notation.fitting import IGNORED, Encoder, fit, joined
from resources.notation.player import Performance, Random, perform

SHARES = {"piano": 0.38, "song": 0.17, "tune": 0.15, "quartet": 0.1, "trio": 0.12, "duo": 0.08}
PASSAGE, BATCH = 160, 10  # notes, and passages
STEPS = 4000


@cache
def pool(held_out: bool, with_pop: bool) -> tuple[list[Piece], np.ndarray]:
    """The pieces, and the chance of drawing each."""
    kinds = pieces(held_out) | ({"pop": pop_pieces(held_out)} if with_pop else {})
    chances = []
    for kind, members in kinds.items():
        sizes = np.array([len(piece.notes) for piece in members]) ** 0.7
        chances.append(SHARES.get(kind, 0.12) * sizes / sizes.sum())
    return [piece for members in kinds.values() for piece in members], np.concatenate(chances) / sum(map(sum, chances))


def performances(random: Random, held_out: bool, timing: bool) -> list[Performance]:
    members, chances = pool(held_out, timing)
    drawn = random.choice(len(members), BATCH, p=chances)
    return [perform(members[index], random.choice([PASSAGE] * 5 + [40]), random, timing) for index in drawn]


def timing_example(performance: Performance) -> tuple[np.ndarray, ...]:
    order = np.argsort(performance.played.onset)
    written = performance.written[order]
    slots = np.rint(written["beat"] * SLOTS).astype(int)
    known = (np.abs(written["beat"] * SLOTS - slots) < 0.01) & ~written["grace"]
    gaps = np.full(len(slots), IGNORED)
    gaps[np.flatnonzero(known)[1:]] = np.diff(slots[known]).clip(0, LONG_GAP)
    inputs = features.timing_features(performance.played.take(order), performance.pulse, performance.solo)
    return inputs, np.where(known, slots % SLOTS, IGNORED), gaps, written["grace"].astype(np.float32)


def reading_example(performance: Performance) -> tuple[np.ndarray, ...]:
    slots = np.rint(performance.written["beat"] * SLOTS).astype(int)
    order = np.lexsort((performance.played.pitch, slots))
    written, played, slots, pulse = (
        performance.written[order],
        performance.played.take(order),
        slots[order],
        performance.pulse,
    )
    ends = features.possible_ends(played, slots, pulse)
    misses = np.abs(ends - ((written["beat"] + written["length"]) * SLOTS)[:, None] - 0.1)
    degree = written["fifth"] - written["fifths"] - FLATTEST
    return (
        features.reading_features(played, slots, written["fifths"], pulse, performance.solo),
        features.end_features(played, slots, written["staff"], ends, pulse),
        np.full(len(slots), IGNORED) if performance.solo else written["staff"],
        np.where((degree >= 0) & (degree < 24), degree // 12, IGNORED),
        misses.argmin(axis=1),
    )


class Timing(Encoder):
    def __init__(self, inputs: int, channels: int = 72) -> None:
        super().__init__(inputs, channels)
        self.slot, self.gap, self.ornament = (nn.Linear(channels, size) for size in (SLOTS, LONG_GAP + 1, 1))

    def losses(self, batch: list[Performance]) -> dict[str, torch.Tensor]:
        lengths, (inputs, slots, gaps, ornaments) = joined([timing_example(each) for each in batch])
        state = self.encode(inputs, lengths)
        return {
            "slot": cross_entropy(self.slot(state), slots),
            "gap": cross_entropy(self.gap(state), gaps),
            "ornament": binary_cross_entropy_with_logits(self.ornament(state)[:, 0], ornaments),
        }


class Reading(Encoder):
    def __init__(self, inputs: int, end_inputs: int, channels: int = 80, hidden: int = 32) -> None:
        super().__init__(inputs, channels)
        self.staff, self.spelling = nn.Linear(channels, 2), nn.Linear(channels, 2)
        self.note, self.wish = nn.Linear(channels, hidden), nn.Linear(channels, hidden)
        self.end = nn.Linear(end_inputs, hidden)

    def losses(self, batch: list[Performance]) -> dict[str, torch.Tensor]:
        lengths, (inputs, ends, staves, spellings, chosen) = joined([reading_example(each) for each in batch])
        state = self.encode(inputs, lengths)
        hidden = torch.relu(self.end(ends) + self.note(state)[:, None])
        return {
            "staff": cross_entropy(self.staff(state), staves),
            "spelling": cross_entropy(self.spelling(state), spellings),
            "end": cross_entropy((hidden * self.wish(state)[:, None]).sum(2), chosen),
        }


def main(name: str) -> None:
    torch.manual_seed(0)
    random, timing = np.random.default_rng(0), name == "timing"
    sample = performances(random, True, timing)[0]
    if timing:
        model = Timing(timing_example(sample)[0].shape[-1])
    else:
        model = Reading(*(column.shape[-1] for column in reading_example(sample)[:2]))
    fit(name, model, lambda held_out: model.losses(performances(random, held_out, timing)), STEPS, 4e-3)


if __name__ == "__main__":
    if sys.argv[1:] not in (["timing"], ["reading"]):
        sys.exit(__doc__)
    main(sys.argv[1])
