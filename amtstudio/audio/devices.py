"""PortAudio, its list of devices, and which output the system prefers."""

import ctypes
import sys
from contextlib import suppress
from functools import cache
from typing import Any
from weakref import WeakSet

from amtstudio.core.errors import AmtError


class NoSoundError(AmtError):
    """Sound cannot be played or recorded here."""


class _PortAudio:
    """It lists the devices, and notes the default ones, only when it starts."""

    def __init__(self) -> None:
        self.streams: WeakSet[Any] = WeakSet()
        self._listed_with: object = None

    def load(self, *, afresh: bool = False) -> Any:
        """The sounddevice module, with a new list of devices if asked or if the default output has changed."""
        first, output = "sounddevice" not in sys.modules, default_output()
        try:
            import sounddevice  # importing it starts PortAudio

            if first:
                self._listed_with = output
            # Starting again would free any open stream under its owner.
            elif (afresh or output != self._listed_with) and all(stream.closed for stream in self.streams):
                with suppress(sounddevice.PortAudioError):  # the last start may have failed
                    sounddevice._terminate()
                sounddevice._initialize()
                self._listed_with = output
        except OSError as error:
            raise NoSoundError(
                "Sound is off because PortAudio is not installed (on Debian or Ubuntu: sudo apt install "
                "libportaudio2). Everything else works."
            ) from error
        except Exception as error:  # its PortAudioError, which cannot be named when the import has failed
            raise NoSoundError(
                f"Sound is off because the sound system would not start ({error}). Everything else works."
            ) from error
        return sounddevice


portaudio = _PortAudio()


def is_active(stream: Any) -> bool:
    try:
        return bool(stream.active)
    except Exception:  # some hosts raise for a device that has gone
        return False


def release(stream: Any) -> None:
    for finish in (stream.abort, stream.close):
        with suppress(Exception):  # the device may have gone
            finish()
    portaudio.streams.discard(stream)


def default_output() -> object:
    """A value that changes when the system's default output does.

    On Linux it is always None: there the sound server moves a playing stream by itself.
    """
    with suppress(OSError, AttributeError):
        if sys.platform == "darwin":
            return _core_audio_output()
        if sys.platform == "win32":
            # The preferred device is renumbered to be the first, so its name is what changes.
            capabilities = ctypes.create_string_buffer(84)  # WAVEOUTCAPSW
            ctypes.windll.winmm.waveOutGetDevCapsW(ctypes.c_size_t(0), capabilities, len(capabilities))
            return capabilities.raw[8:72].decode("utf-16-le", "replace").partition("\0")[0]
    return None


@cache
def _core_audio() -> ctypes.CDLL:
    return ctypes.CDLL("/System/Library/Frameworks/CoreAudio.framework/CoreAudio")


def _core_audio_output() -> int:
    system, device, size = 1, ctypes.c_uint32(), ctypes.c_uint32(4)
    address = (ctypes.c_uint32 * 3)(int.from_bytes(b"dOut"), int.from_bytes(b"glob"), 0)
    _core_audio().AudioObjectGetPropertyData(system, address, 0, None, ctypes.byref(size), ctypes.byref(device))
    return device.value
