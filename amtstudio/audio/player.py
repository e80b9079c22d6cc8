"""Playback through PortAudio. A thread renders ahead, and the device's callback only copies."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from amtstudio.audio.devices import NoSoundError, default_output, is_active, portaudio, release
from amtstudio.audio.mixer import Mixer, Programme
from amtstudio.core.arrays import Floats
from amtstudio.core.log import log_unexpected

BLOCK = 1024
_BLOCKS_AHEAD = 6
_IDLE_SECONDS = 3.0  # then the device is given back
_STALL_SECONDS = 2.0
_OUTPUT_CHECK_SECONDS = 0.5

# Takes the callback and returns a stream that has not been started, as sounddevice's.
OpenStream = Callable[[Callable[..., None]], Any]


def open_device(callback: Callable[..., None]) -> Any:
    sounddevice = portaudio.load()

    def attempt() -> Any:
        channels = min(2, sounddevice.query_devices(kind="output")["max_output_channels"])
        stream = sounddevice.OutputStream(blocksize=BLOCK, channels=channels, dtype="float32", callback=callback)
        portaudio.streams.add(stream)
        return stream

    try:
        with suppress(sounddevice.PortAudioError):
            return attempt()
        portaudio.load(afresh=True)  # a device may have been plugged in
        return attempt()
    except (sounddevice.PortAudioError, ValueError) as error:
        raise NoSoundError(
            "No sound device could be opened. Connect one and try again; everything else works."
        ) from error


class _Block(NamedTuple):
    samples: Floats  # (BLOCK, 2)
    epoch: int  # blocks from before a seek or a pause are dropped
    position: float | None  # of the programme at the block's start, if it is playing
    last: bool = False


class Player:
    """Plays a programme, and short sounds over it. Call it from one thread, and `poll` it now and then."""

    def __init__(self, open_stream: OpenStream = open_device, output: Callable[[], object] = default_output) -> None:
        self.programme = Programme()
        self._open_stream, self._default_output = open_stream, output
        self._output: object = None  # the default when the stream was opened
        self._stream: Any = None
        self._thread: threading.Thread | None = None
        self._wake, self._closing = threading.Event(), threading.Event()
        self._ready: deque[_Block] = deque()
        self._sounds: deque[Floats] = deque(maxlen=1)
        self._command: tuple[int, float | None] = (0, None)  # the epoch, and where it plays from
        self._heard = _Block(np.empty(0, np.float32), 0, None)
        self._resting = 0.0
        self._called_at = self._busy_at = self._checked_at = 0.0
        self._failure: str | None = None

    @property
    def is_open(self) -> bool:
        return self._stream is not None

    @property
    def playing(self) -> bool:
        return self._command[1] is not None

    @property
    def position(self) -> float:
        (epoch, start), heard = self._command, self._heard
        if start is None:
            return self._resting
        if heard.epoch != epoch or heard.position is None:
            return start
        in_device = float(self._stream.latency) * self.programme.speed
        return max(heard.position - in_device, min(start, heard.position))

    def play(self) -> None:
        """Raises NoSoundError."""
        self._open()
        start, end = self.programme.loop or (0.0, self.programme.duration)
        self._command = (self._command[0] + 1, self.position if start <= self.position < end - 0.05 else start)
        self._wake.set()

    def pause(self) -> None:
        self._resting, self._command = self.position, (self._command[0] + 1, None)

    def seek(self, position: float) -> None:
        self._resting = min(max(position, 0.0), self.programme.duration)
        if self.playing:
            self._command = (self._command[0] + 1, self._resting)
            self._wake.set()

    def sound(self, make: Callable[[int], Floats]) -> None:
        """Play a short sound, made for the device's rate, in place of the last. Raises NoSoundError."""
        self._open()
        self._sounds.append(make(round(self._stream.samplerate)))
        self._wake.set()

    def poll(self) -> str | None:
        """Notice the end of the programme and a change of device. Returns a message if the sound has failed."""
        if self._stream is None:
            return None
        now = time.monotonic()
        if self._failure or not is_active(self._stream) or now - self._called_at > _STALL_SECONDS:
            message = (
                self._failure or "The sound device stopped or was unplugged. Press Play to try again; nothing was lost."
            )
            self.close()
            return message
        if self.playing and self._heard.last and self._heard.epoch == self._command[0]:
            self.pause()
            self._resting = 0.0
        elif not self.playing and now - self._busy_at > _IDLE_SECONDS:
            self.close()
        elif now - self._checked_at > _OUTPUT_CHECK_SECONDS:
            self._checked_at = now
            return self._follow_default_output()
        return None

    def _follow_default_output(self) -> str | None:
        if self._default_output() != self._output:
            playing = self.playing
            self.close()
            if playing:
                try:
                    self.play()
                except NoSoundError as error:
                    return str(error)
        return None

    def close(self) -> None:
        self.pause()
        self._closing.set()
        self._wake.set()
        if self._thread is not None:
            self._thread.join()
        if self._stream is not None:
            release(self._stream)
        self._stream = self._thread = self._failure = None
        self._ready.clear()
        self._sounds.clear()

    def _open(self) -> None:
        self._busy_at = time.monotonic()
        if self._stream is not None:
            return
        self._output = self._default_output()
        stream = self._open_stream(self._callback)
        try:
            stream.start()
        except Exception as error:
            release(stream)
            raise NoSoundError("The sound device would not start. It may be in use by another program.") from error
        self._stream, self._called_at = stream, time.monotonic()
        self._closing.clear()
        self._thread = threading.Thread(
            target=self._render_ahead, args=(round(stream.samplerate),), name="amtstudio-sound", daemon=True
        )
        self._thread.start()

    def _callback(self, output: Floats, *_: object) -> None:
        self._called_at = time.monotonic()
        output.fill(0)
        while self._ready:
            block = self._ready.popleft()
            if block.position is None or block.epoch == self._command[0]:
                output[:] = block.samples if output.shape[1] == 2 else block.samples.mean(axis=1, keepdims=True)
                if block.position is not None:
                    self._heard = block
                break
        self._wake.set()

    def _render_ahead(self, rate: int) -> None:
        mixer, epoch, ended = Mixer(rate), -1, False
        sound = np.empty(0, np.float32)
        try:
            while not self._closing.is_set():
                self._wake.clear()
                if self._command[0] != epoch:
                    epoch, start = self._command
                    ended = start is None
                    mixer.seek(start or 0.0)
                if self._sounds:
                    sound = _cut_short_by(sound, self._sounds.popleft())
                if len(self._ready) >= _BLOCKS_AHEAD or (ended and not len(sound)):
                    self._wake.wait(0.1)
                    continue
                samples, position = np.zeros((BLOCK, 2), np.float32), None if ended else mixer.position
                if not ended:
                    music = mixer.render(self.programme, BLOCK)
                    samples[: len(music)], ended = music, len(music) < BLOCK
                samples[: len(sound)] += sound[:BLOCK, None]
                sound, self._busy_at = sound[BLOCK:], time.monotonic()
                self._ready.append(_Block(np.clip(samples, -1, 1), epoch, position, ended))
        except Exception as error:
            self._failure = log_unexpected(error)


def _cut_short_by(old: Floats, new: Floats) -> Floats:
    """The new sound, with the old one fading quickly under its start."""
    count = min(len(old), len(new), 256)
    result = new.copy()
    result[:count] += old[:count] * np.linspace(1, 0, count, dtype=np.float32)
    return result
