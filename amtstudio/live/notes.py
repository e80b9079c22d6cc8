"""Notes from the strength of each pitch so far. A small network, trained by `resources/live.py`, judges each pitch."""

import numpy as np

from amtstudio.core.arrays import Floats, Ints, logistic
from amtstudio.core.note import Note
from amtstudio.live.dictionaries import PITCHES
from amtstudio.live.spectra import PERIOD
from amtstudio.networks.weights import relu, shipped_weights

# The network says whether a note began within this many seconds, and whether one is sounding.
FRESH_SECONDS = 0.125

_OWN_LAGS = np.array([0, 1, 2, 3, 4, 5, 7, 9, 12, 16, 22])  # frames
_OTHER_LAGS = np.array([0, 2, 5, 11])
_INTERVALS = np.array([-28, -24, -19, -12, -7, -2, -1, 1, 2, 7, 12, 19, 24])
_PAST, _REACH = int(_OWN_LAGS[-1]), int(np.abs(_INTERVALS).max())
_QUIETEST = 3e-4  # of full scale, or -70 dB
_FAINTEST = 0.03  # of the recent level; a weaker pitch is not judged
_PEAK_FALL = 10 ** (-2 * PERIOD / 20)  # 2 dB a second

_STRUCK, _RELEASED, _SURE = 0.75, 0.25, 0.95  # probabilities
_STRUCK_NEARBY = 0.9  # on a sounding note or a semitone from it, where vibrato looks much like an attack
_SHORTEST = 0.1  # seconds between two notes of one pitch
_USUAL_WAIT = 0.07  # seconds from a note's start to its being found


class Candidates:
    """The pitches worth judging in each new frame, with what the network reads of each."""

    def __init__(self) -> None:
        self._past = np.zeros((len(PITCHES) + 2, _PAST), np.float32)
        self._peak = _QUIETEST

    def push(self, amplitudes: Floats, levels: Floats) -> tuple[Ints, Ints, Floats]:
        """Frames, keys and (candidates, features), from `pitch_amplitudes` and each frame's norm."""
        rows = np.hstack([self._past, np.vstack([amplitudes, levels])], dtype=np.float32)
        self._past, pitched = rows[:, -_PAST:], rows[:-2]
        recent = rows[-1, np.arange(len(levels))[:, None] + np.arange(_PAST + 1)].max(axis=1) + _QUIETEST
        peaks = np.empty_like(recent)
        for frame, level in enumerate(recent):
            peaks[frame] = self._peak = max(self._peak * _PEAK_FALL, level)
        frames, keys = np.nonzero((amplitudes[:-1] > np.maximum(_FAINTEST * recent, _QUIETEST)).T)
        now, padded = frames[:, None] + _PAST, np.zeros((len(pitched) + 2 * _REACH, rows.shape[1]), np.float32)
        padded[_REACH:-_REACH] = pitched
        others = padded[(keys[:, None] + _INTERVALS + _REACH)[:, :, None], (now - _OTHER_LAGS)[:, None]]
        whole = [row[now - _OWN_LAGS[::2]] for row in (pitched.max(axis=0), rows[-2], rows[-1])]
        read = [pitched[keys[:, None], now - _OWN_LAGS], others.reshape(-1, _INTERVALS.size * _OTHER_LAGS.size), *whole]
        context = np.column_stack([keys / len(PITCHES), np.sqrt(recent / peaks)[frames]])
        return frames, keys, np.hstack([np.sqrt(np.hstack(read) / recent[frames, None]), context], dtype=np.float32)


def _judge(features: Floats) -> Floats:
    """(candidates, 2): the probabilities of fresh and of sounding."""
    arrays = list(shipped_weights("live").values())
    for index, (weight, bias) in enumerate(zip(arrays[::2], arrays[1::2], strict=True)):
        features = (relu(features) if index else features) @ weight.T + bias
    return logistic(features)


class NoteTracker:
    def __init__(self) -> None:
        self.sounding: dict[int, Note] = {}  # by key; each ends now
        self._candidates, self._frames = Candidates(), 0
        self._armed = np.ones(len(PITCHES), bool)  # keys whose last attack is over

    def push(self, amplitudes: Floats, levels: Floats) -> list[Note]:
        """Returns the notes that have ended."""
        frames, keys, features = self._candidates.push(amplitudes, levels)
        judged = np.zeros((len(levels), len(PITCHES), 2), np.float32)
        judged[frames, keys] = _judge(features)
        ended: list[Note] = []
        for fresh, sounding in judged.transpose(0, 2, 1):
            self._frames += 1
            now = max(self._frames * PERIOD - _USUAL_WAIT, 0.0)
            needed = np.full(len(PITCHES), _STRUCK)
            for key in self.sounding:
                needed[max(key - 1, 0) : key + 2] = _STRUCK_NEARBY
            struck = self._armed & (fresh > needed)
            self._armed = (self._armed & ~struck) | (fresh < _RELEASED)
            for key, note in list(self.sounding.items()):
                self.sounding[key] = note._replace(offset=now + PERIOD)
                if now - note.onset >= _SHORTEST and (struck[key] or sounding[key] < _RELEASED):
                    ended.append(self.sounding.pop(key)._replace(offset=now))
            for key in np.flatnonzero(struck | (sounding > _SURE)).tolist():
                if key not in self.sounding:
                    self.sounding[key] = Note(now, now + PERIOD, PITCHES[key])
        return ended
