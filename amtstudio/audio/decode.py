"""Any local audio or video file to a mono Recording."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
import soxr

from amtstudio.audio.channels import Channels
from amtstudio.audio.readers import Reader, Undecodable, readers_for
from amtstudio.audio.recording import Recording
from amtstudio.audio.sample_file import SampleFile, Samples
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import FileError, LimitError, SettingError
from amtstudio.core.files import os_cause
from amtstudio.core.parallel import blocks, checkpoint

CHANNELS = ("both", "left", "right")
MAX_HOURS = 3
MIN_RATE = 2000
# No method listens above 24 kHz, so higher rates would only take memory.
MAX_RATE = 48000
# Far above any real sample; a float file may exceed 1, but this is corruption.
_WILD_SAMPLE = 1e10
_NEGLIGIBLE_OFFSET = 2.0**-16  # half a step of 16-bit sound
_MOST_HELD = 2**25  # samples in memory: about twelve minutes


def load_audio(path: str | PathLike[str], *, channel: str = "both") -> Recording:
    """Decode a file, telling its format from its content. Raises FileError or LimitError."""
    if channel not in CHANNELS:
        raise SettingError(f"channel must be one of {', '.join(CHANNELS)}, not {channel!r}.")
    if "://" in str(path) or str(path).lower().startswith(("http:", "https:")):
        raise FileError(f"Cannot read {path}: only files on this computer can be opened, not web addresses.")
    path = Path(path)
    try:
        _check_is_file(path)
        cause = ""
        for reader in readers_for(path):
            try:
                return _decode(reader, path, channel)
            except Undecodable as refusal:
                cause = cause if refusal.vague and cause else str(refusal)
    except OSError as error:
        cause = os_cause(error)
    except Undecodable as refusal:
        cause = str(refusal)
    raise FileError(f"Cannot read {path}: {cause}.")


def _check_is_file(path: Path) -> None:
    if path.is_dir():
        raise Undecodable("it is a folder")
    if not path.exists():
        raise Undecodable("there is no such file")
    if not path.is_file():
        raise Undecodable("it is not an ordinary file")
    if path.stat().st_size == 0:
        raise Undecodable("the file is empty")


def _decode(reader: Reader, path: Path, channel: str) -> Recording:
    mixer, stamp = _Mixer(channel), _stamp(path)
    samples, rate = _collect(reader, mixer, path)
    if (signs := mixer.better_signs()) is not None:
        del samples
        mixer = _Mixer(channel, signs)
        samples, rate = _collect(reader, mixer, path)
    if not len(samples):
        raise Undecodable("it holds no sound", vague=True)

    # A constant offset would click at both ends, and overs would clip in playback.
    offset = sum(float(piece.sum()) for piece in _pieces(samples)) / len(samples)
    samples -= np.float32(offset)
    if (peak := max(samples.max(), -samples.min())) > 1:
        samples /= peak
    warnings = [f"{path.name} {remark}." for remark in reader.remarks]
    if reader.damage:
        warnings.append(f"{path.name} {reader.damage}; the {len(samples) / rate:.1f} s that could be read are used.")
    if mixer.invalid:
        warnings.append(f"{path.name} has {mixer.invalid} damaged samples (NaN or infinite), which were filled in.")
    source = None
    if mixer.count > 1 or peak > 1 or abs(offset) > _NEGLIGIBLE_OFFSET:
        again = partial(_channels, type(reader)(path.absolute()), channel, rate, stamp)
        source = Channels(path.name, mixer.count, again)
    return Recording(_put_away(samples), rate, path, channel, tuple(warnings), source)


def _put_away(samples: Floats) -> Samples:
    """A long recording goes to a temporary file, if there is room for it."""
    if len(samples) > _MOST_HELD:
        with suppress(OSError):
            return SampleFile(_pieces(samples))
    return samples


def _pieces(samples: Floats) -> Iterator[Floats]:
    for part in blocks(len(samples), 2**20):
        checkpoint()
        yield samples[part]


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _channels(reader: Reader, channel: str, rate: int, stamp: tuple[int, int]) -> Iterator[Floats]:
    try:
        if _stamp(reader.path) != stamp:
            raise Undecodable("it has changed since it was opened")
        with reader.open() as stream:
            for chunk in _at_rate(map(_Mixer(channel).chosen, stream.chunks), stream.rate, rate):
                checkpoint()
                yield chunk
    except (OSError, Undecodable) as error:
        cause = os_cause(error) if isinstance(error, OSError) else error
        raise FileError(f"Cannot read {reader.path}: {cause}.") from error


def _collect(reader: Reader, mixer: "_Mixer", path: Path) -> tuple[Floats, int]:
    with reader.open() as stream:
        if stream.rate < MIN_RATE:
            raise Undecodable(f"its sample rate of {stream.rate} Hz is too low to hold music")
        rate = min(stream.rate, MAX_RATE)
        _check_length(path, stream.seconds)
        samples, filled = np.empty(int(stream.seconds * rate) + rate, np.float32), 0
        for chunk in _at_rate(map(mixer.mix, stream.chunks), stream.rate, rate):
            checkpoint()
            if filled + len(chunk) > len(samples):
                _check_length(path, (filled + len(chunk)) / rate)
                samples.resize(int(1.125 * (filled + len(chunk))), refcheck=False)  # in place, where it can
            samples[filled : filled + len(chunk)] = chunk
            filled += len(chunk)
    samples.resize(filled, refcheck=False)
    return samples, rate


def _check_length(path: Path, seconds: float) -> None:
    if seconds > MAX_HOURS * 3600 + 1:
        raise LimitError(f"Cannot read {path}: it is longer than the limit of {MAX_HOURS} hours, so split it first.")


def _at_rate(chunks: Iterator[Floats], rate: int, new_rate: int) -> Iterator[Floats]:
    if rate == new_rate:
        yield from chunks
        return
    resampler = None
    for chunk in chunks:
        resampler = resampler or soxr.ResampleStream(rate, new_rate, chunk[0].size)
        yield resampler.resample_chunk(chunk)
    if resampler is not None:
        yield resampler.resample_chunk(chunk[:0], last=True)


class _Mixer:
    """Mixes channels down, and notices when they cancel each other."""

    def __init__(self, channel: str, signs: Floats | None = None) -> None:
        self._channel = channel
        self._signs = signs
        self._covariance: Floats | None = None
        self.invalid = 0
        self.count = 1  # of the chosen channels

    def chosen(self, chunk: Floats) -> Floats:
        """The channels that were asked for, mended. (samples, channels)."""
        if not (chunk.max() < _WILD_SAMPLE and chunk.min() > -_WILD_SAMPLE):
            self._fill_in(chunk)
        if self._channel == "both":
            return chunk
        return chunk[:, [min(chunk.shape[1] - 1, int(self._channel == "right"))]]

    def mix(self, chunk: Floats) -> Floats:
        """(samples, channels) to (samples,)."""
        chunk = self.chosen(chunk)
        self.count = channels = chunk.shape[1]
        if channels == 1:
            return np.ascontiguousarray(chunk[:, 0])
        probe = chunk[::16] - chunk[::16].mean(axis=0)
        covariance = (probe.T @ probe).astype(float)
        self._covariance = covariance if self._covariance is None else self._covariance + covariance
        signs = np.ones(channels) if self._signs is None else self._signs
        return chunk @ (signs / channels).astype(np.float32)

    def better_signs(self) -> Floats | None:
        """Polarities under which the channels add up, if as they stand they mostly cancel."""
        if self._covariance is None:
            return None
        signs = np.where(self._covariance[np.argmax(np.diag(self._covariance))] < 0, -1.0, 1.0)
        return signs if signs @ self._covariance @ signs > 3 * max(self._covariance.sum(), 0) else None

    def _fill_in(self, chunk: Floats) -> None:
        for column in chunk.T:
            good = np.abs(column) < _WILD_SAMPLE
            self.invalid += int((~good).sum())
            if good.any():
                column[~good] = np.interp(np.flatnonzero(~good), np.flatnonzero(good), column[good])
            else:
                column[:] = 0
