import errno
from fractions import Fraction
from unittest.mock import Mock

import av
import numpy as np
import pytest
import soundfile

from amtstudio.audio import decode
from amtstudio.audio.decode import load_audio
from amtstudio.audio.sample_file import SampleFile
from amtstudio.audio.shaping import write_wav
from amtstudio.core.errors import FileError
from amtstudio.spectra.spectrogram import compute_spectrogram
from amtstudio.spectra.transform import Transform
from amtstudio.spectra.tuning import estimate_tuning

RATE = 48000
BEEPS = [0.5, 2.5]
KINDS = [("mp4", "aac"), ("matroska", "aac"), ("matroska", "libopus"), ("mpegts", "mp2"), ("matroska", "flac")]


def film(path, container, codec, *, delay=0.0, base=0, lost=(0, 0), video=True):
    """Three seconds with two beeps. The sound starts `delay` after the picture, and the packets in `lost` are gone."""
    time = np.arange(3 * RATE) / RATE
    sound = 0.5 * np.sin(2 * np.pi * 880 * time) * sum((time >= at) & (time < at + 0.2) for at in BEEPS)
    with av.open(str(path), "w", format=container) as file:
        picture = file.add_stream("mpeg4", rate=5, width=32, height=32) if video else None
        stream, packets = file.add_stream(codec, rate=RATE, layout="mono"), []
        for number in range(25 * video):
            image = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))
            image.pts, image.time_base = 5 * base + number, Fraction(1, 5)
            packets += picture.encode(image)
        frame = av.AudioFrame.from_ndarray(sound.astype(np.float32)[None], format="flt", layout="mono")
        frame.rate, frame.pts, frame.time_base = RATE, round((base + delay) * RATE), Fraction(1, RATE)
        coded = stream.encode(frame) + stream.encode()
        packets += [each for each in coded if not lost[0] < each.pts * each.time_base - base - delay < lost[1]]
        packets += picture.encode() if video else []
        file.mux(sorted(packets, key=lambda each: each.pts * each.time_base))
    return load_audio(path)


def beeps(recording):
    loud = np.flatnonzero(np.abs(recording.samples) > 0.2) / recording.rate
    return loud[np.diff(loud, prepend=-1) > 0.1].tolist()


@pytest.mark.parametrize(("container", "codec"), KINDS)
@pytest.mark.parametrize("base", [0, 1000])
def test_sound_that_starts_late_in_a_film_keeps_its_time(tmp_path, container, codec, base):
    recording = film(tmp_path / "a", container, codec, delay=2, base=base)
    assert (beeps(recording), recording.warnings) == (pytest.approx([2.5, 4.5], abs=0.03), ())


@pytest.mark.parametrize(("delay", "expected"), [(2, [2.5, 4.5]), (5000, BEEPS)])
def test_a_sound_track_alone_keeps_a_delay_but_not_a_live_stream_s_clock(tmp_path, delay, expected):
    recording = film(tmp_path / "a", "matroska", "flac", delay=delay, video=False)
    assert (beeps(recording), recording.warnings) == (pytest.approx(expected, abs=0.03), ())


@pytest.mark.parametrize(("container", "codec"), KINDS)
@pytest.mark.parametrize("video", [True, False])
def test_a_dropout_moves_no_later_note_and_is_reported(tmp_path, container, codec, video):
    recording = film(tmp_path / "a", container, codec, lost=(1, 2), video=video)
    assert beeps(recording) == pytest.approx(BEEPS, abs=0.03)
    (warning,) = recording.warnings
    assert warning.startswith("a has a gap of")


def test_a_hole_in_an_mp3_is_reported_but_a_join_is_not(tmp_path):
    path = tmp_path / "a"
    assert film(path, "mp3", "mp3", video=False).warnings == ()
    whole = path.read_bytes()
    path.write_bytes(whole + b"TAG" + bytes(125) + whole + bytes(500))
    assert load_audio(path).warnings == ()
    path.write_bytes(whole[:9000] + bytes(2000) + whole[11000:])
    assert "damaged stretch" in load_audio(path).warnings[0]


@pytest.fixture
def stereo():
    return np.random.default_rng(0).uniform(-0.4, 0.5, (20000, 2)).astype(np.float32)


def test_the_channels_of_any_stretch_are_the_file_s_own(tmp_path, stereo):
    write_wav(tmp_path / "a.wav", np.array_split(stereo, 3), 8000)
    recording = load_audio(tmp_path / "a.wav")
    assert (recording.channel_count, recording.source.ready) == (2, False)
    np.testing.assert_array_equal(recording.channels(-5, 20007), np.pad(stereo, ((5, 7), (0, 0))))
    np.testing.assert_array_equal(recording.channels(777, 999), stereo[777:999])
    assert recording.source.ready
    assert not recording.channels(-9, -2).any() and not recording.channels(30000, 30009).any()
    np.testing.assert_array_equal(load_audio(tmp_path / "a.wav", channel="right").channels(0, 20000), stereo[:, 1:])


def test_a_long_recording_waits_on_disk_and_reads_as_one_in_memory(tmp_path, stereo, monkeypatch):
    write_wav(tmp_path / "a.wav", [stereo], 8000)
    held = load_audio(tmp_path / "a.wav")
    monkeypatch.setattr(decode, "_MOST_HELD", 100)
    kept = load_audio(tmp_path / "a.wav")
    assert isinstance(kept.samples, SampleFile)
    assert (kept.duration, estimate_tuning(kept)) == (held.duration, estimate_tuning(held))
    for part in (slice(None), slice(777, 999), slice(19990, 30000), slice(30000, 30009)):
        np.testing.assert_array_equal(kept.samples[part], held.samples[part])
    np.testing.assert_array_equal(*(compute_spectrogram(each, Transform()).values for each in (kept, held)))


def test_a_long_recording_stays_in_memory_when_the_disk_is_full(tmp_path, stereo, monkeypatch):
    write_wav(tmp_path / "a.wav", [stereo], 8000)
    monkeypatch.setattr(decode, "_MOST_HELD", 100)
    monkeypatch.setattr("tempfile.TemporaryFile", Mock(side_effect=OSError(errno.ENOSPC, "full")))
    assert load_audio(tmp_path / "a.wav").samples.shape == (len(stereo),)


@pytest.mark.parametrize(("name", "rate"), [("a.wav", 96000), ("a.ogg", 44100)])
def test_the_channels_keep_step_with_the_mix(tmp_path, stereo, name, rate):
    soundfile.write(tmp_path / name, stereo, rate)
    recording = load_audio(tmp_path / name)
    mix = recording.channels(0, len(recording.samples)).mean(axis=1)
    np.testing.assert_allclose(mix - mix.mean(), recording.samples, atol=1e-4)


def test_channels_are_not_taken_from_a_file_that_has_changed(tmp_path, stereo):
    write_wav(tmp_path / "a.wav", stereo, 8000)
    recording = load_audio(tmp_path / "a.wav")
    write_wav(tmp_path / "a.wav", stereo[:900], 8000)
    with pytest.raises(FileError, match="changed since it was opened"):
        recording.channels(0, 9)
