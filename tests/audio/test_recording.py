import subprocess
import sys

import numpy as np
import pytest
import soundfile

from amtstudio.audio import take as take_module
from amtstudio.audio.decode import load_audio
from amtstudio.audio.microphone import Microphone
from amtstudio.audio.take import Take
from amtstudio.core.errors import FileError
from tests import sounds
from tests.device import FakeInputs, wait_for
from tests.pulse import needs_pulse, pulse_server
from tests.sounds import RATE

SOUND = sounds.play(sounds.PHRASE)


def test_the_file_holds_every_sample_before_the_take_is_finished(tmp_path):
    inputs = FakeInputs()
    microphone, take = Microphone(inputs), Take(tmp_path / "new", RATE, 1)
    microphone.listeners = (take.add,)
    inputs.hear(SOUND)
    wait_for(lambda: take.samples and soundfile.info(take.path).frames == len(SOUND))
    np.testing.assert_allclose(soundfile.read(take.path)[0], SOUND, atol=1e-4)
    assert (take.finish(), take.clipped, microphone.take_peak()) == (True, False, pytest.approx(0.7))


def test_overs_and_damaged_samples_do_not_wrap_round(tmp_path):
    inputs = FakeInputs()
    microphone, take = Microphone(inputs), Take(tmp_path, RATE, 1)
    microphone.listeners = (take.add,)
    inputs.hear(np.array([1.5, -1.5, np.nan, np.inf]))
    assert (take.finish(), take.clipped) == (True, True)
    np.testing.assert_allclose(soundfile.read(take.path)[0], [1, -1, 0, 1], atol=1e-4)


def test_takes_of_one_moment_get_a_file_each_and_a_silent_one_is_removed(tmp_path, monkeypatch):
    monkeypatch.setattr("time.strftime", lambda _: "now")
    takes = [Take(tmp_path, RATE, 2) for _ in range(3)]
    for take, level in zip(takes, (0.5, 0.0, 0.5), strict=True):
        take.add(np.full((100, 2), level, np.float32))
    assert [take.finish() for take in takes] == [True, False, True]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["Take now 3.wav", "Take now.wav"]


def test_a_take_ends_at_the_greatest_length_that_opens(tmp_path, monkeypatch):
    monkeypatch.setattr(take_module, "MAX_WAV_BYTES", 2 * RATE)
    take = Take(tmp_path, RATE, 1)
    take.add(SOUND[:, None])
    take.finish()
    assert (load_audio(take.path).duration, "greatest length" in take.failure) == (1.0, True)


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(FileError, match=r"Cannot write .*Take"):
        Take(tmp_path / "file" / "takes", RATE, 1)


FILL_THE_DISK = """
import resource, sys, numpy, pathlib
from amtstudio.audio.take import Take
resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))
take = Take(pathlib.Path(sys.argv[1]), 8000, 1)
for _ in range(9):
    take.add(numpy.full((1000, 1), 0.5))
print(take.finish(), take.failure)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="has no limit on a file's size")
def test_a_full_disk_keeps_what_fitted(tmp_path):
    said = subprocess.run([sys.executable, "-B", "-c", FILL_THE_DISK, tmp_path], capture_output=True, text=True).stdout
    assert said.startswith("True Cannot write")
    assert soundfile.info(next(tmp_path.glob("*.wav"))).frames == 4000


RECORD = """
import pathlib, sys, time
from amtstudio.audio.microphone import Inputs, Microphone
from amtstudio.audio.take import Take
inputs = Inputs()
assert "default" in inputs.names()
microphone = Microphone(inputs, "default")
inputs.names()  # must not end the open stream
take = Take(pathlib.Path(sys.argv[1]), microphone.rate, microphone.channels)
microphone.listeners = (take.add,)
while not microphone.lost:
    time.sleep(0.05)
"""


@needs_pulse
def test_a_tune_recorded_through_real_portaudio_survives_a_kill(home, tmp_path):
    def size():
        return sum(path.stat().st_size for path in (home / "takes").glob("*.wav"))

    with pulse_server(home, "room") as server:
        recorder = server.start(sys.executable, "-c", RECORD, home / "takes")
        wait_for(lambda: size() > 10_000)
        server.run("paplay", sounds.write(tmp_path / "tune.wav"))
        played = size()
        wait_for(lambda: size() > played + 50_000)
        recorder.kill()
    found = sounds.transcribed(load_audio(next((home / "takes").iterdir()))).notes
    delay = found[0].onset - sounds.PHRASE[0].onset
    sounds.assert_same_notes([note._replace(onset=note.onset - delay) for note in found], sounds.PHRASE)
