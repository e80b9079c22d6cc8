"""Sound devices that the test drives."""

import time

import numpy as np

from amtstudio.audio import microphone
from amtstudio.audio.player import BLOCK


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


class FakeInputs:
    """Microphones, and the stream of the one that is open."""

    samplerate, channels = 22050, 1

    def __init__(self):
        self.devices, self.allowed, self.active = ["Built-in", "USB <b>&</b>"], True, False

    def names(self):
        return list(self.devices)

    def open(self, name, callback):
        self.name, self.callback = name, callback
        return self

    def start(self):
        if not self.allowed:
            raise RuntimeError("Unanticipated host error [PaErrorCode -9999]")
        self.active = True

    def abort(self):
        self.active = False

    close = abort

    def hear(self, sound, status=None):
        """Through one array that is used again, as PortAudio's is."""
        assert self.active
        buffer = np.empty((microphone.BLOCK, 1), np.float32)
        for first in range(0, len(sound), len(buffer)):
            block = sound[first : first + len(buffer)]
            buffer[: len(block), 0] = block
            self.callback(buffer[: len(block)], len(block), None, status)


class FakeDevice:
    samplerate, latency = 22050, 0.0

    def __init__(self):
        self.active, self.opened = False, 0

    def open(self, callback):
        self.callback, self.opened = callback, self.opened + 1
        return self

    def start(self):
        self.active = True

    def abort(self):
        self.active = False

    close = abort

    def pull(self, seconds):
        """What is played next. Blocks that come out empty, because rendering is behind, are waited out."""
        blocks, deadline = [], time.monotonic() + 20
        while len(blocks) * BLOCK < seconds * self.samplerate:
            assert time.monotonic() < deadline, "nothing is being played"
            block = np.zeros((BLOCK, 2), np.float32)
            self.callback(block, BLOCK, None, None)
            if np.abs(block).max() > 1e-9:
                blocks.append(block[:, 0])
            else:
                time.sleep(0.002)
        return np.concatenate(blocks)
