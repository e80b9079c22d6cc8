"""Laying decoded sound on the file's own clock, so that a late start or a dropout moves no note."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import Any

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.note import Region
from amtstudio.core.parallel import blocks

Stamped = tuple[float | None, Floats]  # seconds on the file's clock, if known, and (samples, channels)

# Seconds. Timestamps are rounded, and wander by about an encoder's frame.
_JITTER = 0.03
# A clock that goes back by more seconds than this has started again, as in joined files.
_LONGEST_OVERLAP = 0.5
# In a broadcast stream, a leap of more seconds than this is a change of clock and not a dropout.
_LONGEST_DROPOUT = 600.0
# A sound track that was cut from its film keeps its delay. One later than this has the clock of a live stream.
_LONGEST_DELAY = 60.0
_WITH_A_TIMELINE = {"mov", "matroska"}


class Clock:
    def __init__(self, container: Any, rate: int) -> None:
        self._rate = rate
        self._has_timeline = not _WITH_A_TIMELINE.isdisjoint(container.format.name.split(","))
        self._zero = self._start_of(container)
        self.gaps: list[Region] = []  # filled with silence; known once the sound has been read
        self.leapt = False  # whether a gap was too long to believe, and was closed

    def _start_of(self, container: Any) -> float | None:
        """The timestamp that a player shows as 0:00. None for that of the first sound."""
        import av

        timed = [
            stream
            for stream in (*container.streams.video, *container.streams.audio)
            if stream.start_time is not None and not stream.disposition & av.stream.Disposition.attached_pic
        ]
        first = min((float(stream.start_time * stream.time_base) for stream in timed), default=0.0)
        if any(stream.type == "video" for stream in timed):
            return max(first, 0.0) if self._has_timeline else first
        return 0.0 if self._has_timeline and first < _LONGEST_DELAY else None

    def laid_out(self, pieces: Iterable[Stamped]) -> Iterator[Floats]:
        """The pieces, with silence where the timestamps skip and without what they give twice."""
        rate, done = self._rate, 0
        for (time, samples), (next_time, _) in pairwise(chain(pieces, [(None, np.empty(0, np.float32))])):
            if time is not None and self._zero is None:
                self._zero = time - done / rate
            # One stray timestamp proves nothing: the next must be out by as much, on the same side.
            if time is not None and next_time is not None and self._zero is not None:
                late, next_late = time - self._zero - done / rate, next_time - self._zero - (done + len(samples)) / rate
                shift = min(late, next_late, key=abs) if late * next_late > 0 else 0.0
                if shift < -_LONGEST_OVERLAP or (shift > _LONGEST_DROPOUT and not self._has_timeline):
                    self._zero, self.leapt = self._zero + shift, self.leapt or shift > 0
                elif shift < -_JITTER:
                    samples = samples[round(-shift * rate) :]
                elif shift > _JITTER:
                    if done:
                        self.gaps.append(Region(done / rate, done / rate + shift))
                    for part in blocks(round(shift * rate), rate):
                        yield np.zeros((part.stop - part.start, samples.shape[1]), np.float32)
                    done += round(shift * rate)
            done += len(samples)
            yield samples

    def remarks(self) -> list[str]:
        """Worded to follow the file's name."""
        remarks = []
        if self.gaps:
            first, lost = self.gaps[0].start, sum(end - start for start, end in self.gaps)
            where = (
                f"a gap of {lost:.2f} s in its sound at {first:.1f} s"
                if len(self.gaps) == 1
                else f"{len(self.gaps)} gaps in its sound, {lost:.2f} s in all, the first at {first:.1f} s"
            )
            remarks.append(f"has {where}; silence stands in, so that later notes keep their times")
        if self.leapt:
            remarks.append(f"has a gap of over {_LONGEST_DROPOUT / 60:.0f} minutes in its timestamps, which was closed")
        return remarks
