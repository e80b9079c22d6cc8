"""Sound in, through PortAudio. The device's callback only copies each block and hands it on."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from amtstudio.audio.devices import NoSoundError, is_active, portaudio, release
from amtstudio.core.arrays import Floats

BLOCK = 512
CLIPPING = 0.99  # of full scale
# Seconds that the device may hold while the callback waits for the interpreter. Blocks still come one at a time.
_BUFFER_SECONDS = 0.04
_STALL_SECONDS = 4.0
# A real microphone always hisses. Exact silence is how macOS refuses one, and how a muted one sounds.
_MUTE_SECONDS = 3.0

PERMISSION = {
    "darwin": "allowed in System Settings > Privacy & Security > Microphone",
    "win32": "allowed in Settings > Privacy & security > Microphone",
}.get(sys.platform, "allowed in the system's sound settings")
NO_DEVICE = "No microphone was found. Connect one and press Try again."


class Inputs:
    """The system's input devices."""

    def names(self) -> list[str]:
        """As they are now. Raises NoSoundError."""
        return list(self._numbers(portaudio.load(afresh=True)))

    def open(self, name: str | None, callback: Callable[..., None]) -> Any:
        """A stream that has not been started. None names the system's default."""
        sounddevice = portaudio.load()
        number = None if name is None else self._numbers(sounddevice)[name]
        # An interface's microphone may be on either of its first two inputs.
        channels = min(2, sounddevice.query_devices(number, "input")["max_input_channels"])
        stream = sounddevice.InputStream(
            device=number,
            blocksize=BLOCK,
            channels=channels,
            dtype="float32",
            latency=_BUFFER_SECONDS,
            callback=callback,
        )
        portaudio.streams.add(stream)
        return stream

    @staticmethod
    def _numbers(sounddevice: Any) -> dict[str, int]:
        """Windows lists each device once for each of its sound interfaces, so only the usual one is asked."""
        numbers: dict[str, int] = {}
        for device in sounddevice.query_devices():
            if device["max_input_channels"] and device["hostapi"] == sounddevice.default.hostapi:
                name = device["name"]
                numbers[f"{name} ({len(numbers) + 1})" if name in numbers else name] = device["index"]
        return numbers


class Microphone:
    """An open input. Each of `listeners` gets every (samples, channels) block, on the device's thread."""

    def __init__(self, inputs: Inputs, name: str | None = None) -> None:
        """Raises NoSoundError."""
        self.listeners: tuple[Callable[[Floats], object], ...] = ()
        self.dropouts = 0
        self._peak, self._silent_samples, self._has_sounded = 0.0, 0, False
        self._called_at = time.monotonic()
        stream = None
        try:
            stream = inputs.open(name, self._callback)
            stream.start()
        except NoSoundError:
            raise
        except Exception as error:  # PortAudio gives the same error for a refusal as for a busy device
            if stream is not None:
                release(stream)
            raise NoSoundError(
                f"The microphone could not be opened. Check that it is plugged in, that no other program is using it, "
                f"and that it is {PERMISSION}."
            ) from error
        self._stream, self._called_at = stream, time.monotonic()
        self.rate, self.channels = round(stream.samplerate), int(stream.channels)

    @property
    def lost(self) -> bool:
        return not is_active(self._stream) or time.monotonic() - self._called_at > _STALL_SECONDS

    @property
    def seems_muted(self) -> bool:
        return not self._has_sounded and self._silent_samples > _MUTE_SECONDS * self.rate

    def take_peak(self) -> float:
        """The greatest sample since the last call, as a share of full scale."""
        peak, self._peak = self._peak, 0.0
        return peak

    def close(self) -> None:
        release(self._stream)

    def _callback(self, samples: Floats, _count: int, _time: object, status: Any) -> None:
        self._called_at = time.monotonic()
        block = np.nan_to_num(samples, posinf=1, neginf=-1)  # a copy: the device uses its array again
        peak = float(np.abs(block).max(initial=0))
        self._peak, self._has_sounded = max(self._peak, peak), self._has_sounded or peak > 0
        self._silent_samples += 0 if peak else len(block)
        self.dropouts += bool(status and status.input_overflow)
        for listener in self.listeners:
            listener(block)
