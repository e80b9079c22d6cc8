import sys
import time
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import pytest

from amtstudio.atoms.instruments import INSTRUMENTS
from amtstudio.audio.mixer import Mixer, Programme
from amtstudio.audio.player import NoSoundError, Player
from amtstudio.audio.shaping import excerpt
from amtstudio.audio.synth import Synthesiser, reference_tone
from amtstudio.core.curve import make_curve
from amtstudio.core.note import Note, Region
from tests import sounds
from tests.device import FakeDevice, wait_for
from tests.pulse import needs_pulse, pulse_server
from tests.sounds import RATE, peak_hertz

A_THEN_E = np.concatenate([0.5 * sounds.tone(pitch, 1.0, levels=[1], decay=0) for pitch in (69, 76)]).astype(np.float32)
PROGRAMME = Programme(2.0, partial(excerpt, A_THEN_E), RATE, [Note(0.0, 2.0, 60)], balance=0.0)


@pytest.fixture
def device():
    return FakeDevice()


@pytest.fixture
def player(device):
    player = Player(device.open)
    player.programme = PROGRAMME
    yield player
    player.close()


@pytest.mark.parametrize("program", [0, 24, 40, 56, 71, 73])
def test_the_synthesiser_plays_notes_that_can_be_transcribed_back(program):
    sound = Synthesiser(sounds.TRIAD, RATE, {"Notes": program}).render(0, 4 * RATE)
    sounds.assert_same_notes(sounds.transcribed(sound).notes, sounds.TRIAD)


def test_the_synthesiser_sounds_the_same_from_any_starting_point():
    synthesiser = Synthesiser([*sounds.TRIAD, Note(0.5, 0.6, 38, drum=True)], RATE)
    np.testing.assert_allclose(synthesiser.render(7777, 9000), synthesiser.render(0, 20000)[7777:16777], atol=0.003)


def hit(drum):
    return Synthesiser([Note(0, 0.05, drum, drum=True)], 44100).render(0, 3 * 44100)


def test_the_kit_has_its_drums_in_their_registers_and_its_cymbals_ring():
    def centroid(drum):
        power = np.abs(np.fft.rfft(hit(drum))) ** 2
        return np.average(range(len(power)), weights=power) / 3

    def seconds(drum):
        return np.flatnonzero(np.abs(hit(drum)) > 0.002)[-1] / 44100

    def purity(drum):
        power = np.abs(np.fft.rfft(hit(drum))) ** 2
        return power.max() / power.sum()

    assert centroid(36) < 200 < centroid(38) < 5000 < centroid(42)
    assert (
        np.diff(np.log2([peak_hertz(hit(drum)[:9000], 44100) for drum in (36, 41, 43, 45, 47, 48, 50)])) > 0.2
    ).all()
    assert 3 * seconds(42) < seconds(46) < 1 < min(seconds(49), seconds(51))
    assert purity(51) > 10 * purity(49)  # the ride pings, and the crash hisses


def test_the_instruments_of_a_band_or_a_quartet_sound_unlike_each_other():
    def levels(name):
        """In dB: the first harmonics, early and late in the note."""
        sound = Synthesiser([Note(0, 1, 57)], RATE, {"Notes": INSTRUMENTS[name].program}).render(0, RATE)
        power = np.abs(np.fft.rfft(sound.reshape(5, -1)[::4] * np.hanning(RATE // 5))) ** 2
        harmonics = power[:, 22 : 22 + 44 * 10].reshape(2, 10, 44).sum(axis=2)
        return 10 * np.log10(harmonics / harmonics.max() + 1e-4)

    names = "piano electric-piano organ guitar bass-guitar voice violin clarinet saxophone bassoon flute marimba"
    heard = {name: levels(name) for name in names.split()}
    assert [pair for pair in combinations(heard, 2) if np.abs(heard[pair[0]] - heard[pair[1]]).max() < 6] == []


def test_playback_moves_to_a_new_default_output_and_keeps_its_place(device):
    outputs = ["speakers"]
    player = Player(device.open, lambda: outputs[-1])
    player.programme = PROGRAMME
    player.play()
    device.pull(1.1)
    outputs.append("headphones")
    assert (player.poll(), device.opened, player.playing) == (None, 2, True)
    assert peak_hertz(device.pull(0.3), RATE) == pytest.approx(659.3, abs=1)
    player.close()


@pytest.mark.parametrize("rate", [RATE, 48000])
@pytest.mark.parametrize("speed", [1.0, 0.75, 0.5])
def test_slower_playback_keeps_the_pitch(rate, speed):
    sound = Mixer(rate).render(replace(PROGRAMME, speed=speed), 10 * rate)[:, 0]
    assert len(sound) == pytest.approx(2 * rate / speed, abs=2)
    change = round(rate / speed)
    assert peak_hertz(sound[change - rate // 2 : change - rate // 10], rate) == pytest.approx(440, abs=1)
    assert peak_hertz(sound[change + rate // 10 : change + rate // 2], rate) == pytest.approx(659.3, abs=1)


@pytest.mark.parametrize(("rate", "speed"), [(RATE, 1.0), (48000, 0.5)])
def test_left_and_right_stay_apart(rate, speed):
    programme = replace(PROGRAMME, original=partial(excerpt, A_THEN_E.reshape(2, -1).T), speed=speed)
    heard = [peak_hertz(side, rate) for side in Mixer(rate).render(programme, rate // 2).T]
    assert heard == pytest.approx([440, 659.3], abs=5)


@pytest.mark.parametrize("speed", [1.0, 0.5])
def test_the_synthesiser_follows_a_curve_and_holds_its_end(speed):
    note = Note(0.0, 2.0, 69, curve=make_curve(np.repeat([-2.0, 1.0], 40)))
    synthesiser = Synthesiser([note], RATE, {"Notes": 73}, speed=speed)
    heard = [peak_hertz(synthesiser.render(round(at / speed * RATE), RATE // 2), RATE) for at in (0.05, 0.7, 1.4)]
    assert heard == pytest.approx([392, 466.2, 466.2], abs=1)
    np.testing.assert_allclose(synthesiser.render(7777, 9000), synthesiser.render(0, 20000)[7777:16777], atol=0.003)


def test_a_device_that_raises_when_asked_is_reported_as_unplugged(player, device, monkeypatch):
    player.play()
    monkeypatch.setattr(FakeDevice, "active", property(lambda _: 1 / 0), raising=False)
    assert "unplugged" in player.poll()
    assert not player.is_open


def test_the_balance_goes_from_the_original_to_the_notes():
    heard = [peak_hertz(Mixer(RATE).render(replace(PROGRAMME, balance=each), RATE // 2)[:, 0], RATE) for each in (0, 1)]
    assert heard == pytest.approx([440, 261.6], abs=1)


def test_a_loop_repeats_its_region_without_a_click():
    sound = Mixer(RATE, 1.2).render(replace(PROGRAMME, loop=Region(1.2, 1.6)), 3 * RATE)[:, 0]
    np.testing.assert_allclose(sound[: round(0.4 * RATE)], sound[round(0.8 * RATE) : round(1.2 * RATE)], atol=1e-4)
    assert np.abs(np.diff(sound)).max() < 1.1 * np.abs(np.diff(A_THEN_E)).max()


def test_play_seek_pause_and_the_end(player, device):
    player.play()
    assert peak_hertz(device.pull(0.4), RATE) == pytest.approx(440, abs=1)
    assert player.position == pytest.approx(0.4, abs=0.06)
    player.seek(1.2)
    assert peak_hertz(device.pull(0.3), RATE) == pytest.approx(659.3, abs=1)
    player.pause()
    assert player.position == pytest.approx(1.5, abs=0.06)
    player.seek(1.9)
    player.play()
    device.pull(0.1)
    assert (player.poll(), player.playing, player.position) == (None, False, 0)


def test_a_short_sound_plays_without_the_programme(player, device):
    player.sound(partial(reference_tone, 57))
    assert peak_hertz(device.pull(0.5), RATE) == pytest.approx(220, abs=1)
    assert not player.playing


def test_a_device_that_vanishes_is_reported_and_can_come_back(player, device):
    player.play()
    device.pull(0.5)
    device.active = False
    assert "unplugged" in player.poll()
    assert (player.playing, player.position) == (False, pytest.approx(0.5, abs=0.06))
    player.play()
    assert (device.opened, device.pull(0.1).any()) == (2, True)


@pytest.mark.parametrize(("error", "words"), [("OSError", "libportaudio2"), ("Exception", "would not start")])
def test_without_portaudio_the_message_says_why(monkeypatch, tmp_path, error, words):
    (tmp_path / "sounddevice.py").write_text(f"raise {error}('PortAudio')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    with pytest.raises(NoSoundError, match=words):
        Player().play()


PLAY_AN_A = """
import time
from amtstudio.audio.mixer import Programme
from amtstudio.audio.player import Player
from amtstudio.core.note import Note
player = Player()
player.programme = Programme(60, notes=[Note(0, 60, 69, 110)], programs={"Notes": 71}, balance=1)
player.play()
while player.playing:
    assert (failure := player.poll()) is None, failure
    time.sleep(0.02)
"""


@needs_pulse
def test_sound_comes_out_of_real_portaudio_and_follows_the_default_output(home):
    def heard(sink):
        return np.fromfile(home / sink, np.float32)

    with pulse_server(home, "speakers", "headphones") as server:
        for sink in ("speakers", "headphones"):
            options = ["--format=float32le", "--rate=44100", "--channels=1", "--latency-msec=30"]
            with (home / sink).open("wb") as file:
                server.start("parec", "-d", f"{sink}.monitor", *options, stdout=file)
        time.sleep(2)  # an idle null sink works in steps of two seconds
        server.start(sys.executable, "-c", PLAY_AN_A)
        for sink in ("speakers", "headphones"):
            assert not heard("headphones").any()
            server.run("pactl", "set-default-sink", sink)
            wait_for(lambda sink=sink: (np.abs(heard(sink)) > 0.01).sum() > 22050)
            assert peak_hertz(heard(sink), 44100) == pytest.approx(440, abs=2)
