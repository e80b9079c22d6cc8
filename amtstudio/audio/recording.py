"""A decoded recording."""

from dataclasses import dataclass
from pathlib import Path

from amtstudio.audio.channels import Channels
from amtstudio.audio.sample_file import Samples
from amtstudio.audio.shaping import excerpt
from amtstudio.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Recording:
    """Mono, finite float32 samples, with what the decoder had to say about the file."""

    samples: Samples
    rate: int
    path: Path | None = None
    channel: str = "both"  # which of the file's channels these are: both, left or right
    warnings: tuple[str, ...] = ()
    source: Channels | None = None  # the file's channels, where they differ from `samples`

    @property
    def channel_count(self) -> int:
        return 1 if self.source is None else self.source.count

    def channels(self, first: int, last: int) -> Floats:
        """(samples, channels) from `first` up to `last`, in step with `samples`, and silent beyond the ends.

        They are as the file has them, without the offset and the overs taken out. The first call decodes the file
        again, which can be cancelled, and raises FileError if it has changed.
        """
        return excerpt(self.samples, first, last)[:, None] if self.source is None else self.source.read(first, last)

    @property
    def duration(self) -> float:
        return len(self.samples) / self.rate

    @property
    def name(self) -> str:
        return self.path.name if self.path else "the recording"
