"""A list of notes as one array for each field."""

from collections.abc import Collection
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Bools, Floats, Ints
from amtstudio.core.note import Note


class NoteColumns(NamedTuple):
    onsets: Floats
    offsets: Floats
    pitches: Ints
    velocities: Ints
    drums: Bools
    tracks: Ints  # places in `track_names`
    track_names: list[str]


def columns_of(notes: Collection[Note]) -> NoteColumns:
    def column(field: str, kind: type) -> np.ndarray:
        return np.fromiter(map(itemgetter(Note._fields.index(field)), notes), kind, len(notes))

    tracks = [note.track for note in notes]
    numbers = {name: index for index, name in enumerate(dict.fromkeys(tracks))}
    return NoteColumns(
        column("onset", float),
        column("offset", float),
        column("pitch", int),
        column("velocity", int),
        column("drum", bool),
        np.fromiter(map(numbers.__getitem__, tracks), int, len(tracks)),
        list(numbers),
    )
