"""A run's proposals as plain arrays."""

from typing import Any

import numpy as np

from amtstudio.core.archive import Arrays
from amtstudio.core.note import Track
from amtstudio.notes.arrangement import CONTENTS
from amtstudio.notes.proposals import Proposals, table_of
from amtstudio.project.saved_values import LATEST_TIME

# Each column, with the most that it may hold.
_COLUMNS = {
    "onset": LATEST_TIME,
    "offset": LATEST_TIME,
    "pitch": 127,
    "velocity": 127,
    "track": 32767,
    "drum": 1,
    "confidence": 1,
}


def encode_proposals(proposals: Proposals | None) -> tuple[dict[str, Any], Arrays]:
    if proposals is None:
        return {"content": None}, {}
    table = proposals.table
    columns = [np.clip(table[name].astype(float), 0, most) for name, most in _COLUMNS.items()]
    matrix = np.column_stack([*columns, [len(curve) for curve in table["curve"]]])
    return {"content": proposals.content}, {
        "proposals": matrix,
        "curves": np.frombuffer(b"".join(table["curve"]), np.int8),
    }


def decode_proposals(saved: dict[str, Any], arrays: Arrays, tracks: tuple[Track, ...]) -> Proposals | None:
    if saved["content"] is None:
        return None
    matrix, curves = arrays["proposals"], arrays["curves"].astype(np.int8).tobytes()
    limits = [*(_COLUMNS | {"track": len(tracks) - 1}).values(), len(curves)]
    if (
        saved["content"] not in ("", *CONTENTS)
        or matrix.shape[1:] != (len(limits),)
        or not np.all((matrix >= 0) & (matrix <= limits))
    ):
        raise ValueError("bad proposals")
    table, ends = (
        table_of(len(matrix), **dict(zip(_COLUMNS, matrix.T, strict=False))),
        np.cumsum(matrix[:, -1]).astype(int),
    )
    if np.any(table["offset"] < table["onset"]):
        raise ValueError("bad proposals")
    table["curve"] = np.array([curves[start:end] for start, end in zip([0, *ends], ends, strict=False)], object)
    return Proposals(table, tracks, saved["content"])
