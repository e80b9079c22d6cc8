"""A melody or a bass: the likeliest single line through the network's probabilities. Times here are in frames."""

from dataclasses import dataclass

import numpy as np

from amtstudio.core.arrays import Floats, Ints, true_runs
from amtstudio.core.parallel import checkpoint
from amtstudio.core.pitch import LOWEST_KEY
from amtstudio.notes.learned.decode import centres_of, frames_of
from amtstudio.notes.pickers.base import local_peaks, windows
from amtstudio.notes.proposals import Table, table_of

_JOINED = 1.2  # steps between two notes that are only the doubt over where the second starts
_FLOOR = 1e-4
_SURE_ODDS = 20.0
_FAINTEST = 0.02  # where a line is less likely than this it is silent, and need not be searched


@dataclass(frozen=True)
class LineDecoder:
    """Costs are in nats."""

    silence: float = 0.0  # for each step of it
    change: float = 3.0  # for a new pitch where no onset was heard
    edge: float = 0.3  # for stopping
    repeat: float = 0.5  # an onset this probable starts a new note at the same pitch
    shortest: int = 2  # steps
    curve: float = 0.6  # bends the confidence, so that 0.5 is the best threshold
    snap: int = 2  # steps by which a note's start may move to an onset
    late: float = 0.3  # steps added to a note that ends in silence
    delay: float = 0.0  # steps added to each start
    most_gain: float = 1.0  # by which the odds that the line sounds may be raised

    def candidates(self, line: Floats, onsets: Floats, loudness: Floats, voiced: Floats) -> Table:
        """By key and step: that the line is there, that a note starts, and how loud. By step: that it sounds."""
        # A line that the network is never sure of is still the best there is, so its surest quarter counts as sure.
        odds = voiced.clip(_FLOOR, 1 - _FLOOR) / (1 - voiced.clip(_FLOOR, 1 - _FLOOR))
        odds *= np.clip(_SURE_ODDS / np.percentile(odds, 75), 1, self.most_gain)
        voiced = odds / (1 + odds)
        path = np.full(len(voiced), -1)
        for start, end in zip(*true_runs(voiced > _FAINTEST), strict=True):
            if voiced[start:end].max() > 5 * _FAINTEST:
                path[start:end] = self._search(line[:, start:end], onsets[:, start:end], voiced[start:end])
        cuts = np.flatnonzero(np.diff(path, prepend=-1, append=-1))
        rows = [
            row
            for start, end in zip(cuts.tolist(), cuts[1:].tolist(), strict=False)
            if path[start] >= 0 and end - start >= self.shortest
            for row in self._notes(int(path[start]), start, end, onsets, voiced)
        ]
        starts, ends, keys, sureness = np.array(rows).reshape(-1, 4).T
        starts = starts + self.delay
        following = np.append(starts[1:], np.inf)
        ends = np.where(following - ends < _JOINED, following, np.minimum(ends + self.late, following))
        at = keys.astype(int), np.clip(np.rint(starts).astype(int), 0, len(voiced) - 1)
        return table_of(
            len(starts),
            onset=frames_of(starts),
            offset=frames_of(np.maximum(ends, starts + 1)),
            pitch=LOWEST_KEY + keys,
            velocity=10 ** (loudness[at] / 2),
            confidence=np.minimum(sureness, 1) ** self.curve,
        )

    def _search(self, line: Floats, onsets: Floats, voiced: Floats) -> Ints:
        """Viterbi's path, with -1 for silence."""
        checkpoint()
        shares = line.astype(np.float32) + 1e-7
        # Doubt over which key it is on is no reason to think it silent.
        shares /= shares.max(axis=0)
        keys = np.flatnonzero((shares * voiced).max(axis=1) > _FAINTEST)
        if not len(keys):
            return np.full(line.shape[1], -1)
        silent = (1 - voiced) * np.exp(-self.silence)
        scores = np.log(np.vstack([shares[keys] * voiced, silent]).T + _FLOOR)
        entries = np.vstack([self.change * (onsets[keys].astype(np.float32) - 1), np.full(len(silent), -self.edge)]).T
        totals, stayed, leaders = scores[0].copy(), np.ones(scores.shape, bool), np.zeros(len(scores), int)
        for step in range(1, len(scores)):
            leaders[step] = leader = totals.argmax()
            entered = totals[leader] + entries[step]
            stayed[step] = totals >= entered
            totals = np.maximum(totals, entered) - totals[leader] + scores[step]
        path, state = np.empty(len(scores), int), int(totals.argmax())
        for step in reversed(range(len(scores))):
            path[step] = state
            state = state if stayed[step, state] else leaders[step]
        return np.append(keys, -1)[path]

    def _notes(self, key: int, start: int, end: int, onsets: Floats, voiced: Floats) -> list[tuple[float, ...]]:
        """A stretch on one key, cut where it is struck or sung again. Rows of start, end, key and sureness."""
        first = max(0, start - self.snap - 1)
        # A singer's onset is shared among the keys that the voice passes.
        onset = onsets[max(0, key - 1) : key + 2, first:end].sum(axis=0, dtype=np.float32)
        peaks = local_peaks(onset, 0.1, 2)
        strengths, times = windows(onset, peaks, -1, 1).sum(axis=1) / 2, first + centres_of(onset, peaks)
        opening = np.abs(times - start + 0.5) <= self.snap
        starts = [float(times[opening][strengths[opening].argmax()]) if opening.any() else start - 0.5]
        starts += times[(strengths > self.repeat) & (times > starts[0] + 2.5) & (times < end - 2.5)].tolist()
        return [
            (begin, finish, key, float(voiced[max(0, round(begin)) :][: max(1, round(finish - begin))].mean()))
            for begin, finish in zip(starts, [*starts[1:], end - 0.5], strict=True)
        ]
