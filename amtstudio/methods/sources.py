"""The sources of an ensemble, as instruments, parts and tracks."""

from collections.abc import Sequence
from dataclasses import replace

from amtstudio.atoms.instruments import INSTRUMENTS, Instrument
from amtstudio.core.note import Track
from amtstudio.methods.base import Snapshot
from amtstudio.networks.vocabulary import TIMBRES
from amtstudio.notes.arrangement import PROGRAMS, likeliest_timbre
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.part_picker import PartPicker
from amtstudio.notes.parts import Part
from amtstudio.notes.proposals import sure_of
from amtstudio.spectra.spectrogram import Spectrogram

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


def tracks_of(instruments: Sequence[Instrument]) -> tuple[Track, ...]:
    """Two of a kind are numbered."""
    tracks = []
    for index, instrument in enumerate(instruments):
        number = f" {instruments[: index + 1].count(instrument)}" if instruments.count(instrument) > 1 else ""
        tracks.append(Track(instrument.name.replace("-", " ").capitalize() + number, instrument.program))
    return tuple(tracks)


def part_of(name: str, instrument: Instrument) -> Part:
    span = instrument.highest - instrument.lowest
    timbres = tuple(each for each in (instrument.name, *_HEARD_AS.get(instrument.name, ())) if each in TIMBRES)
    return Part(name, timbres, instrument.lowest + 0.42 * span, span / 3, instrument.polyphonic)


def heard_in_parts(last: Snapshot, spectrogram: Spectrogram, picker: PartPicker, *, rename: bool) -> Snapshot:
    """A run's last snapshot with its proposals. `rename` calls each source after its likeliest instrument."""
    dictionary, tracks = last.dictionary, last.tracks
    proposals = picker.propose(Evidence(spectrogram, dictionary, last.activations), dictionary.labels)
    if rename:
        sure = sure_of(proposals.table)
        playing = sorted(set(sure["track"].tolist()))
        timbres = [likeliest_timbre(sure[sure["track"] == source]) for source in playing]
        instruments = [INSTRUMENTS.get(timbre) or Instrument(timbre, PROGRAMS[timbre], 0, 127) for timbre in timbres]
        named = dict(zip(playing, tracks_of(instruments), strict=True))
        new = {track.name: named.get(source, track) for source, track in enumerate(tracks)}
        labels = tuple(replace(label, track=new[label.track].name) for label in dictionary.labels)
        dictionary, tracks = replace(dictionary, labels=labels), tuple(new.values())
    return replace(last, dictionary=dictionary, tracks=tracks, proposals=replace(proposals, tracks=tracks))
