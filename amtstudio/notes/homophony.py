"""Music that moves in chords of one size, as a hymn does."""

import numpy as np

from amtstudio.core.pitch import OVERTONES
from amtstudio.notes.proposals import SURE, Table

_TOGETHER = 3.0  # frames
_FEWEST_PARTS, _FEWEST_CHORDS = 3, 8
_STEADY = 0.6  # the share of onsets that must have the usual number of notes
_FAINTEST, _PLAIN = 0.15, 0.9  # between these confidences, the number of parts may overrule the network
_MARGIN = 0.05


def with_steady_parts(table: Table) -> Table:
    """A doubled note is hard to tell from an overtone. If most chords have one size, that decides a close call.

    The table is in order of onset, in frames.
    """
    rows = np.flatnonzero(table["confidence"] > _FAINTEST)
    chord_of = np.cumsum(np.diff(table["onset"][rows], prepend=-np.inf) > _TOGETHER) - 1
    sizes = np.bincount(chord_of, table["confidence"][rows] >= SURE, minlength=1).astype(int)
    parts = int(np.bincount(sizes).argmax())
    if parts < _FEWEST_PARTS or np.sum(sizes == parts) < max(_STEADY * np.sum(sizes > 0), _FEWEST_CHORDS):
        return table
    table = table.copy()
    confidences, pitches = table["confidence"], table["pitch"]
    for index in np.flatnonzero(np.abs(sizes - parts) == 1).tolist():
        chord, crowded = rows[slice(*np.searchsorted(chord_of, (index, index + 1)))], sizes[index] > parts
        ranked, place = chord[np.argsort(-confidences[chord])], parts if crowded else parts - 1
        for row in ranked[place : place + 1]:
            if confidences[row] < _PLAIN and np.isin(pitches[row] - pitches[ranked[:place]], OVERTONES).any():
                confidences[row] = SURE - _MARGIN if crowded else SURE + _MARGIN
    return table
