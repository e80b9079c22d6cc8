"""The recording as it is played: in stereo, and with each passage's atoms turned up or down."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amtstudio.atoms.stems import Separator
from amtstudio.audio.recording import Recording
from amtstudio.audio.shaping import excerpt
from amtstudio.core.arrays import Floats
from amtstudio.core.note import Region
from amtstudio.core.parallel import blocks, checkpoint
from amtstudio.methods.base import Snapshot

_PIECE = 2**20  # samples


class Share(NamedTuple):
    region: Region
    result: Snapshot
    gains: tuple[float, ...]  # one for each atom


class Original:
    """Reads the recording for the mixer, on any thread. It is mono until `decode_channels` has run."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self._parts: list[tuple[Share, Separator]] = []
        self._stereo_gain: float | None = None

    def decode_channels(self) -> None:
        """Slow. A float file may go far over full scale, and is then turned down."""
        peak = 1.0
        for part in blocks(len(self.recording.samples), _PIECE):
            checkpoint()
            peak = max(peak, float(np.abs(self.recording.channels(part.start, part.stop)).max()))
        self._stereo_gain = 1 / peak

    def set_shares(self, shares: Sequence[Share]) -> None:
        """Outside their regions, the recording is heard whole. Playback goes on without a jump."""
        known = {share.result: separator for share, separator in self._parts}
        for result in {share.result for share in shares} - set(known):
            known[result] = Separator(self.recording, result.spectrogram, result.dictionary, result.activations)
        self._parts = [(share, known[share.result]) for share in shares]

    def __call__(self, first: int, last: int) -> Floats:
        recording, gain = self.recording, self._stereo_gain
        sound = excerpt(recording.samples, first, last) if gain is None else recording.channels(first, last)
        for (region, _, gains), separator in self._parts:
            start, end = (round(time * recording.rate) for time in region)
            if (low := max(first, start)) < (high := min(last, end)):
                share = separator.weighted(np.array(gains, np.float32), low, high, stereo=gain is not None)
                sound[low - first : high - first] = share
        return sound if gain is None else sound * np.float32(gain)
