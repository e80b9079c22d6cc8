"""The recording as it sounds with only some of each passage's atoms."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from amtstudio.atoms.stems import Separator
from amtstudio.audio.recording import Recording
from amtstudio.audio.shaping import excerpt
from amtstudio.audio.stretch import Read
from amtstudio.core.arrays import Floats
from amtstudio.core.note import Region
from amtstudio.methods.base import Snapshot


class Share(NamedTuple):
    region: Region
    result: Snapshot
    atoms: tuple[int, ...]


def reader_of(recording: Recording, shares: Sequence[Share]) -> Read:
    """Outside the shares' regions, the recording is heard whole."""
    whole = partial(excerpt, recording.samples)
    parts = [
        (
            [round(time * recording.rate) for time in region],
            partial(Separator(recording, result.spectrogram, result.dictionary, result.activations).share, atoms),
        )
        for region, result, atoms in shares
    ]

    def read(first: int, last: int) -> Floats:
        sound = whole(first, last)
        for (start, end), share in parts:
            if (low := max(first, start)) < (high := min(last, end)):
                sound[low - first : high - first] = share(low, high)
        return sound

    return read if parts else whole
