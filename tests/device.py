"""A sound device that the test drives."""

import time

import numpy as np

from amtstudio.audio.player import BLOCK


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
