"""Real music to play: passages of songs, quartets and pop arrangements."""

from functools import cache
from pathlib import Path

import numpy as np
import pretty_midi

from resources.corpus.music import Composer, Played
from resources.corpus.signals import SECONDS, log_uniform, one_of
from resources.samples import WORK
from resources.scores import TRAINING, load_score, score_paths

_paths = cache(score_paths)
_TRIADS = [(root, (root + third) % 12, (root + 7) % 12) for root in range(12) for third in (4, 3)]


class Passage(Composer):
    """Some bars of a score, at a pace that suits them, with a player's own dynamics and rubato."""

    def __init__(self, random: np.random.Generator, corpus: str, pace: tuple[float, float]) -> None:
        """`pace` bounds the seconds between the passage's quicker notes."""
        score = load_score(one_of(random, _paths(corpus)))
        first = one_of(random, score.bars["start"][: max(1, len(score.bars) - 8)])
        notes = score.notes[(score.notes["onset"] >= first) & ~score.notes["grace"]][:1200].copy()
        notes["onset"] -= first
        gaps = np.diff(np.unique(notes["onset"][:100].round(3)))
        quick = np.percentile(gaps, 25) if len(gaps) else 1.0
        super().__init__(random, SECONDS, float(np.clip(log_uniform(random, *pace) / quick, 0.2, 2.4)))
        notes["pitch"] += random.integers(-6, 7)
        self.written, self.staves = notes[notes["onset"] < self.beats], score.staves

    def voice(self, part: int, staff: int | None = None, accent: float = 0.0) -> list[Played]:
        notes = self.written[(self.written["part"] == part) & ((self.written["staff"] == staff) | (staff is None))]
        tops = np.append(np.diff(notes["onset"]) > 0, True)[: len(notes)]
        return [
            self.note(onset, length * (0.45 if short else 1), pitch, 0.3 * (velocity - 70) + (accent if top else -4))
            for (onset, length, pitch, velocity, short), top in zip(
                notes[["onset", "length", "pitch", "velocity", "staccato"]].tolist(), tops, strict=True
            )
        ]


class PopSong(Composer):
    """Some bars of an arrangement, whose chords the rest of a band can follow."""

    def __init__(self, random: np.random.Generator) -> None:
        rows = _arrangement(one_of(random, _arrangements()))
        tune = rows[rows[:, 4] == 0]
        first = 2 * (one_of(random, tune[: max(1, len(tune) - 30), 0]) // 2)
        quick = np.percentile(np.maximum(np.diff(tune[:, 0]), 0.2), 30)
        super().__init__(random, SECONDS, float(np.clip(log_uniform(random, 0.16, 0.38) / quick, 0.3, 1.1)))
        self._rubato = np.arange(len(self._rubato), dtype=float)
        self._rows = rows[(rows[:, 0] > first - 0.06) & (rows[:, 0] < first + self.beats)] - [first, first, 0, 0, 0]
        self._rows[:, 2] += random.integers(-6, 6)
        self.bar, self.chords = 2, [self._chord_from(2 * index) for index in range(self.beats // 2 + 8)]
        counts = np.bincount(self._rows[:, 2].astype(int) % 12, minlength=12)
        self.scale = set(np.argsort(-counts, kind="stable")[:7].tolist())

    def track(self, number: int) -> list[Played]:
        """0 is the tune, 1 a second line and 2 the piano, held by its pedal."""
        return [
            self.note(max(start, 0), end - start, pitch, 0.6 * (velocity - 80))
            for start, end, pitch, velocity, _ in self._rows[self._rows[:, 4] == number]
        ]

    def _chord_from(self, beat: float) -> list[int]:
        starts, ends, pitches = self._rows[:, :3].T
        weights = np.maximum(np.minimum(ends, beat + 2) - np.maximum(starts, beat), 0) * np.where(pitches < 50, 2, 1)
        chroma = np.bincount(pitches.astype(int) % 12, weights, 12)
        return list(max(_TRIADS, key=lambda triad: chroma[list(triad)] @ (1.3, 1, 1)))


@cache
def _arrangements() -> list[Path]:
    return sorted((TRAINING / "POP909-Dataset").rglob("[0-9][0-9][0-9].mid"))


@cache
def _arrangement(path: Path) -> np.ndarray:
    """Rows of start and end in beats, pitch, velocity and track."""
    kept = WORK / "scores" / f"pop{path.stem}.npy"
    if kept.exists():
        return np.load(kept)
    file, rows = pretty_midi.PrettyMIDI(str(path)), []
    for track in file.instruments:
        pedal = np.array([(0, 0), *((c.time, c.value) for c in track.control_changes if c.number == 64)])
        lifts = np.append(pedal[pedal[:, 1] < 64, 0], file.get_end_time())
        for note in track.notes:
            down = pedal[np.searchsorted(pedal[:, 0], note.end, "right") - 1, 1] >= 64
            end = lifts[np.searchsorted(lifts, note.end)] if down else note.end
            beats = (file.time_to_tick(time) / file.resolution for time in (note.start, end))
            rows.append((*beats, note.pitch, note.velocity, ("MELODY", "BRIDGE", "PIANO").index(track.name)))
    table = np.array(sorted(rows))
    # The files' ticks run with the beat, but start anywhere. The low notes show where it falls.
    low = table[table[:, 2] <= np.percentile(table[:, 2], 12), 0]
    shifts = np.arange(0, 2, 0.01)
    table[:, :2] -= shifts[np.exp(8 * np.cos(np.pi * (low - shifts[:, None]))).sum(axis=1).argmax()]
    np.save(kept, table)
    return table
