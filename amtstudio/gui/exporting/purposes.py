"""What a file can be for."""

from typing import NamedTuple


class Purpose(NamedTuple):
    name: str
    title: str
    kind: str  # of file
    ending: str  # of its name; a folder's has no suffix
    explanation: str
    choices: tuple[str, ...]  # the rows of `ExportChoices` that it shows

    @property
    def suffix(self) -> str:
        return self.ending[self.ending.rfind(".") :]

    @property
    def is_score(self) -> bool:
        return "lead_sheet" in self.choices


PRINT = Purpose("print", "To read or print", "PDF", ".pdf", "The score, as pages.", ("lead_sheet", "paper"))
NOTATION = Purpose(
    "notation",
    "For a notation program",
    "MusicXML",
    ".musicxml",
    "The score, to go on with in MuseScore, Dorico or Sibelius.",
    ("lead_sheet",),
)
PLAYED = Purpose(
    "played",
    "For a DAW, as played",
    "MIDI",
    ".mid",
    "Every note at the moment when it was played, so that it lines up with the recording.",
    ("on_grid", "bends", "scope", "quantise", "strength"),
)
WRITTEN = Purpose(
    "written",
    "For a DAW, as written",
    "MIDI",
    " as written.mid",
    "The score's exact rhythm, at one steady tempo. It will not line up with the recording.",
    ("lead_sheet",),
)
CHORDS = Purpose(
    "chords",
    "The chords",
    "Labels",
    ".lab",
    "A line of text for each chord: its start, its end and its name. Audacity imports it as labels.",
    (),
)
TABLE = Purpose(
    "table",
    "A table of the notes",
    "CSV",
    ".csv",
    "A row for each note, with times in seconds, for a spreadsheet or a script.",
    ("scope", "quantise", "strength"),
)
SOUNDS = Purpose(
    "sounds",
    "Each track's sound",
    "WAV",
    " stems",
    "The recording taken apart, with a file for each track in a new folder. Together they make the recording again.",
    (),
)
PURPOSES = (PRINT, NOTATION, PLAYED, WRITTEN, CHORDS, TABLE, SOUNDS)
