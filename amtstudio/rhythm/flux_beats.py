"""Finding the beats, with a tempo that may drift."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtstudio.core.arrays import Floats, Ints, running_maximum, running_mean
from amtstudio.core.note import KICK, SNARE, Note
from amtstudio.core.parallel import blocks, checkpoint
from amtstudio.notes.pickers.base import windows
from amtstudio.rhythm.accents import with_metre
from amtstudio.rhythm.grid import Grid
from amtstudio.spectra.spectrogram import Spectrogram

_RATE = 100  # steps a second
_STRETCH = 7 * _RATE
_TEMPI = (45.0, 200.0)
_LIKELIEST_TEMPO = 112.0
_DRIFT = 1.45  # the tempo may range this far either side of the piece's own
_STIFFNESS = 150.0  # the cost of a change of tempo, times its squared logarithm
_SNAP_SECONDS = 0.04
_STEADY_SECONDS = 0.012


def estimate_grid(spectrogram: Spectrogram, notes: Sequence[Note]) -> Grid:
    start, end = spectrogram.region
    strength = _onset_strength(spectrogram, notes)
    if spectrogram.silent or len(strength) < 2 * _RATE or strength.max() <= 0:
        return Grid.steady(120, notes[0].onset if notes else start, end)
    beats: Floats = start + _track(strength, _period(strength)) / _RATE
    # Beats in the silence before and after the music are only guesses.
    level = spectrogram.values.max(axis=0) ** (0.5 if spectrogram.transform.power else 1)
    first, last = spectrogram.time_at(np.flatnonzero(level > 0.03 * level.max())[[0, -1]].astype(float))
    if len(notes) > len(beats) / 2:
        first, last = max(first, notes[0].onset), min(last, notes[-1].onset + 0.3)
    beats = beats[(beats > first - 2 * _SNAP_SECONDS) & (beats < last)]
    if len(beats) < 4:
        return Grid.steady(120, notes[0].onset if notes else start, end)
    beats = _refined(beats, np.array([note.onset for note in notes]))
    frames = np.rint(spectrogram.frame_at(beats)).astype(int)
    after = windows(level, frames, 0, round(0.1 / spectrogram.transform.frame_period)).max(axis=1)
    return with_metre(Grid(tuple(beats.tolist())), notes, 20 * np.log10(after + 0.01 * level.max()))


def _accent(note: Note) -> float:
    """Long, loud and low notes tend to fall on beats."""
    if note.drum:
        return note.velocity / 100 * (1.0 if note.pitch in (KICK, SNARE) else 0.3)
    return note.velocity / 100 * min(note.offset - note.onset, 1.2) ** 0.5 * (1 + max(60 - note.pitch, 0) / 24)


def _onset_strength(spectrogram: Spectrogram, notes: Sequence[Note]) -> Floats:
    """The spectral flux and the notes' accents together, in local standard deviations."""
    start, end = spectrogram.region
    times = start + np.arange(int((end - start) * _RATE) + 1) / _RATE
    lag = max(1, round(0.03 / spectrogram.transform.frame_period))
    # About the mel scale, whatever the transform: the treble keeps the pulse when the bass is syncopated.
    weights = np.gradient(np.log(spectrogram.transform.frequencies + 1500)).astype(np.float32)
    flux = np.zeros(spectrogram.frames + lag, np.float32)
    for part in blocks(spectrogram.frames, 4096):
        values = spectrogram.values[:, part.start : part.stop + lag]
        compressed = np.log1p(np.sqrt(values) if spectrogram.transform.power else values)
        rise = weights @ np.maximum(compressed[:, lag:] - compressed[:, :-lag], 0)
        flux[part.start : part.start + len(rise)] = rise
    strength = _standardised(np.interp(times, spectrogram.time_at(np.arange(len(flux)) + lag / 2 + 0.5), flux))
    if notes:
        accents = np.zeros(len(times))
        steps = np.clip([round((note.onset - start) * _RATE) for note in notes], 0, len(times) - 1)
        np.add.at(accents, steps, [_accent(note) for note in notes])
        smooth = np.convolve(np.pad(accents, 4), np.hanning(11)[1:-1], "valid")
        strength += min(1.0, len(notes) / (end - start)) * _standardised(smooth)
    return _standardised(strength)


def _standardised(values: Floats) -> Floats:
    centred = values - running_mean(values, _RATE)
    spread = np.sqrt(np.maximum(running_mean(centred**2, 3 * _RATE), 0))
    return centred / (spread + 0.1 * spread.mean() + 1e-12)


def _period(strength: Floats) -> float:
    """The lag, in steps, at which the onsets best repeat, leaning towards a walking pace.

    It is judged a few seconds at a time, since over a whole piece a drifting tempo blurs the longer lags.
    """
    smooth = np.pad(running_mean(strength, 2), (0, max(_STRETCH - len(strength), 0)))
    stretches = sliding_window_view(smooth, _STRETCH)[:: _STRETCH // 4]
    repeats = np.maximum(np.fft.irfft(np.abs(np.fft.rfft(stretches, 2 * _STRETCH)) ** 2), 0)
    lags = 60 * _RATE / np.geomspace(*_TEMPI, 300)

    def at(multiple: float) -> Floats:
        return repeats[:, np.rint(multiple * lags).astype(int)]

    # A beat also repeats at the bar, and divides in two or three.
    support = at(1) + 0.5 * at(2) + 0.5 * np.maximum(at(3), at(4)) + 0.4 * np.maximum(at(1 / 2), at(1 / 3))
    nearby = np.sum([running_maximum(row, 12) + row for row in support], axis=0)  # within 6%
    prior = np.exp(-0.5 * (np.log2(60 * _RATE / lags / _LIKELIEST_TEMPO) / 0.8) ** 2)
    return float(lags[np.argmax(nearby * prior)])


def _track(strength: Floats, period: float) -> Ints:
    """The best chain of beats, by dynamic programming over a beat's time and the gap before it."""
    gaps = np.arange(int(period / _DRIFT), int(period * _DRIFT) + 1)
    change = (_STIFFNESS * np.log(gaps[:, None] / gaps) ** 2 + np.log(gaps[:, None] / period) ** 2).astype(np.float32)
    # Weighted by the gap, so that more beats do not simply collect more.
    weights = (gaps / period).astype(np.float32) ** 0.5
    lead, columns = gaps[-1], np.arange(len(gaps))
    scores = np.zeros((lead + len(strength), len(gaps)), np.float32)
    previous = np.zeros(scores.shape, np.uint8)
    for part in blocks(len(strength), gaps[0]):
        checkpoint()
        steps = lead + np.arange(part.start, part.stop)
        options = scores[steps[:, None] - gaps] - change  # (steps, this gap, the gap before)
        best = options.argmax(axis=2)
        previous[steps] = best
        scores[steps] = options[np.arange(len(steps))[:, None], columns, best] + strength[part, None] * weights
    step, gap = np.unravel_index(scores[-lead:].argmax(), (lead, len(gaps)))
    step, beats = step + len(scores) - lead, []
    while step >= lead:
        beats.append(step - lead)
        step, gap = step - gaps[gap], previous[step, gap]
    return np.array(beats[::-1])


def _refined(beats: Floats, onsets: Floats) -> Floats:
    """Each beat moved onto the notes that start there; and one exact tempo, if that fits as well."""
    first, last = (np.searchsorted(onsets, beats - _SNAP_SECONDS), np.searchsorted(onsets, beats + _SNAP_SECONDS))
    heard = last > first
    beats = np.array([np.median(onsets[a:b]) if b > a else beat for beat, a, b in zip(beats, first, last, strict=True)])
    index = np.arange(len(beats))
    heard = heard if heard.sum() >= 4 else np.ones_like(heard)
    line = np.polyval(np.polyfit(index[heard], beats[heard], 1), index)
    errors = (beats - line)[heard]
    return line if errors.std() < _STEADY_SECONDS and np.abs(errors).max() < 3 * _STEADY_SECONDS else beats
