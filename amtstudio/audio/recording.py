"""A decoded recording."""

from dataclasses import dataclass
from pathlib import Path

from amtstudio.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Recording:
    """Mono, finite float32 samples, with what the decoder had to say about the file."""

    samples: Floats
    rate: int
    path: Path | None = None
    channel: str = "both"  # which of the file's channels these are: both, left or right
    warnings: tuple[str, ...] = ()

    @property
    def duration(self) -> float:
        return len(self.samples) / self.rate

    @property
    def name(self) -> str:
        return self.path.name if self.path else "the recording"
