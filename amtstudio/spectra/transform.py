"""Where a transform's bins lie, and how each answers to a partial."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.errors import SettingError
from amtstudio.core.pitch import CONCERT_A, LOWEST_KEY, midi_to_hz

KINDS = ("vqt", "erb", "cqt", "stft")
TUNING_LIMITS = (380.0, 500.0)
MAX_WINDOW = 65536

# The top of the band that the resampler leaves flat, as a share of the sample rate.
_PASSBAND = 0.475
# Vincent, Bertin and Badeau place 250 bins below 10.8 kHz.
_ERB_STEP = 0.144


def erb_number(frequency: Floats | float) -> Floats:
    """The number of equivalent rectangular bandwidths below a frequency in Hz."""
    return 9.26 * np.log1p(0.00437 * np.asarray(frequency))


def hann_response(detuning: Floats) -> Floats:
    """The Hann window's transform, 1 at the centre; `detuning` is in cycles per window."""
    return np.sinc(detuning) + 0.5 * (np.sinc(detuning - 1) + np.sinc(detuning + 1))


@dataclass(frozen=True)
class Transform:
    """A bank of Hann-windowed filters. A sinusoid of amplitude 1 gives 1 in its bin.

    Tuning scales the sample rate, and so every frequency alike. A note therefore falls in the same
    bins under any tuning, and one dictionary serves them all.
    """

    kind: str = "vqt"
    rate: int = 16000  # at A = 440 Hz
    hop: int = 256
    window: int = 2048  # the longest, in samples
    bins_per_semitone: int = 3  # for erb, 3 gives Vincent's spacing
    periods: float = 60.0  # cqt and vqt: window length in periods of the bin, up to `window`
    lowest_pitch: int = LOWEST_KEY
    power: bool = False  # squared magnitudes
    tuning: float = CONCERT_A

    def __post_init__(self) -> None:
        counts = (self.rate, self.hop, self.window, self.bins_per_semitone, self.lowest_pitch)
        if not (
            self.kind in KINDS
            and all(type(count) is int for count in counts)
            and 4000 <= self.rate <= 48000
            and 16 <= self.hop <= 8192
            and 64 <= self.window <= MAX_WINDOW
            and 1 <= self.bins_per_semitone <= 8
            and 2 <= self.periods <= 200
            and 0 <= self.lowest_pitch <= 72
            and TUNING_LIMITS[0] <= self.tuning <= TUNING_LIMITS[1]
        ):
            raise SettingError(f"This transform is out of range: {self}.")

    def tuned(self, tuning: float) -> Self:
        return replace(self, tuning=tuning)

    @property
    def sample_rate(self) -> float:
        """The rate at which the audio is analysed."""
        return self.rate * self.tuning / CONCERT_A

    @property
    def frame_period(self) -> float:
        return self.hop / self.sample_rate

    @property
    def bins(self) -> int:
        return len(self.frequencies)

    @cached_property
    def frequencies(self) -> Floats:
        """The centre of each bin, in Hz."""
        return _layout(self.tuned(CONCERT_A))[0] * self.tuning / CONCERT_A

    @cached_property
    def durations(self) -> Floats:
        """The length of each bin's window, in seconds."""
        return _layout(self.tuned(CONCERT_A))[1] * CONCERT_A / self.tuning

    def frame_count(self, seconds: float) -> int:
        return int(seconds / self.frame_period) + 1

    def bin_at(self, frequency: Floats | float) -> Floats:
        """The fractional bin of a frequency, held within the axis."""
        return np.asarray(np.interp(frequency, self.frequencies, np.arange(self.bins)))

    def response(self, partials: Floats) -> Floats:
        """(bins, partials): what each bin reads of a unit sinusoid at each frequency in Hz."""
        detuning = ((partials - self.frequencies[:, None]) * self.durations[:, None]).astype(np.float32)
        magnitude = np.zeros_like(detuning)
        near = np.abs(detuning) < 12  # further side lobes are below -74 dB
        magnitude[near] = np.abs(hann_response(detuning[near]))
        return magnitude**2 if self.power else magnitude

    def to_density(self, spectra: Floats) -> Floats:
        """(bins, n): the power spectral density of the noise that this transform reads as `spectra`."""
        return (spectra if self.power else spectra**2) * self.durations[:, None]

    def from_density(self, frequencies: Floats, density: Floats) -> Floats:
        """(bins, n): how this transform reads noises whose densities are given at `frequencies`."""
        at_bins = np.stack([np.interp(self.frequencies, frequencies, column) for column in density.T], 1)
        power = at_bins / self.durations[:, None]
        return (power if self.power else np.sqrt(power)).astype(np.float32)


@lru_cache(maxsize=32)
def _layout(transform: Transform) -> tuple[Floats, Floats]:
    """Centre frequencies and window durations at concert pitch."""
    longest = transform.window / transform.rate
    top = _PASSBAND * transform.rate
    if transform.kind == "stft":
        # Bins at 0 Hz and in the resampler's stop band hold no music, and would only be floors.
        frequencies = np.arange(1, int(top * longest) + 1) / longest
        return frequencies, np.full(len(frequencies), longest)
    lowest = midi_to_hz(transform.lowest_pitch)
    if transform.kind == "erb":
        step = _ERB_STEP * 3 / transform.bins_per_semitone
        frequencies = (
            np.expm1(np.arange(float(erb_number(0.9 * lowest)), float(erb_number(top)), step) / 9.26) / 0.00437
        )
        return frequencies, np.minimum(longest, 1 / np.gradient(frequencies))
    per_octave = 12 * transform.bins_per_semitone
    steps = np.arange(-1, math.floor(per_octave * math.log2(top / lowest)) + 1)
    frequencies = lowest * 2.0 ** (steps / per_octave)
    if transform.kind == "vqt":
        # Closer bins than this would repeat each other, so the low end is spaced evenly.
        closest = 0.5 / longest
        geometric = frequencies[frequencies * (2 ** (1 / per_octave) - 1) >= closest]
        knee = geometric[0] if len(geometric) else top
        frequencies = np.concatenate([np.arange(knee - closest, 0.9 * lowest, -closest)[::-1], geometric])
    return frequencies, np.minimum(longest, transform.periods / frequencies)
