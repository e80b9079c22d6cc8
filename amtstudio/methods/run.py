"""One run, from a recording to its snapshots. The window, the command line and the API all drive this."""

import math
from collections import deque
from collections.abc import Iterator

from amtstudio.audio.recording import Recording
from amtstudio.core.errors import LimitError, SettingError
from amtstudio.core.note import Region
from amtstudio.methods.base import Method, Snapshot
from amtstudio.notes.evidence import Evidence

# The most that the spectrogram and the activations of one run may take.
MAX_RUN_BYTES = 1536 * 2**20


class TooLongError(LimitError):
    """The run would need too much memory; `seconds` of the recording would fit."""

    def __init__(self, message: str, seconds: float) -> None:
        super().__init__(message)
        self.seconds = seconds


def checked_region(recording: Recording, start: float | None, end: float | None) -> Region:
    region = Region(float(start or 0), recording.duration if end is None else min(float(end), recording.duration))
    if not 0 <= region.start < region.end:
        raise SettingError(
            f"The region from {start or 0:g} s to {region.end if end is None else end:g} s holds nothing "
            f"of {recording.name}, which lasts {recording.duration:.1f} s."
        )
    return region


def check_memory(method: Method, seconds: float) -> None:
    """Refuse a run that would pass the limit, before any memory is taken."""
    transform = method.transform()
    needed = 4 * transform.frame_count(seconds) * (transform.bins + method.atom_count())
    if needed > MAX_RUN_BYTES:
        fits = math.floor(seconds * MAX_RUN_BYTES / needed / 60)
        raise TooLongError(
            f"With these settings {method.name} would need {needed / 2**30:.1f} GiB for {seconds / 60:.0f} minutes, "
            f"over the limit of {MAX_RUN_BYTES / 2**30:.1f} GiB: transcribe a region of up to {fits} minutes.",
            60.0 * fits,
        )


def run(method: Method, recording: Recording, region: Region | None = None) -> Iterator[Snapshot]:
    """Analyse now, and return the generator. It does not hold on to the recording."""
    region = region or Region(0.0, recording.duration)
    check_memory(method, region.end - region.start)
    return method.factorise(method.analyse(recording, region))


def run_to_end(method: Method, recording: Recording, region: Region | None = None) -> Snapshot:
    return deque(run(method, recording, region), maxlen=1)[0].labelled()


def evidence_of(snapshot: Snapshot, recording: Recording | None) -> Evidence:
    return Evidence(snapshot.spectrogram, snapshot.dictionary, snapshot.activations, recording, snapshot.proposals)
