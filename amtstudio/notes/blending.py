"""Weighing what the network heard against what the own atoms show."""

import numpy as np

from amtstudio.core.arrays import Ints
from amtstudio.notes.proposals import SURE, Table, joined

SAME_ONSET = 0.05  # seconds


def partners(table: Table, others: Table, within: float = SAME_ONSET) -> Ints:
    """For each row, the place in `others` of the nearest start at its pitch; or -1 if there is none within reach."""
    if not len(others):
        return np.full(len(table), -1)
    mine, theirs = ((each["pitch"] + 128.0 * each["drum"]) * 1e6 + each["onset"] for each in (table, others))
    order = np.argsort(theirs)
    after = np.searchsorted(theirs[order], mine).clip(0, len(order) - 1)
    near = order[np.stack([np.maximum(after - 1, 0), after])]
    distances = np.abs(theirs[near] - mine)
    return np.where(distances.min(axis=0) <= within, near[distances.argmin(axis=0), np.arange(len(mine))], -1)


def blended(heard: Table, read: Table, trust: float) -> Table:
    """Each confidence is `trust` parts the atoms' and the rest the network's. What only they found has track -1."""
    if trust == 0:
        return heard
    table, twins = heard.copy(), partners(heard, read, 1.4 * SAME_ONSET)
    # Of two that the network heard near one of the atoms' notes, the surer has it.
    order = np.argsort(-heard["confidence"], kind="stable")
    first = order[np.unique(twins[order], return_index=True)[1]]
    paired = first[twins[first] >= 0]
    table["confidence"] *= 1 - trust
    table["confidence"][paired] += trust * read["confidence"][twins[paired]]
    # Where the network had all but missed a note, the atoms know better when it starts and ends.
    missed = paired[heard["confidence"][paired] < SURE * trust]
    for column in ("onset", "offset"):
        table[column][missed] = read[column][twins[missed]]
    alone = np.delete(read, twins[paired])
    alone["confidence"] *= trust
    alone["track"] = -1
    return joined(table, alone)


def mistakes(table: Table, truth: Table) -> int:
    """Notes missed and notes invented, at the default sensitivity."""
    sure = table[table["confidence"] >= SURE]
    return len(sure) + len(truth) - 2 * len(set(partners(truth, sure).tolist()) - {-1})
