"""Public scores as music for one player, counted in beats."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np

from resources.samples import WORK
from resources.scores import TRAINING, Score, load_score, score_paths

WRITTEN = np.dtype(
    [
        *((name, "f8") for name in ("beat", "length")),
        *((name, "i8") for name in ("pitch", "staff", "fifth", "fifths")),  # fifth: F is -1, C is 0, F sharp is 6
        *((name, "?") for name in ("grace", "staccato")),
    ]
)
_FIFTH_OF_LETTER, _SEMITONES = np.array([0, 2, 4, -1, 1, 3, 5]), np.array([0, 2, 4, 5, 7, 9, 11])
_FEWEST_NOTES = 60
HELD_OUT = 20  # one score in so many is kept for validation


class Piece(NamedTuple):
    notes: np.ndarray  # WRITTEN, by beat; beat 0 starts a bar
    count: int  # beats in a bar
    compound: bool
    solo: bool  # one staff


class PopSong(NamedTuple):
    notes: np.ndarray  # rows of start and end in beats, pitch and velocity
    chords: np.ndarray  # the same, for the notes that spell its chords
    keys: np.ndarray  # the names of those that it is in


def split(items: list, held_out: bool) -> list:
    return [item for index, item in enumerate(items) if (index % HELD_OUT == 0) == held_out]


@cache
def pieces(held_out: bool = False) -> dict[str, list[Piece]]:
    """By kind of texture. Songs' accompaniments alone have too few tunes and too little counterpoint."""
    kinds: dict[str, list[Piece]] = {name: [] for name in ("piano", "song", "tune", "quartet", "trio", "duo")}
    for path in split(score_paths("Lieder"), held_out):
        score = load_score(path)
        part, staff = score.notes["part"], np.minimum(score.notes["staff"], 2) - 1
        if len(score.staves) > 1 and score.staves[-1] == 2:
            piano = part == len(score.staves) - 1
            kinds["piano"] += _arranged(score, piano, staff)
            kinds["song"] += _arranged(score, (part == 0) | (piano & ~_covers_tune(score, staff)), staff * piano)
            kinds["tune"] += _arranged(score, part == 0, 0 * staff, solo=True)
    for path in split(score_paths("StringQuartets"), held_out):
        score = load_score(path)
        part = score.notes["part"]
        kinds["quartet"] += _arranged(score, part >= 0, part >= 2)
        kinds["trio"] += _arranged(score, part != 2, part >= 2) + _arranged(score, part != 1, part >= 2)
        kinds["duo"] += _arranged(score, part % 3 == 0, part >= 2)
        kinds["tune"] += _arranged(score, part == 0, 0 * part, True) + _arranged(score, part == 3, 0 * part, True)
    return kinds


def _covers_tune(score: Score, staff: np.ndarray) -> np.ndarray:
    """The right hand's notes that lie at or above the singer's, which an arrangement would leave out."""
    notes, tune = score.notes, score.notes[score.notes["part"] == 0]
    if not len(tune):
        return np.zeros(len(notes), bool)
    sung = tune[np.maximum(np.searchsorted(tune["onset"], notes["onset"], "right") - 1, 0)]
    during = (sung["onset"] <= notes["onset"]) & (notes["onset"] < sung["onset"] + sung["length"])
    return during & (staff == 0) & (notes["pitch"] >= sung["pitch"])


def _arranged(score: Score, chosen: np.ndarray, staff: np.ndarray, solo: bool = False) -> list[Piece]:
    """One piece for each run of whole bars in one metre, with its upbeat."""
    bars, source, staff = score.bars, score.notes[chosen], staff[chosen]
    whole = np.isclose(bars["length"], 4 * bars["count"] / bars["unit"])
    breaks = ~whole[1:] | (np.diff(bars["count"]) != 0) | (np.diff(bars["unit"]) != 0)
    found = []
    for run in np.split(bars, np.flatnonzero(breaks) + 1):
        inside = (source["onset"] >= run["start"][0]) & (source["onset"] < run["start"][-1] + run["length"][-1])
        if inside.sum() < _FEWEST_NOTES or len(run) < 2:
            continue
        count, unit, part = int(run["count"][0]), int(run["unit"][0]), source[inside]
        compound = count in (6, 9, 12)
        beat = 4 / unit * (3 if compound else 1)
        notes = np.zeros(len(part), WRITTEN)
        notes["beat"] = (part["onset"] - run["start"][1] + 4 * count / unit) / beat
        notes["length"], notes["staff"] = part["length"] / beat, staff[inside]
        alter = (part["pitch"] - _SEMITONES[part["letter"]] + 6) % 12 - 6
        notes["fifth"] = _FIFTH_OF_LETTER[part["letter"]] + 7 * alter
        notes["fifths"] = run["fifths"][np.searchsorted(run["start"], part["onset"], "right") - 1]
        for name in ("pitch", "grace", "staccato"):
            notes[name] = part[name]
        # One key cannot be struck twice at once: the longer note stays.
        notes = notes[np.lexsort((-notes["length"], notes["pitch"], ~notes["grace"], notes["beat"].round(4)))]
        twice = (np.diff(notes["beat"]) < 1e-4) & (np.diff(notes["pitch"]) == 0)
        found.append(Piece(notes[np.r_[True, ~twice]], count // 3 if compound else count, compound, solo))
    return found


@cache
def pop_songs(held_out: bool = False) -> list[PopSong]:
    return [_pop_song(path) for path in split(sorted((TRAINING / "POP909-CL-Dataset").rglob("*.mid")), held_out)[::2]]


def pop_pieces(held_out: bool = False) -> list[Piece]:
    """For their syncopation only: they have no staves, spelling or written lengths."""
    found = []
    for song in pop_songs(held_out):
        notes = np.zeros(len(song.notes), WRITTEN)
        notes["beat"], notes["pitch"] = np.rint(4 * song.notes[:, 0]) / 4, song.notes[:, 2]
        notes["length"] = np.maximum(song.notes[:, 1] - song.notes[:, 0], 0.2)
        if len(notes) and np.mean(np.abs(notes["beat"] - song.notes[:, 0]) < 0.05) > 0.9:
            found.append(Piece(notes, 4, False, False))
    return found


def _pop_song(path: Path) -> PopSong:
    kept = WORK / "notation" / f"song-{path.stem}.npz"
    if not kept.exists():
        file = mido.MidiFile(path)
        kept.parent.mkdir(parents=True, exist_ok=True)
        notes, chords = (_track_notes(track, file.ticks_per_beat) for track in (file.tracks[1], file.tracks[-1]))
        keys = [message.key for message in file.tracks[0] if message.type == "key_signature"]
        np.savez(kept, notes=notes, chords=chords, keys=np.array(keys, str))
    with np.load(kept) as saved:
        return PopSong(**saved)


def _track_notes(track: mido.MidiTrack, ticks: int) -> np.ndarray:
    now, down, rows = 0, {}, []
    for message in track:
        now += message.time
        if message.type in ("note_on", "note_off"):
            if message.note in down:
                start, velocity = down.pop(message.note)
                rows.append((start / ticks, now / ticks, message.note, velocity))
            if message.type == "note_on" and message.velocity:
                down[message.note] = now, message.velocity
    return np.array(sorted(rows)).reshape(-1, 4)
