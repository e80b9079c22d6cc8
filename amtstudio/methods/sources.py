"""The sources of an ensemble, as instruments, parts and tracks."""

from collections.abc import Sequence
from dataclasses import replace

from amtstudio.atoms.instruments import Instrument
from amtstudio.core.note import Track
from amtstudio.methods.base import Snapshot
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.naming import likeliest_instrument
from amtstudio.notes.part_picker import PartPicker
from amtstudio.notes.profiles import profiles_of
from amtstudio.notes.proposals import sure_of
from amtstudio.spectra.spectrogram import Spectrogram


def tracks_of(instruments: Sequence[Instrument]) -> tuple[Track, ...]:
    """Two of a kind are numbered."""
    tracks = []
    for index, instrument in enumerate(instruments):
        number = f" {instruments[: index + 1].count(instrument)}" if instruments.count(instrument) > 1 else ""
        tracks.append(Track(instrument.name.replace("-", " ").capitalize() + number, instrument.program))
    return tuple(tracks)


def heard_in_parts(last: Snapshot, spectrogram: Spectrogram, picker: PartPicker, *, rename: bool) -> Snapshot:
    """A run's last snapshot with its proposals. `rename` calls each source after its likeliest instrument."""
    dictionary, tracks = last.dictionary, last.tracks
    proposals = picker.propose(Evidence(spectrogram, dictionary, last.activations), dictionary.labels)
    if rename:
        sure = sure_of(proposals.table)
        playing = sorted(set(sure["track"].tolist()))
        profiles = profiles_of(sure, spectrogram)
        instruments = [
            likeliest_instrument(sure[mine], profiles[mine]) for mine in (sure["track"] == each for each in playing)
        ]
        named = dict(zip(playing, tracks_of(instruments), strict=True))
        new = {track.name: named.get(source, track) for source, track in enumerate(tracks)}
        labels = tuple(replace(label, track=new[label.track].name) for label in dictionary.labels)
        dictionary, tracks = replace(dictionary, labels=labels), tuple(new.values())
    return replace(last, dictionary=dictionary, tracks=tracks, proposals=replace(proposals, tracks=tracks))
