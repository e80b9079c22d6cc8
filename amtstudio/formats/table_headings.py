"""What a column's heading says that it holds, and in which unit."""

import re
import unicodedata
from typing import NamedTuple

# In lower case, without spaces, accents or units; the most telling first.
_NAMES = {
    "onset": "onset onsettime start starttime noteonset notestart begin begintime beginning noteon on ontime tstart "
    "timestart from attack debut inicio inizio anfang beginn startzeit time timestamp t position pos zeit temps tiempo",
    "offset": "offset offsettime end endtime noteoffset noteend stop stoptime noteoff off offtime tend timeend to "
    "finish release fin fine fim ende endzeit keyoffset",
    "duration": "duration noteduration length notelength dur len dauer lange duree duracion durata duracao",
    "pitch": "pitch notenumber notenum noteno pitchnumber number note nota key keynumber notename pitchname tonhohe "
    "hauteur altura altezza tono ton frequency freq f0 frequenz frequence frecuencia frequenza value name label text",
    "octave": "octave oktave octava",
    "velocity": "velocity vel notevelocity onvelocity velocite level amplitude",
    "track": "track trackname instrument instrumentname part partname spur piste pista instrumento strumento",
    "drum": "drum isdrum",
    "other": "confidence probability salience channel id index bend pitchbend",
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}
_FREQUENCIES = ("freq", "frec", "f0")

SECONDS_IN = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "minutes": 60.0}
_UNIT_WORDS = {
    "seconds": "s sec secs second seconds sek sekunden seconde secondes seg segundos secondi ss",
    "milliseconds": "ms msec msecs milli millis millisec millisecs millisecond milliseconds millisekunden "
    "millisecondes milisegundos msek",
    "microseconds": "us μs usec micros microsecond microseconds",
    "minutes": "min mins minute minutes",
    "beats": "beat beats quarter quarters quarternotes ql qn crotchets",
    "bars": "bar bars measure measures takt",
    "ticks": "tick ticks ppq pulses div divs steps step",
    "samples": "sample samples smp",
    "frames": "frame frames",
    "hertz": "hz hertz",
    "midi": "midi",
    "cents": "cent cents midicents",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_FILLERS = {"in", "en", "of", "abs", "absolute", "float", "h", "hh", "m", "mm", "sss", "mmm", "fff", "time", "real"}
TIMES = ("onset", "offset", "duration")


class Heading(NamedTuple):
    text: str
    role: str = ""  # a key of _NAMES, if it is known
    rank: int = 0
    unit: str = ""  # a key of _UNIT_WORDS; or whatever a time's brackets hold, if that is none of them


def read_heading(text: str) -> Heading:
    bare = "".join(each for each in unicodedata.normalize("NFKD", text[:100]) if not unicodedata.combining(each))
    name, aside = [*re.split(r"[(\[{/]", bare, maxsplit=1), ""][:2]
    words, remarks = _words(name), _words(aside)
    units = [_UNITS[word] for word in (*words, *remarks) if word in _UNITS]
    # min:sec and its like describe a clock, which the cells show for themselves.
    unit = "seconds" if {"minutes", "seconds"} <= set(units) else units[0] if units else ""
    key = "".join(word for word in words if word not in _UNITS and word not in ("in", "en"))
    if key not in _ROLES and not units:  # perhaps run together, as in "onsetms"
        splits = ((key.removesuffix(word), _UNITS[word]) for word in _UNITS if len(word) > 1)
        splits_after = [(key.removeprefix("midi"), "midi"), (key.removesuffix("s"), "")]
        key, unit = next((split for split in (*splits, *splits_after) if split[0] in _ROLES), (key, ""))
    if not key and unit:  # a unit alone
        key = "pitch" if unit in ("hertz", "midi") else "position"
    role, rank = _ROLES.get(key, ("", 0))
    if role == "pitch" and not unit and key.startswith(_FREQUENCIES):
        unit = "hertz"
    if role in TIMES:
        unknown = [word for word in remarks if word not in _FILLERS]
        unit = next((each for each in units if each != "midi"), "") if unit == "midi" else unit
        unit = unit or (aside.strip(" )]}") if unknown else "")
    return Heading(text, role, rank, unit)


def unit_named(text: str) -> str | None:
    """Of a cell in a line of units."""
    return _UNITS.get(" ".join(_words(unicodedata.normalize("NFKD", text))))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())
