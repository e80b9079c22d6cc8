"""The instruments that can be named."""

from typing import NamedTuple

from amtstudio.core.errors import SettingError


class Instrument(NamedTuple):
    name: str
    program: int  # General MIDI
    lowest: int
    highest: int
    polyphonic: bool = False


INSTRUMENTS = {
    instrument.name: instrument
    for instrument in (
        Instrument("accordion", 21, 41, 93, True),
        Instrument("alto-saxophone", 65, 49, 81),
        Instrument("banjo", 105, 48, 84, True),
        Instrument("baritone-saxophone", 67, 36, 69),
        Instrument("bass-guitar", 33, 28, 67),
        Instrument("bassoon", 70, 34, 75),
        Instrument("cello", 42, 36, 81),
        Instrument("clarinet", 71, 50, 91),
        Instrument("double-bass", 43, 28, 67),
        Instrument("electric-guitar", 27, 40, 88, True),
        Instrument("electric-piano", 4, 28, 100, True),
        Instrument("english-horn", 69, 52, 83),
        Instrument("flute", 73, 60, 96),
        Instrument("guitar", 25, 40, 84, True),
        Instrument("harmonica", 22, 55, 96),
        Instrument("harp", 46, 24, 103, True),
        Instrument("harpsichord", 6, 29, 89, True),
        Instrument("horn", 60, 35, 77),
        Instrument("marimba", 12, 45, 96, True),
        Instrument("nylon-guitar", 24, 40, 83, True),
        Instrument("oboe", 68, 58, 91),
        Instrument("organ", 20, 36, 96, True),
        Instrument("piano", 0, 21, 108, True),
        Instrument("piccolo", 72, 74, 106),
        Instrument("recorder", 74, 60, 98),
        Instrument("saxophone", 66, 44, 81),  # the tenor's sound, with the alto's top notes too
        Instrument("soprano-saxophone", 64, 56, 88),
        Instrument("trombone", 57, 40, 74),
        Instrument("trumpet", 56, 54, 86),
        Instrument("tuba", 58, 26, 65),
        Instrument("vibraphone", 11, 53, 89, True),
        Instrument("viola", 41, 48, 88),
        Instrument("violin", 40, 55, 100),
        Instrument("voice", 53, 40, 84),
    )
}
_ALIASES = {
    "sax": "saxophone",
    "tenor-saxophone": "saxophone",
    "tenor-sax": "saxophone",
    "alto-sax": "alto-saxophone",
    "french-horn": "horn",
    "bass": "double-bass",
    "doublebass": "double-bass",
    "contrabass": "double-bass",
    "violoncello": "cello",
    "acoustic-guitar": "guitar",
    "cor-anglais": "english-horn",
}


def instrument_key(name: str) -> str:
    """The one spelling of a name, known or not."""
    key = "-".join(name.lower().replace("_", " ").split())
    return _ALIASES.get(key, key)


def _instrument_called(name: str) -> Instrument | None:
    return INSTRUMENTS.get(instrument_key(name))


def find_instrument(name: str) -> Instrument:
    if (instrument := _instrument_called(name)) is None:
        raise SettingError(f"There is no instrument {name.strip()!r}. The known ones are: {', '.join(INSTRUMENTS)}.")
    return instrument


def program_named(track: str) -> int:
    """The General MIDI program that a track's name suggests, as `Violin 2` does; otherwise the piano."""
    # In a band a track called Bass is plucked, though an ensemble's `bass` is bowed.
    name = track.rstrip("0123456789 ")
    instrument = _instrument_called("bass-guitar" if name.casefold() == "bass" else name)
    return 0 if instrument is None else instrument.program
