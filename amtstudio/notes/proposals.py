"""Possible notes, each with a confidence and a track. The sensitivity decides which of them are notes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from amtstudio.core.note import Note, Track
from amtstudio.networks.vocabulary import TIMBRES

# Times are in seconds. `timbre` holds the logarithm of each of the networks' TIMBRES' probability.
PROPOSAL = np.dtype(
    [
        ("onset", "f8"),
        ("offset", "f8"),
        ("pitch", "i2"),
        ("velocity", "f4"),
        ("track", "i2"),  # a place in the list of tracks
        ("drum", "?"),
        ("confidence", "f4"),
        ("curve", "O"),
        ("timbre", "f2", len(TIMBRES)),
    ]
)
SURE = 0.5  # the confidence that the default sensitivity asks for
_SUREST = 0.999  # a confidence of 1 is for the user's own notes

Table = np.ndarray  # of PROPOSAL


def table_of(count: int, **columns: object) -> Table:
    table = np.zeros(count, PROPOSAL)
    for name, values in ({"curve": b"", "velocity": 80, "confidence": 1.0} | columns).items():
        table[name] = values
    return table


def table_from(notes: Sequence[Note], tracks: Sequence[Track]) -> Table:
    """In order of onset."""
    places = {track.name: place for place, track in enumerate(tracks)}
    notes = sorted(notes)
    columns: dict[str, object] = {name: [getattr(note, name) for note in notes] for name in Note._fields}
    columns |= {"track": [places[note.track] for note in notes], "curve": np.array(columns["curve"], object)}
    return table_of(len(notes), **columns)


def joined(*tables: Table) -> Table:
    """In order of onset."""
    table = np.concatenate([table_of(0), *tables])
    return table[np.lexsort((table["pitch"], table["onset"]))]


def sure_of(table: Table) -> Table:
    """The proposals that are notes at the default sensitivity, each ending where the next of its kind begins."""
    sure = table[table["confidence"] >= SURE]
    sure["offset"] = ends_before(sure, sure)
    return sure


def ends_before(table: Table, others: Table) -> np.ndarray:
    """Each proposal's offset, or the onset of the next of `others` at its pitch and track if that is sooner."""

    def places(each: Table) -> np.ndarray:
        return (each["track"] * 256.0 + each["drum"] * 128 + each["pitch"]) * 1e6 + each["onset"]

    mine, theirs = places(table), np.append(np.sort(places(others)), np.inf)
    return np.minimum(table["offset"], table["onset"] + theirs[np.searchsorted(theirs, mine + 1e-3)] - mine)


def lanes_in(table: Table) -> Iterator[tuple[tuple[int, int, bool], np.ndarray]]:
    """Each (track, pitch, drum) with its rows' places, in order."""
    codes = table["track"].astype(int) * 256 + table["drum"] * 128 + table["pitch"]
    order = np.argsort(codes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(table) else ():
        code = int(codes[rows[0]])
        yield (code // 256, code % 128, code % 256 >= 128), rows


@dataclass(frozen=True, eq=False)
class Proposals:
    table: Table
    tracks: tuple[Track, ...]
    content: str = ""  # what the recording was taken to be: one of `arrangement.CONTENTS`

    @cached_property
    def lanes(self) -> dict[tuple[str, int, bool], Table]:
        """By track's name, pitch and drum."""
        return {
            (self.tracks[track].name, pitch, drum): self.table[rows]
            for (track, pitch, drum), rows in lanes_in(self.table)
        }


def notes_from(table: Table, pitch: int, track: str, drum: bool) -> list[Note]:
    """Proposals as notes of one pitch and track."""
    columns = (
        table["onset"].round(4).tolist(),
        table["offset"].round(4).tolist(),
        np.clip(np.rint(table["velocity"]), 1, 127).astype(int).tolist(),
        np.minimum(table["confidence"].astype(float).round(3), _SUREST).tolist(),
        table["curve"].tolist(),
    )
    return [
        Note(onset, offset, pitch, velocity, track, drum, confidence, b"" if drum else curve)
        for onset, offset, velocity, confidence, curve in zip(*columns, strict=True)
    ]
