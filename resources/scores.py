"""The public scores that training plays, read from MusicXML once and kept as arrays."""

import os
import xml.etree.ElementTree as ET
import zipfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from resources.samples import WORK

TRAINING = Path(os.environ.get("AMTSTUDIO_TRAINING", WORK / "training"))

# Positions and lengths are in quarter notes. Tied notes are joined; repeats are not unrolled.
NOTE = np.dtype(
    [
        *((name, "f8") for name in ("onset", "length")),
        *((name, "i2") for name in ("pitch", "letter", "part", "staff", "voice", "velocity")),  # letter: C is 0
        *((name, "?") for name in ("grace", "staccato", "fermata")),
    ]
)
BAR = np.dtype([("start", "f8"), ("length", "f8"), ("count", "i2"), ("unit", "i2"), ("fifths", "i2")])
_LETTERS, _SEMITONES = "CDEFGAB", (0, 2, 4, 5, 7, 9, 11)


class Score(NamedTuple):
    notes: np.ndarray  # NOTE, by onset; `staff` counts from 1 within its part
    bars: np.ndarray  # BAR; an upbeat's length is short of its metre
    tempi: np.ndarray  # rows of position and quarter notes a minute; there may be none
    staves: np.ndarray  # how many each part has: 2 for a piano


def score_paths(corpus: str) -> list[Path]:
    """`corpus` is "Lieder" or "StringQuartets"."""
    paths = sorted((TRAINING / corpus).rglob("*.mxl"))
    if not paths:
        raise SystemExit(f"No scores in {TRAINING / corpus}: set AMTSTUDIO_TRAINING (see resources/README.md).")
    return paths


@cache
def load_score(path: Path) -> Score:
    kept = WORK / "scores" / f"{path.stem}.npz"
    if kept.exists():
        with np.load(kept) as saved:
            return Score(**saved)
    score = _parse(path)
    kept.parent.mkdir(parents=True, exist_ok=True)
    unfinished = kept.with_suffix(f".{os.getpid()}.npz")
    np.savez(unfinished, **score._asdict())
    unfinished.replace(kept)
    return score


def _parse(path: Path) -> Score:
    with zipfile.ZipFile(path) as archive:
        name = next(name for name in archive.namelist() if "META-INF" not in name and name.endswith("xml"))
        parts = ET.fromstring(archive.read(name)).findall("part")
    readers = [_PartReader(index) for index in range(len(parts))]
    bars, start = [], 0.0
    for measures in zip(*parts, strict=False):
        length = max(reader.read(measure, start) for reader, measure in zip(readers, measures, strict=True))
        bars.append((start, length, *readers[-1].metre, readers[-1].fifths))
        start = round(start + length, 6)
    notes = np.array([tuple(note) for reader in readers for note in reader.notes], NOTE)
    tempi = sorted(tempo for reader in readers for tempo in reader.tempi)
    return Score(
        notes[np.lexsort((notes["pitch"], notes["onset"]))],
        np.array(bars, BAR),
        np.array(tempi).reshape(-1, 2),
        np.array([reader.staves for reader in readers]),
    )


class _PartReader:
    def __init__(self, part: int) -> None:
        self.part, self.divisions, self.metre, self.fifths, self.staves = part, 1.0, (4, 4), 0, 1
        self.velocity, self.transposition = 70, 0
        self.notes: list[list] = []
        self.tempi: list[tuple[float, float]] = []
        self._tied: dict[int, list] = {}

    def read(self, measure: ET.Element, start: float) -> float:
        """Returns the measure's length."""
        now = onset = end = 0.0
        for item in measure:
            length = float(item.findtext("duration", 0)) / self.divisions
            if item.tag == "attributes":
                self._attributes(item)
            elif item.tag in ("backup", "forward"):
                now += length if item.tag == "forward" else -length
            elif item.tag == "note":
                if item.find("chord") is None:
                    onset, now = now, now + length
                self._note(item, round(start + onset, 6), length)
            elif (sound := item if item.tag == "sound" else item.find("sound")) is not None:
                if float(sound.get("tempo", 0)):
                    self.tempi.append((start + now, float(sound.get("tempo", 0))))
                self.velocity = round(0.9 * float(sound.get("dynamics", 0))) or self.velocity
            end = max(end, now)
        return round(end, 6)

    def _attributes(self, item: ET.Element) -> None:
        self.divisions = float(item.findtext("divisions", self.divisions))
        self.fifths = int(item.findtext("key/fifths", self.fifths))
        self.staves = int(item.findtext("staves", self.staves))
        if (transpose := item.find("transpose")) is not None:
            self.transposition = int(transpose.findtext("chromatic", 0)) + 12 * int(
                transpose.findtext("octave-change", 0)
            )
        if count := item.findtext("time/beats"):
            self.metre = sum(map(int, count.split("+"))), int(item.findtext("time/beat-type", 4))

    def _note(self, item: ET.Element, onset: float, length: float) -> None:
        pitch = item.find("pitch")
        if pitch is None or item.find("cue") is not None:
            return
        letter = _LETTERS.index(pitch.findtext("step", "C"))
        number = 12 * (int(pitch.findtext("octave", 4)) + 1) + _SEMITONES[letter] + self.transposition
        number += round(float(pitch.findtext("alter", 0)))
        ties = {tie.get("type") for tie in item.iterfind("tie")}
        note = self._tied.pop(number, None) if "stop" in ties else None
        if note is not None and abs(note[0] + note[1] - onset) < 0.01:
            note[1] += length
        else:
            marks = [item.find(mark) is not None for mark in ("grace", ".//staccato", ".//fermata")]
            place = [self.part, int(item.findtext("staff", 1)), int(item.findtext("voice", 1))]
            note = [onset, length, number, letter, *place, self.velocity, *marks]
            self.notes.append(note)
        if "start" in ties:
            self._tied[number] = note
