"""Instruments as the note network hears them, and the likeliest one for some notes."""

from amtstudio.atoms.instruments import INSTRUMENTS, Instrument
from amtstudio.core.arrays import Floats
from amtstudio.networks.vocabulary import TIMBRES
from amtstudio.notes.parts import Part
from amtstudio.notes.profiles import timbres_of
from amtstudio.notes.proposals import Table

_OUT_OF_RANGE = 4.0  # nats a note
# What the network may hear an instrument as, beside the timbre of its own name.
_HEARD_AS = {
    "alto-saxophone": ("saxophone",),
    "banjo": ("harp", "guitar"),
    "baritone-saxophone": ("saxophone",),
    "cello": ("violin",),
    "double-bass": ("cello", "bass-guitar"),
    "electric-guitar": ("distorted-guitar", "guitar"),
    "english-horn": ("oboe",),
    "guitar": ("electric-guitar",),
    "harmonica": ("accordion",),
    "horn": ("trombone",),
    "nylon-guitar": ("guitar",),
    "piccolo": ("flute",),
    "recorder": ("flute",),
    "soprano-saxophone": ("saxophone",),
    "tuba": ("trombone",),
    "viola": ("violin", "cello"),
    "violin": ("strings",),
}


def part_of(name: str, instrument: Instrument) -> Part:
    span = instrument.highest - instrument.lowest
    timbres = tuple(each for each in (instrument.name, *_HEARD_AS.get(instrument.name, ())) if each in TIMBRES)
    return Part(name, timbres, instrument.lowest + 0.42 * span, span / 3, instrument.polyphonic)


def likeliest_instrument(notes: Table, profiles: Floats) -> Instrument:
    """Of those that the networks have a timbre for."""
    odds, pitches = timbres_of(notes, profiles).sum(axis=0), notes["pitch"]

    def score(instrument: Instrument) -> float:
        outside = (pitches < instrument.lowest) | (pitches > instrument.highest)
        return float(odds[TIMBRES.index(instrument.name)] - _OUT_OF_RANGE * outside.sum())

    return max((INSTRUMENTS[name] for name in TIMBRES if name in INSTRUMENTS), key=score)
