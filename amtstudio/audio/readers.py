"""The two decoders. Both are handed an open file, never a name that they could take for an address."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from amtstudio.audio.clock import Clock, Stamped
from amtstudio.core.arrays import Floats
from amtstudio.core.parallel import checkpoint

_CHUNK = 2**16
# A stream that seems longer than this is measured, so that one past the limit is refused before it is decoded.
_WORTH_COUNTING_SECONDS = 3600
_CUT_OFF = "is cut off before its end"
_DAMAGED = "is damaged or cut off"
_MP3_GAP = "has a damaged stretch at {:.1f} s, of unknown length, so later notes may be early"
_MP3_TAGS = (b"ID3", b"TAG", b"LYRICS")
_NOT_AUDIO = "it is not audio or video in a known format"
_SOUNDFILE_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"caff", b".snd")
# FFmpeg's other demuxers include playlists and scripts, which open further files and connections.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,loas,matroska,mov,mp3,mpc,mpc8,mpeg,mpegts,"
    "mxf,ogg,rm,tak,truehd,tta,voc,w64,wav,wv"
)
_IMPOSTORS = {
    (b"<!doctype html", b"<html", b"<head", b"<body"): "it is a web page, not audio, so download it again",
    (b"#extm3u", b"[playlist]", b"ffconcat", b"<asx", b"<mpd", b"v=0", b"[internetshortcut]", b"http:", b"https:"): (
        "it is a playlist or a link, not audio, and only the audio files themselves can be opened"
    ),
    (b"mthd",): "it is already a MIDI file, not a recording",
}


class Undecodable(Exception):
    """Why a file is not audio, worded to follow a colon. A vague cause gives way to an earlier one."""

    def __init__(self, cause: str, *, vague: bool = False) -> None:
        super().__init__(cause)
        self.vague = vague


class Stream(NamedTuple):
    rate: int
    seconds: float  # as far as the header can be trusted; 0 if unknown
    chunks: Iterator[Floats]  # (samples, channels) float32, none empty


class Reader(ABC):
    def __init__(self, path: Path) -> None:
        self.path = path
        self.damage = ""  # known once the stream has been read; worded to follow the file's name
        self.remarks: list[str] = []  # likewise, on gaps

    @abstractmethod
    def open(self) -> AbstractContextManager[Stream]: ...


def readers_for(path: Path) -> list[Reader]:
    """The decoders worth trying, best first."""
    with path.open("rb") as file:
        head = file.read(512)
    text = head.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    for starts, cause in _IMPOSTORS.items():
        if text.startswith(starts):
            raise Undecodable(cause)
    # libsndfile silently drops parts of some MP3s and of chained Ogg files, so those go to FFmpeg.
    if head.startswith(_SOUNDFILE_MAGIC):
        return [_SoundfileReader(path), _FfmpegReader(path)]
    return [_FfmpegReader(path)]


def _is_cut_off(path: Path) -> bool:
    """Whether a WAV, AIFF or Ogg file ends before its own structure says that it should."""
    size = path.stat().st_size
    with path.open("rb") as file:
        magic = file.read(12)[:4]
        if magic == b"OggS":
            file.seek(max(0, size - 2**17))
            tail = file.read()
            page = tail[tail.rfind(b"OggS\0") :]
            return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
        order = {b"RIFF": "<", b"RIFX": ">", b"FORM": ">"}.get(magic)
        while order and len(header := file.read(8)) == 8:
            name, length = struct.unpack(f"{order}4sI", header)
            if name in (b"data", b"SSND"):
                # Programs that write to a pipe put a huge number here for "unknown".
                return length < 0x7FFF0000 and file.tell() + length > size + 1
            file.seek(length + length % 2, 1)
    return False


class _SoundfileReader(Reader):
    @contextmanager
    def open(self) -> Iterator[Stream]:
        import soundfile

        self.damage = _CUT_OFF if _is_cut_off(self.path) else ""
        try:
            with self.path.open("rb") as file, soundfile.SoundFile(file.fileno(), closefd=False) as sound:
                if sound.frames > 2**60:
                    raise Undecodable("its length is unknown", vague=True)
                yield Stream(sound.samplerate, sound.frames / sound.samplerate, self._chunks(sound))
        except soundfile.SoundFileError as error:
            raise Undecodable("it is damaged, or is not audio") from error

    @staticmethod
    def _chunks(sound: Any) -> Iterator[Floats]:
        while len(chunk := sound.read(_CHUNK, "float32", always_2d=True)):
            yield chunk


def _refuse_other_files(*_: object) -> NoReturn:
    raise PermissionError("only the chosen file may be read")


class _Unnamed:
    """A file without its name, so that FFmpeg judges by content alone."""

    def __init__(self, file: Any) -> None:
        self.read, self.tell, self._file = file.read, file.tell, file

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError):
            return -1


class _FfmpegReader(Reader):
    @contextmanager
    def open(self) -> Iterator[Stream]:
        import av

        self.remarks = []
        self.damage = _CUT_OFF if _is_cut_off(self.path) else ""
        try:
            with self._container() as container:
                stream: Any = container.streams.best("audio")
                if stream is None:
                    raise Undecodable("it has no sound track")
                if stream.codec_context is None or not stream.codec_context.sample_rate:
                    raise Undecodable("its sound is damaged, or in a format that cannot be decoded")
                # The length of a bare stream is a guess from its first bit rate.
                indexed = container.format.name not in ("mp3", "aac", "mpeg", "mpegts", "wav")
                seconds = _stated_length(container, stream) if indexed else 0.0
                if not seconds and (container.duration or 0) / 1e6 > _WORTH_COUNTING_SECONDS:
                    seconds = self._counted_length(stream.index)
                rate = stream.codec_context.sample_rate
                yield Stream(rate, max(seconds, 0.0), self._chunks(container, stream, rate, seconds))
        except av.FFmpegError as error:
            raise Undecodable(_NOT_AUDIO, vague=True) from error

    @contextmanager
    def _container(self) -> Iterator[Any]:
        import av

        options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"}
        # Before version 19, which dropped this option, PyAV fails on tags that are not UTF-8.
        lenient: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
        with (
            self.path.open("rb") as file,
            av.open(_Unnamed(file), "r", options=options, io_open=_refuse_other_files, **lenient) as container,
        ):
            yield container

    def _counted_length(self, index: int) -> float:
        import av

        with self._container() as container:
            stream, ticks = container.streams[index], 0
            with suppress(av.FFmpegError):
                for packet in container.demux(stream):
                    checkpoint()
                    ticks += packet.duration or 0
            return float(ticks * stream.time_base)

    def _chunks(self, container: Any, stream: Any, rate: int, promised: float) -> Iterator[Floats]:
        pieces: list[Floats] = []
        total = held = 0
        clock = Clock(container, rate)
        for piece in clock.laid_out(_in_one_format(self._frames(container, stream), rate)):
            pieces.append(piece)
            total, held = total + len(piece), held + len(piece)
            if held >= _CHUNK:
                yield np.concatenate(pieces)
                pieces, held = [], 0
        if held:
            yield np.concatenate(pieces)
        self.remarks += clock.remarks()
        if not self.damage and total / rate < (promised or self._mp3_length(container)) - 0.5:
            self.damage = _CUT_OFF

    def _mp3_length(self, container: Any) -> float:
        """The length of an MP3 that has a header to state it; otherwise 0."""
        if container.format.name != "mp3" or not container.duration:
            return 0.0
        with self.path.open("rb") as file:
            head = file.read(2**16)
        return container.duration / 1e6 if b"Xing" in head or b"Info\0\0\0" in head else 0.0

    def _frames(self, container: Any, stream: Any) -> Iterator[Any]:
        import av

        failures, is_mp3 = 0, container.format.name == "mp3"
        heard = after_junk = after_tag = False
        try:
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    failures, frames = failures + 1, []
                if is_mp3 and packet.size:
                    # An MP3 has no timestamps, so only junk between its frames shows that some are lost.
                    content = bytes(packet)
                    if not frames or content[0] != 0xFF:
                        after_junk, after_tag = heard, after_tag or any(tag in content for tag in _MP3_TAGS)
                    else:
                        if after_junk and not after_tag and not self.remarks:
                            self.remarks = [_MP3_GAP.format(frames[0].time or 0)]
                        heard, after_junk, after_tag = True, False, False
                yield from frames
        except (av.FFmpegError, IndexError):
            self.damage = _DAMAGED
        # The tags between joined MP3s fail to decode, and are no damage.
        if failures > (2 if is_mp3 else 0):
            self.damage = _DAMAGED


def _stated_length(container: Any, stream: Any) -> float:
    if stream.duration:
        return float(stream.duration * stream.time_base)
    # A film's length need not be its sound's.
    if len(container.streams) > 1 or not container.duration:
        return 0.0
    return (container.duration - max(container.start_time or 0, 0)) / 1e6


def _in_one_format(frames: Iterator[Any], rate: int) -> Iterator[Stamped]:
    """Float samples at one rate and layout, although joined files may change both."""
    import av

    def converted(frame: Any, time: float | None = None) -> Iterator[Stamped]:
        for each in resampler.resample(frame) if resampler else ():
            yield time, each.to_ndarray().reshape(each.samples, -1)
            time = None

    resampler: Any = None
    layout = current = None
    for frame in frames:
        layout = layout or frame.layout
        setup = (frame.format.name, frame.layout.name, frame.sample_rate)
        if setup != current:
            yield from converted(None)
            resampler, current = av.AudioResampler("flt", layout, rate), setup
        time, frame.pts = frame.time, None
        yield from converted(frame, time)
    yield from converted(None)
