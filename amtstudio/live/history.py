"""The last few seconds of a live analysis, as pictures with shades from 0 to 1."""

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.note import Note
from amtstudio.live.dictionaries import PITCHES
from amtstudio.live.listener import Update
from amtstudio.live.spectra import PERIOD, TRANSFORM

SECONDS = 8.0
_SPECTROGRAM_DB, _ACTIVATION_DB, _ATOM_DB = 55, 26, 36  # the range of each picture
_LOWEST_PEAK = 0.01  # of full scale, so that a quiet room stays dark
_PEAK_FALL = 10 ** (-PERIOD / 20)  # 1 dB a second


def _shades(values: Floats, top: Floats | float, decibels: float) -> Floats:
    return np.clip(1 + 20 / decibels * np.log10(values / top + 1e-9), 0, 1)


class History:
    def __init__(self) -> None:
        frames = round(SECONDS / PERIOD)
        self.time = 0.0
        self.spectrogram = np.zeros((TRANSFORM.bins, frames), np.float32)
        self.activations = np.zeros((len(PITCHES), frames), np.float32)
        self.pitches: list[int] = []  # that have atoms, rising
        self.atoms = np.zeros((TRANSFORM.bins, 0), np.float32)  # a column for each of those
        self.sounding: list[Note] = []
        self._ended: list[Note] = []
        self._dictionary: object = None
        self._peak = _LOWEST_PEAK

    @property
    def notes(self) -> list[Note]:
        return self._ended + self.sounding

    @property
    def lights(self) -> Floats:
        """How strongly each of `atoms` sounds now."""
        return self.activations[np.array(self.pitches, int) - PITCHES[0], -1]

    def add(self, update: Update) -> None:
        count = update.magnitudes.shape[1]
        self._peak = max(self._peak * _PEAK_FALL**count, float(update.magnitudes.max()), _LOWEST_PEAK)
        for picture, new in (
            (self.spectrogram, _shades(update.magnitudes, self._peak, _SPECTROGRAM_DB)),
            (self.activations, _shades(update.amplitudes, 1.5 * self._peak, _ACTIVATION_DB)),
        ):
            picture[:, :-count], picture[:, -count:] = picture[:, count:], new
        self.time, self.sounding = update.time, update.sounding
        self._ended = [note for note in self._ended + update.ended if note.offset > self.time - SECONDS]
        if update.dictionary is not self._dictionary:
            self._dictionary, notes = update.dictionary, [label.note for label in update.dictionary.labels]
            self.pitches = sorted({note for note in notes if note is not None and note in PITCHES})
            members = np.array([[note == pitch for pitch in self.pitches] for note in notes], np.float32)
            spectra = update.dictionary.atoms @ members
            self.atoms = _shades(spectra, spectra.max(axis=0), _ATOM_DB)
