"""A private PulseAudio server with no sound card, which PortAudio reaches through ALSA."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from tests.device import wait_for

needs_pulse = pytest.mark.skipif(not (shutil.which("pulseaudio") and shutil.which("parec")), reason="needs PulseAudio")


class Server:
    def __init__(self, home):
        self.processes = []
        self.environment = {
            **os.environ,
            "HOME": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "PULSE_SERVER": f"unix:{home / 'server'}",
        }

    def start(self, *command, **options):
        self.processes.append(subprocess.Popen(command, env=self.environment, stderr=subprocess.DEVNULL, **options))
        return self.processes[-1]

    def run(self, *command):
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=60).stdout


@contextmanager
def pulse_server(home, *sinks):
    """The first sink is the default output, and what is played into it comes out of the default input."""
    (home / ".asoundrc").write_text("pcm.!default pulse\nctl.!default pulse\n")
    modules = [f"module-null-sink sink_name={sink}" for sink in sinks]
    modules.append(f"module-native-protocol-unix auth-anonymous=1 socket={home / 'server'}")
    server = Server(home)
    try:
        server.start("pulseaudio", "-n", "--exit-idle-time=-1", *(f"--load={each}" for each in modules))
        wait_for(lambda: server.run("pactl", "list", "short", "sinks"))
        server.run("pactl", "set-default-sink", sinks[0])
        server.run("pactl", "set-default-source", f"{sinks[0]}.monitor")
        yield server
    finally:
        for process in reversed(server.processes):
            process.terminate()
            process.wait()
