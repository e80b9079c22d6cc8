"""Some atoms' own share of the recording, by soft masking. The shares of all the atoms sum to it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.labels import Label
from amtstudio.audio.recording import Recording
from amtstudio.audio.shaping import excerpt, write_wav
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import FileError
from amtstudio.core.files import make_folder_for, same_file
from amtstudio.core.parallel import blocks, map_blocks
from amtstudio.spectra.spectrogram import Spectrogram

REST = "Rest"
_OVERLAP = 4
_PIECE = 2**17  # samples


class Separator:
    """Tracks share a cell of the spectrogram by their power, and a track's atoms share its part by their level."""

    def __init__(
        self, recording: Recording, spectrogram: Spectrogram, dictionary: Dictionary, activations: Floats
    ) -> None:
        self.recording, self._spectrogram = recording, spectrogram
        # A tiny spectrum under every atom shares out the bins that none of them reaches.
        self._atoms, self._activations = dictionary.atoms + np.float32(1e-9), activations
        names = [None if label.pitch is None else label.track_name for label in dictionary.labels]
        self._tracks = [np.flatnonzero([each == name for each in names]) for name in dict.fromkeys(names)]
        transform = spectrogram.transform
        self._size = 2 * round(min(transform.durations.max(), 0.128) * recording.rate / 512) * 256 or 256
        self._bins = transform.bin_at(np.fft.rfftfreq(self._size, 1 / recording.rate))

    def share(self, atoms: Sequence[int], first: int, last: int, *, stereo: bool = False) -> Floats:
        """Samples `first` up to `last` of what these atoms explain. Pieces join without a seam.

        In `stereo` they are (samples, channels), with the file's own channels.
        """
        return self.weighted(
            np.isin(np.arange(len(self._activations)), atoms).astype(np.float32), first, last, stereo=stereo
        )

    def weighted(self, gains: Floats, first: int, last: int, *, stereo: bool = False) -> Floats:
        """As `share`, with each atom's share multiplied by its gain."""
        from scipy import fft

        size, hop = self._size, self._size // _OVERLAP
        starts = np.arange(first // hop - _OVERLAP + 1, last // hop + 1) * hop
        span = int(starts[0]), int(starts[-1]) + size
        samples = self.recording.channels(*span).T if stereo else excerpt(self.recording.samples, *span)[None]
        window = np.sqrt(np.hanning(size + 1)[:-1] * 2 / _OVERLAP).astype(np.float32)
        frames = sliding_window_view(samples, size, axis=1)[:, ::hop]
        mask = self._mask(gains, (starts + size / 2) / self.recording.rate)
        pieces = (fft.irfft(fft.rfft(frames * window) * mask) * window).reshape(
            len(samples), len(starts), _OVERLAP, hop
        )
        sound = np.zeros((len(samples), len(starts) + _OVERLAP - 1, hop), np.float32)
        for quarter in range(_OVERLAP):
            sound[:, quarter : quarter + len(starts)] += pieces[:, :, quarter]
        wanted = sound.reshape(len(samples), -1)[:, first - starts[0] : last - starts[0]]
        return wanted.T if stereo else wanted[0]

    def stem(self, atoms: Sequence[int]) -> Iterator[Floats]:
        """The atoms' share of the whole analysed region, in pieces of (samples, channels)."""
        first, last = (round(time * self.recording.rate) for time in self._spectrogram.region)
        self.recording.channels(0, 0)  # decoded here, where it can be cancelled
        return map_blocks(
            lambda part: self.share(atoms, first + part.start, first + part.stop, stereo=True),
            blocks(last - first, _PIECE),
        )

    def _mask(self, gains: Floats, times: Floats) -> Floats:
        """(times, FFT bins)."""
        frames = np.clip(np.rint(self._spectrogram.frame_at(times)).astype(int), 0, self._spectrogram.frames - 1)
        activations = self._activations[:, frames].astype(float) + 1e-30
        wanted, total = np.zeros((2, len(self._atoms), len(frames)))
        for atoms in self._tracks:
            level = self._atoms[:, atoms] @ activations[atoms]
            weight = 1 if self._spectrogram.transform.power else level
            wanted += weight * ((self._atoms[:, atoms] * gains[atoms]) @ activations[atoms])
            total += weight * level
        mask = (wanted / total).T.astype(np.float32)
        below = self._bins.astype(int)
        above, share = np.minimum(below + 1, len(total) - 1), (self._bins - below).astype(np.float32)
        return mask[:, below] * (1 - share) + mask[:, above] * share


def atoms_by_track(labels: Sequence[Label]) -> dict[str, list[int]]:
    """And under REST, the atoms that make no notes."""
    names = [REST if label.pitch is None else label.track_name for label in labels]
    tracks: dict[str, list[int]] = {name: [] for name in sorted(names, key=REST.__eq__)}
    for atom, name in enumerate(names):
        tracks[name].append(atom)
    return tracks


def export_stems(
    folder: Path, separator: Separator, groups: Mapping[str, Sequence[int]], *, numbered: bool = True
) -> list[Path]:
    """Write one WAV for each named group of atoms. Names that would be the same file are always numbered."""
    source = separator.recording.path
    names = [re.sub(r"[^-#()0-9A-Za-z À-\uffff]", "_", name)[:60] for name in groups]
    if numbered or len({name.casefold() for name in names}) < len(names):
        names = [f"{number:02d} {name}" for number, name in enumerate(names, 1)]
    paths = [folder / f"{name}.wav" for name in names]
    if source is not None and any(same_file(path, source) for path in paths):
        raise FileError(f"Cannot write the stems to {folder}: one would replace the recording itself.")
    make_folder_for(paths[0])
    for path, atoms in zip(paths, groups.values(), strict=True):
        write_wav(path, separator.stem(atoms), separator.recording.rate)
    return paths
