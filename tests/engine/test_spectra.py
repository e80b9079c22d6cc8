import numpy as np
import pytest

from amtstudio.audio.recording import Recording
from amtstudio.core.note import Region
from amtstudio.spectra.spectrogram import compute_spectrogram
from amtstudio.spectra.transform import KINDS, Transform
from amtstudio.spectra.tuning import estimate_tuning
from tests import sounds


def true_level(spectrogram):
    return spectrogram.values * spectrogram.scale[:, None]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("hertz", [98.0, 445.0, 3100.0])
def test_a_sinusoid_reads_as_the_closed_form_says(kind, hertz):
    transform = Transform(kind, tuning=432.0)
    sound = Recording((0.5 * np.sin(2 * np.pi * hertz * np.arange(44100) / 44100)).astype(np.float32), 44100)
    measured = true_level(compute_spectrogram(sound, transform))[:, 30]
    np.testing.assert_allclose(measured, 0.5 * transform.response(np.array([hertz]))[:, 0], atol=0.003)


@pytest.mark.parametrize("rate", [8000, 22050, 48000])
@pytest.mark.parametrize("region", [None, Region(11.3, 19.0)])
def test_a_click_falls_at_its_time(rate, region):
    samples = np.zeros(20 * rate, np.float32)
    samples[round(17.5 * rate)] = 1
    spectrogram = compute_spectrogram(Recording(samples, rate), Transform(tuning=447.0), region)
    energy = spectrogram.values[60:120].sum(axis=0) ** 2
    assert spectrogram.time_at(np.average(range(len(energy)), weights=energy)) == pytest.approx(17.5, abs=0.001)


def test_flattening_levels_the_rows_and_can_be_undone():
    noise = np.cumsum(np.random.default_rng(0).normal(size=32000)).astype(np.float32) / 1000
    plain, flat = (
        compute_spectrogram(Recording(noise, 16000), Transform("stft", window=256, power=True), flatten=flatten)
        for flatten in (False, True)
    )
    spread = [np.ptp(np.log10(np.median(each.values, axis=1))) for each in (plain, flat)]
    assert spread[1] < 0.3 * spread[0]
    np.testing.assert_allclose(np.median(true_level(flat), axis=1), np.median(true_level(plain), axis=1), rtol=1e-4)


@pytest.mark.parametrize("tuning", [430.0, 432.0, 440.0, 446.0, 452.0])
def test_the_tuning_is_found(tuning):
    assert estimate_tuning(sounds.recording(sounds.PHRASE, tuning=tuning)) == pytest.approx(tuning, abs=0.5)


def test_noise_and_silence_are_taken_to_be_at_concert_pitch():
    noise = np.random.default_rng(1).normal(size=80000).astype(np.float32)
    assert [estimate_tuning(Recording(each, 16000)) for each in (noise, 0 * noise, noise[:9])] == [440.0] * 3


def test_baroque_pitch_needs_the_override():
    sound = sounds.recording(sounds.PHRASE, tuning=415.0)
    sounds.assert_same_notes(sounds.transcribed(sound, tuning=415).notes, sounds.PHRASE)
    assert sounds.transcribed(sound).notes[0].pitch == sounds.PHRASE[0].pitch - 1


@pytest.mark.parametrize("level", [1, 1e-6])
def test_a_quick_look_is_its_own_spectrogram_on_the_other_s_scale(level):
    recording, short = sounds.recording(sounds.PHRASE), Transform("stft", window=640)
    recording.samples[...] *= level
    both = compute_spectrogram(recording, Transform().tuned(446), quick=short)
    alone = compute_spectrogram(recording, short.tuned(446))
    expected = alone.values * alone.scale[0] / both.scale[0]
    assert np.abs(both.quick - expected).sum() < 0.01 * expected.sum()
