"""Scores, pop arrangements and drum performances, all as notes placed in beats."""

import csv
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np

from amtstudio.networks import beat_features as roles
from resources.samples import WORK
from resources.scores import TRAINING, Score, load_score, score_paths

# Onsets and lengths are in beats.
WRITTEN = np.dtype(
    [
        *((name, "f8") for name in ("onset", "length")),
        *((name, "i2") for name in ("pitch", "velocity", "role", "part")),
        *((name, "?") for name in ("grace", "staccato", "fermata")),
    ]
)
# Each beat's place in its bar from 0, the beats in that bar, its division in 2 or 3, and its length as marked.
BEAT = np.dtype([("place", "i2"), ("count", "i2"), ("division", "i2"), ("seconds", "f4")])
_FEWEST_NOTES = 40


class Piece(NamedTuple):
    notes: np.ndarray  # WRITTEN, by onset
    beats: np.ndarray  # BEAT; the first starts a bar, which an upbeat leaves partly empty


def written(rows: list[tuple]) -> np.ndarray:
    """From rows of onset, length, pitch, velocity and role."""
    notes = np.array([(*row, row[4], False, False, False) for row in rows], WRITTEN)
    return notes[np.argsort(notes["onset"], kind="stable")]


def even_beats(total: int, count: int, division: int, seconds: float) -> np.ndarray:
    beats = np.zeros(total, BEAT)
    beats["place"], beats["count"] = np.arange(total) % count, count
    beats["division"], beats["seconds"] = division, seconds
    return beats


@cache
def pieces(corpus: str, held_out: bool = False) -> list[Piece]:
    """One source file in twenty is held out."""
    kept = WORK / "rhythm" / f"{corpus}.npz"
    if not kept.exists():
        found = [(source, piece) for source, each in enumerate(_read(corpus)) for piece in each]
        kept.parent.mkdir(parents=True, exist_ok=True)
        np.savez(
            kept.with_suffix(".part.npz"),
            sizes=[(source, len(piece.notes), len(piece.beats)) for source, piece in found],
            notes=np.concatenate([piece.notes for _, piece in found]),
            beats=np.concatenate([piece.beats for _, piece in found]),
        )
        kept.with_suffix(".part.npz").replace(kept)
    with np.load(kept) as saved:
        sources, *sizes = saved["sizes"].T
        notes, beats = (
            np.split(saved[name], np.cumsum(size)[:-1]) for name, size in zip(Piece._fields, sizes, strict=True)
        )
    return [Piece(*each) for source, *each in zip(sources, notes, beats, strict=True) if (source % 20 == 7) == held_out]


def _read(corpus: str) -> Iterator[list[Piece]]:
    if corpus == "pop":
        yield from map(_pop, sorted((TRAINING / "POP909-Dataset").rglob("*.mid")))
    elif corpus == "groove":
        with (TRAINING / "groove" / "info.csv").open(encoding="utf-8") as file:
            yield from map(_groove, [row for row in csv.DictReader(file) if row["beat_type"] == "beat"])
    else:
        yield from (list(_regular_runs(load_score(path))) for path in score_paths(corpus))


def _regular_runs(score: Score) -> Iterator[Piece]:
    """The score, cut wherever a bar has the wrong length: at cadenzas, and between movements."""
    runs: list[list[tuple[float, int, int]]] = [[]]
    bars, index = score.bars.tolist(), 0
    while index < len(bars):
        start, length, count, unit, _ = bars[index]
        full, index = 4 * count / unit, index + 1
        if index < len(bars) and abs(length + bars[index][1] - full) < 0.01:  # a bar split by a repeat sign
            length, index = full, index + 1
        usable = (count // 3 if count in (6, 9, 12) else count) in roles.BAR_BEATS
        if not usable or abs(length - full) > 0.01:
            runs.append([])
        if usable and length < full + 0.01:
            runs[-1].append((start + length - full, count, unit))
            if not runs[-1][1:]:
                runs[-1].insert(0, (start, 0, 0))  # where its notes begin
    for run in runs:
        if len(run) > 6 and len((piece := _in_beats(score, run[0][0], run[1:])).notes) >= _FEWEST_NOTES:
            yield piece


def _in_beats(score: Score, first: float, bars: list[tuple[float, int, int]]) -> Piece:
    rows, edges = [], [bars[0][0]]
    for start, count, unit in bars:
        beats, division = (count // 3, 3) if count in (6, 9, 12) else (count, 2)
        rows += [(place, beats, division, 0) for place in range(beats)]
        edges += [start + 4 * count / unit * (place + 1) / beats for place in range(beats)]
    beats = np.array(rows, BEAT)
    marked = np.searchsorted(score.tempi[:, 0], np.array(edges[1:]) - 0.01)
    beats["seconds"] = (
        np.diff(edges) * 60 / np.append(score.tempi[:1, 1] if len(score.tempi) else 100, score.tempi[:, 1])[marked]
    )
    source = score.notes[(score.notes["onset"] > first - 0.001) & (score.notes["onset"] < edges[-1] - 0.001)]
    notes = np.zeros(len(source), WRITTEN)
    for name in ("pitch", "velocity", "part", "grace", "staccato", "fermata"):
        notes[name] = source[name]
    onsets, ends = (
        np.interp(at, edges, np.arange(len(edges))) for at in (source["onset"], source["onset"] + source["length"])
    )
    notes["onset"], notes["length"] = onsets.round(4), ends - onsets
    notes["role"] = np.where((score.staves[source["part"]] == 1) & (source["part"] == 0), roles.MELODY, roles.PLAIN)
    return Piece(notes, beats)


def _midi_tracks(path: Path) -> tuple[list[np.ndarray], float]:
    """Each track's rows of onset, length, pitch and velocity in quarter notes, and the last tempo in seconds."""
    file, tracks, seconds = mido.MidiFile(path), [], 0.5
    for track in file.tracks:
        now, rows, down = 0.0, [], {}
        for message in track:
            now += message.time / file.ticks_per_beat
            if message.type == "set_tempo" and (now < 32 or seconds == 0.5):
                seconds = message.tempo / 1e6
            elif message.type == "note_on" and message.velocity:
                down[message.note] = [now, 0.1, message.note, message.velocity]
                rows.append(down[message.note])
            elif message.type in ("note_on", "note_off") and (row := down.pop(message.note, None)):
                row[1] = now - row[0]
        tracks += [np.array(rows)] if rows else []
    return tracks, seconds


def _pop(path: Path) -> list[Piece]:
    """Neither edition's bar lines can be trusted, so they are put where the corrected chords change."""
    corrected = TRAINING / "POP909-CL-Dataset" / "POP909_processed" / path.name
    if not corrected.exists():
        return []
    (tracks, seconds), (labelled, _) = _midi_tracks(path), _midi_tracks(corrected)
    if len(tracks) != 3 or len(labelled) != 2:
        return []
    changes = np.unique(np.rint(4 * labelled[1][:, 0]).astype(int))  # in sixteenths
    shares = np.bincount(changes % 16, minlength=16) / ((changes[-1] - changes[0]) / 16)
    phase = 0 if shares[0] > 0.95 * shares.max() else int(shares.argmax())
    if shares[phase] < 0.8 or (phase and np.sort(shares)[-2] > 0.8 * shares[phase]):
        return []
    shift = labelled[0][0, 0] - min(track[0, 0] for track in tracks) - phase / 4 + 4
    rows = [
        (onset + shift, *rest, roles.PLAIN if part else roles.MELODY)
        for part, track in enumerate(tracks)
        for onset, *rest in track.tolist()
    ]
    notes = written(rows)
    sixteenths = np.rint(4 * notes["onset"]) / 4
    near = np.abs(notes["onset"] - sixteenths) < 0.06
    if near.mean() < 0.8:
        return []
    notes["onset"] = np.where(near, sixteenths, np.rint(12 * notes["onset"]) / 12)
    notes["onset"] -= notes["onset"][0] // 4 * 4
    return [Piece(notes, even_beats(int(notes["onset"][-1]) + 1, 4, 2, seconds))]


def _groove(row: dict[str, str]) -> list[Piece]:
    path = TRAINING / "groove" / row["midi_filename"]
    if row["time_signature"] not in ("3-4", "4-4") or not path.exists():
        return []
    (hits, *_), seconds = _midi_tracks(path)
    notes = written([(*hit, roles.drum_role(int(hit[2]))) for hit in hits.tolist()])
    beats = even_beats(int(notes["onset"][-1]) + 2, int(row["time_signature"][0]), 2, seconds)
    return [Piece(notes, beats)] if len(notes) >= _FEWEST_NOTES and len(beats) > 16 else []
