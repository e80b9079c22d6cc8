"""How many beats the music takes to repeat its pattern. The network hears accents well, but counts less well."""

import numpy as np

from amtstudio.core.arrays import Floats, running_mean
from amtstudio.networks.beat_features import BAR_BEATS, KICK, SNARE

_LAGS = np.arange(1, 17)  # beats
_CONTEXT = 24  # beats on either side
_PARTS = 12  # of a beat


def repetition(sounds: np.ndarray, beats: Floats) -> Floats:
    """(beats, BAR_BEATS): how much more alike beats are that lie whole bars apart than others, as a correlation."""
    rows = _described(sounds, beats)
    alike, pairs = np.zeros((2, len(_LAGS), len(beats)))
    for lag in _LAGS[len(beats) > _LAGS].tolist():
        middles = slice(lag // 2, lag // 2 + len(beats) - lag)
        alike[lag - 1, middles], pairs[lag - 1, middles] = (rows[lag:] * rows[:-lag]).sum(axis=1), 1
    # Short lags are the surer, since the count of beats may have slipped over a long one.
    whole = (_LAGS % np.array(BAR_BEATS)[:, None] == 0) / np.sqrt(_LAGS)
    others = (whole == 0) / np.sqrt(_LAGS)
    within, between = (_nearby(each @ alike) / (_nearby(each @ pairs) + 0.01) for each in (whole, others))
    return (within - between).T


def _nearby(rows: Floats) -> Floats:
    return np.array([running_mean(np.pad(row, 1), _CONTEXT)[1:-1] for row in rows])


def _described(sounds: np.ndarray, beats: Floats) -> Floats:
    """For each beat, how it stands out from its neighbours in several ways. The rows have about unit length."""
    count = len(beats)
    index, part = np.divmod(
        np.rint(_PARTS * np.interp(sounds["onset"], beats, np.arange(count))).astype(int) + 1, _PARTS
    )
    pitched, on_beat = sounds["role"] < KICK, part < 3

    def greatest(values: Floats, chosen: np.ndarray) -> Floats:
        """A beat without such a sound counts as the least."""
        found = np.full(count, values[chosen].min() if chosen.any() else 0.0, float)
        np.maximum.at(found, index[chosen], values[chosen])
        return found

    classes = np.bincount(12 * index[pitched] + sounds["pitch"][pitched] % 12, minlength=12 * count).reshape(-1, 12)
    chroma = np.sqrt(classes / (classes.sum(axis=1, keepdims=True) + 1e-9))
    struck = pitched & on_beat
    # Each with the spread below which it is only noise.
    cues = (
        (greatest(-sounds["pitch"], struck), 3.0),
        (greatest(sounds["pitch"], struck), 6.0),
        (greatest(np.log2((sounds["offset"] - sounds["onset"]).clip(0.05, 3)), struck), 0.25),
        (greatest(sounds["velocity"], on_beat), 8.0),
        (np.sqrt(np.bincount(index, struck, count)), 0.2),
        (np.sqrt(np.bincount(index, ~on_beat, count)), 0.2),
        ((chroma * np.roll(chroma, 1, axis=0)).sum(axis=1), 0.1),
        *((np.bincount(index, on_beat & (sounds["role"] == drum), count).clip(0, 1), 0.2) for drum in (KICK, SNARE)),
    )
    centred = np.column_stack([values - running_mean(values.astype(float), 6) for values, _ in cues])
    rows = centred / np.hypot(centred.std(axis=0), [noise for _, noise in cues])
    return rows / np.sqrt((rows**2).sum(axis=1).mean() + 0.5)
