"""Some atoms' own share of the recording, by soft masking. The shares of all the atoms sum to it."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.audio.recording import Recording
from amtstudio.audio.shaping import excerpt, write_wav
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import FileError
from amtstudio.core.files import make_folder_for, same_file
from amtstudio.core.parallel import blocks, for_each_block
from amtstudio.spectra.spectrogram import Spectrogram

_OVERLAP = 4


class Separator:
    def __init__(
        self, recording: Recording, spectrogram: Spectrogram, dictionary: Dictionary, activations: Floats
    ) -> None:
        self.recording, self._spectrogram = recording, spectrogram
        self._atoms, self._activations = dictionary.atoms, activations
        transform = spectrogram.transform
        self._size = 2 ** round(np.log2(min(transform.durations.max(), 0.1) * recording.rate))
        self._bins = transform.bin_at(np.fft.rfftfreq(self._size, 1 / recording.rate))

    def share(self, atoms: Sequence[int], first: int, last: int) -> Floats:
        """Samples `first` up to `last` of what these atoms explain. Pieces join without a seam."""
        from scipy import fft

        size, hop = self._size, self._size // _OVERLAP
        starts = np.arange(first // hop - _OVERLAP + 1, last // hop + 1) * hop
        window = np.sqrt(np.hanning(size + 1)[:-1] * 2 / _OVERLAP).astype(np.float32)
        frames = sliding_window_view(excerpt(self.recording.samples, starts[0], starts[-1] + size), size)[::hop]
        mask = self._mask(list(atoms), (starts + size / 2) / self.recording.rate)
        pieces = (fft.irfft(fft.rfft(frames * window) * mask) * window).reshape(len(starts), _OVERLAP, hop)
        sound = np.zeros((len(starts) + _OVERLAP - 1, hop), np.float32)
        for quarter in range(_OVERLAP):
            sound[quarter : quarter + len(starts)] += pieces[:, quarter]
        return sound.ravel()[first - starts[0] : last - starts[0]]

    def stem(self, atoms: Sequence[int]) -> Floats:
        """The atoms' share of the whole analysed region."""
        first, last = (round(time * self.recording.rate) for time in self._spectrogram.region)
        sound = np.empty(last - first, np.float32)

        def fill(part: slice) -> None:
            sound[part] = self.share(atoms, first + part.start, first + part.stop)

        for_each_block(fill, blocks(len(sound), 2**18))
        return sound

    def _mask(self, atoms: list[int], times: Floats) -> Floats:
        """(times, FFT bins): the atoms' part of the model."""
        frames = np.clip(np.rint(self._spectrogram.frame_at(times)).astype(int), 0, self._spectrogram.frames - 1)
        # A tiny spectrum under every atom shares out the bins that none of them reaches.
        spectra, activations = self._atoms + np.float32(1e-9), self._activations[:, frames]
        mask = ((spectra[:, atoms] @ activations[atoms]) / np.maximum(spectra @ activations, 1e-37)).T
        below = self._bins.astype(int)
        above, weight = np.minimum(below + 1, len(spectra) - 1), (self._bins - below).astype(np.float32)
        return mask[:, below] * (1 - weight) + mask[:, above] * weight


def export_stems(folder: Path, separator: Separator, groups: Mapping[str, Sequence[int]]) -> list[Path]:
    """Write one WAV for each named group of atoms."""
    source = separator.recording.path
    paths = [
        folder / f"{number:02d} {re.sub(r'[^-#()0-9A-Za-z À-￿]', '_', name)[:60]}.wav"
        for number, name in enumerate(groups, 1)
    ]
    if source is not None and any(same_file(path, source) for path in paths):
        raise FileError(f"Cannot write the stems to {folder}: one would replace the recording itself.")
    make_folder_for(paths[0])
    for path, atoms in zip(paths, groups.values(), strict=True):
        write_wav(path, separator.stem(atoms), separator.recording.rate)
    return paths
