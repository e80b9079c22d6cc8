"""The figures of docs/accuracy.md that `amtstudio compare` lacks. Each is in percent, and is taken from a MIDI file."""

from collections.abc import Sequence
from pathlib import Path

import mir_eval
import numpy as np
import pretty_midi

import amtstudio
from amtstudio.core.curve import RANGE
from amtstudio.core.note import BASS_TRACK, MELODY_TRACK, Note
from amtstudio.core.pitch import hz_to_midi
from amtstudio.formats.reference import load_notes, load_reference
from amtstudio.teaching.scoring import ONSET_TOLERANCE, match_notes

Figures = dict[str, float]

# General MIDI's drums as seven kinds: kick, snare, closed hi-hat, open hi-hat, tom, crash and ride.
_KINDS = ((35, 36), (37, 38, 40), (42, 44), (46,), (41, 43, 45, 47, 48, 50), (49, 52, 55, 57), (51, 53, 59))
_KIND_OF = {drum: kind for kind, drums in enumerate(_KINDS) for drum in drums}
_CONTOUR_STEP, _SAME_NOTE_SECONDS = 0.01, 0.1


def figures_of(clip: Path, midi: Path) -> Figures:
    """All that the labels beside the clip give a meaning to."""
    true, found = load_reference(clip.with_suffix(".csv")), load_notes(midi)
    if clip.with_suffix(".f0").exists():
        return _song(clip, midi, true, found)
    figures = amtstudio.compare(true, found)
    if not true[0].drum and len({note.velocity for note in true}) > 1:
        figures["velocity"] = _velocity(true, found)
    if "part_acc" in figures:
        figures["own_track"] = _own_track(true, found)
    return figures


def _song(clip: Path, midi: Path, true: list[Note], found: list[Note]) -> Figures:
    figures = {"contour": _contour(clip.with_suffix(".f0"), midi)}
    for name in (MELODY_TRACK, BASS_TRACK):
        if part := _on_track(true, name):
            figures[f"{name.lower()}_frame"] = amtstudio.compare(part, _on_track(found, name))["frame"]
    if clip.with_suffix(".drums").exists():
        hits = load_reference(clip.with_suffix(".drums"))
        figures |= {"drums": amtstudio.compare(hits, found)["drums"], "kit": _kit(hits, found)}
    return figures


def _on_track(notes: Sequence[Note], name: str) -> list[Note]:
    return [note for note in notes if note.track.casefold() == name.casefold()]


def _velocity(true: Sequence[Note], found: Sequence[Note]) -> float:
    """The correlation over the notes that were found."""
    pairs = [
        (hit.velocity, min((n for n in true if n.pitch == hit.pitch), key=lambda n: abs(n.onset - hit.onset)).velocity)
        for hit in match_notes(true, found).hits
    ]
    return 100 * float(np.corrcoef(np.transpose(pairs))[0, 1])


def _own_track(true: Sequence[Note], found: Sequence[Note]) -> float:
    """Of the true notes that some track has, the share on the track with their instrument's name."""
    placed = []
    for note in true:
        twins = [n for n in found if n.pitch == note.pitch and abs(n.onset - note.onset) <= _SAME_NOTE_SECONDS]
        placed += [bool(_on_track(twins, note.track))] * bool(twins)
    return 100 * float(np.mean(placed))


def _kit(true: Sequence[Note], found: Sequence[Note]) -> float:
    def times(notes: Sequence[Note], kind: int) -> np.ndarray:
        return np.array([note.onset for note in notes if note.drum and _KIND_OF.get(note.pitch) == kind])

    sides = [(times(true, kind), times(found, kind)) for kind in range(len(_KINDS))]
    right = sum(len(mir_eval.util.match_events(*pair, ONSET_TOLERANCE)) for pair in sides if all(map(len, pair)))
    return 200 * right / sum(len(side) for pair in sides for side in pair)


def _contour(labels: Path, midi: Path) -> float:
    """The share of moments at which the melody, with its bends, is within 50 cents or rightly silent."""
    known, hertz = np.loadtxt(labels, unpack=True)
    moments = np.arange(0, known[-1], _CONTOUR_STEP)
    hertz = hertz[np.rint(np.interp(moments, known, np.arange(len(known)))).astype(int)]
    true, found = np.where(hertz > 0, hz_to_midi(hertz.clip(1)), 0), np.zeros(len(moments))
    for track in pretty_midi.PrettyMIDI(str(midi)).instruments:
        if track.name == MELODY_TRACK:
            bent = np.zeros(len(moments))
            for bend in track.pitch_bends:
                bent[np.searchsorted(moments, bend.time) :] = pretty_midi.pitch_bend_to_semitones(bend.pitch, RANGE)
            for note in track.notes:
                held = slice(*np.searchsorted(moments, (note.start, note.end)))
                found[held] = note.pitch + bent[held]
    return 100 * float(np.mean(np.abs(true - found) <= 0.5))
