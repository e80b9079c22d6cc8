"""Notes and tracks, as immutable values."""

from typing import NamedTuple

DEFAULT_TRACK = "Notes"
DRUM_TRACK = "Drums"
MELODY_TRACK = "Melody"
BASS_TRACK = "Bass"

KICK, SNARE, HI_HAT = 36, 38, 42

# The General MIDI drums that an unpitched atom can be given.
DRUM_NAMES = {
    KICK: "Kick",
    37: "Side stick",
    SNARE: "Snare",
    39: "Clap",
    41: "Floor tom",
    HI_HAT: "Hi-hat",
    45: "Low tom",
    46: "Open hi-hat",
    48: "High tom",
    49: "Crash",
    51: "Ride",
    54: "Tambourine",
    56: "Cowbell",
    76: "Wood block",
}


class Note(NamedTuple):
    """One note. Times are seconds from the start of the recording; notes sort by onset."""

    onset: float
    offset: float
    pitch: int  # MIDI number; for a drum, the General MIDI drum
    velocity: int = 80  # 1 to 127
    track: str = DEFAULT_TRACK  # the name of a Track
    drum: bool = False
    confidence: float = 1.0  # 0 to 1
    curve: bytes = b""  # how the pitch bends, if that is known; `core.curve` reads and makes it


class Track(NamedTuple):
    """A named part, with its General MIDI program (0 to 127; 0 is the piano)."""

    name: str
    program: int = 0


class Region(NamedTuple):
    """A stretch of the recording, in seconds."""

    start: float
    end: float
