"""One track, from played notes to voices on staves."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Ints
from amtstudio.core.note import Note, Track
from amtstudio.notation.drums import drum_voices
from amtstudio.notation.features import Played
from amtstudio.notation.instruments import layout_of
from amtstudio.notation.options import FINEST_VALUES, HANDS, ScoreOptions, mark_of
from amtstudio.notation.ornaments import Ornament, attach
from amtstudio.notation.pedal import pedal_spans
from amtstudio.notation.reading import Reading
from amtstudio.notation.releases import with_hidden_releases
from amtstudio.notation.score import Clef, Head
from amtstudio.notation.spelling import Key, Spelt, fifth_from
from amtstudio.notation.timeline import Timeline
from amtstudio.notation.timing import coarsened, place, reconciled, straightened
from amtstudio.notation.voices import Struck, into_voices

_DOUBLE_FLATS, _DOUBLE_SHARPS = -15, 19  # the ends of the line of fifths
_spelt = lru_cache(maxsize=None)(Spelt.of)


class Setting(NamedTuple):
    """What all tracks share."""

    timeline: Timeline
    keys: Sequence[Key]  # of each bar, before transposing
    swing: float | None
    options: ScoreOptions

    def played(self, notes: Sequence[Note]) -> Played:
        played = self.timeline.played(notes)
        return played if self.swing is None else straightened(played, self.timeline.pulse, self.swing)


class Voiced(NamedTuple):
    track: Track
    clefs: tuple[tuple[Clef, ...], ...]
    staves: Sequence[Sequence[list[Struck]]]  # the two voices of each
    pedal: Sequence[tuple[int, int]] = ()  # slots


def voice_drums(track: Track, notes: Sequence[Note], setting: Setting) -> Voiced:
    timeline = setting.timeline
    slots, _ = place(setting.played(notes), timeline.pulse, solo=False, ornaments=False)
    slots = reconciled(coarsened(slots, timeline, setting.options), 0 * slots, timeline.pulse)
    return Voiced(track, ((Clef.PERCUSSION,),), [drum_voices(notes, slots.tolist())])


def voice_track(track: Track, notes: Sequence[Note], setting: Setting) -> Voiced:
    """For at least one pitched note, in order of onset."""
    timeline, keys, _, options = setting
    heard = np.array([note.confidence < 1 for note in notes])
    played, pulse = with_hidden_releases(setting.played(notes), heard), timeline.pulse
    hands = {(onset, pitch): HANDS.index(hand) for onset, pitch, hand in options.hands}
    chosen = np.array([hands.get(mark_of(note), -1) for note in notes]) if hands else np.full(len(notes), -1)
    layout = layout_of(track, played, options.transpose, two_hands=bool((chosen >= 0).any()))
    if layout.sung and options.finest == FINEST_VALUES[-1]:  # a singer's quickest notes are slides, not rhythm
        options = replace(options, finest=FINEST_VALUES[-2])
    solo = len(layout.clefs) == 1
    slots, suspected = place(played, pulse, solo and layout.voices == 1, ornaments=True)
    ornaments = attach(played, suspected & (chosen < 0))
    for main, ornament in ornaments.items():
        played.offset[main], played.end_beat[main] = (
            column[[main, *ornament.shaken]].max() for column in (played.offset, played.end_beat)
        )
    rows = np.setdiff1d(
        np.arange(len(notes)), [row for each in ornaments.values() for row in each.graces + each.shaken]
    )
    slots = coarsened(slots, timeline, options)
    rows = rows[np.lexsort((played.pitch[rows], slots[rows]))]
    played, slots = played.take(rows), slots[rows]

    bars = timeline.bar_at(slots)
    reading = Reading(played, slots, np.array([key.fifths for key in keys])[bars], pulse, solo)
    staves = 0 * slots if solo else np.where(chosen[rows] >= 0, chosen[rows], reading.staves())
    slots = reconciled(slots, staves, pulse)
    ends = reading.ends(slots, staves, layout.voices, timeline, options)
    signatures = np.array([key.transposed(options.transpose).fifths for key in keys])[bars]
    fifths = signatures + reading.degrees()
    fifths += 12 * (fifths < _DOUBLE_FLATS) - 12 * (fifths > _DOUBLE_SHARPS)

    chords = _chords(notes, np.array([rows, staves, slots, ends, fifths, signatures]), ornaments, options.transpose)
    order = np.argsort(slots, kind="stable")
    pedal = pedal_spans(played.take(order), slots[order], ends[order], pulse) if layout.pedal and options.pedal else []
    return Voiced(track, layout.clefs, [into_voices(chords[staff]) for staff in range(len(layout.clefs))], pedal)


def _chords(notes: Sequence[Note], table: Ints, ornaments: dict[int, Ornament], transpose: int) -> list[list[Struck]]:
    """For each staff, its notes gathered by start and end. A key that is struck twice in one slot is written once."""

    def head_of(own: tuple[Note, ...], fifth: int) -> Head:
        pitch = own[0].pitch + transpose
        pitch += 12 * max(-(-(14 - pitch) // 12), 0) - 12 * max(-(-(pitch - 127) // 12), 0)  # MusicXML starts at C0
        return Head(own, pitch, _spelt(pitch, fifth))

    staves: list[dict[int, list[Struck]]] = [defaultdict(list), defaultdict(list)]
    pitches = np.array([note.pitch for note in notes])[table[0]]
    for row, staff, start, end, fifth, signature in table.T[np.lexsort((pitches, table[2]))].tolist():
        ornament, together = ornaments.get(row), staves[staff][start]
        head = head_of((notes[row], *(notes[each] for each in ornament.shaken)) if ornament else (notes[row],), fifth)
        same = next((chord for chord in together if chord.heads[-1].pitch == head.pitch), None)
        chord = same or next((chord for chord in together if chord.end == end), None)
        if chord is None:
            together.append(chord := Struck(start, end, (head,)))
        elif same is None:
            chord.heads += (head,)
        else:
            chord.heads = *chord.heads[:-1], chord.heads[-1]._replace(notes=chord.heads[-1].notes + head.notes)
        if ornament:
            for grace in (notes[each] for each in ornament.graces):
                # A grace note outside the key leans towards its main note.
                flattest = signature - 1 if grace.pitch < notes[row].pitch else signature - 6
                chord.graces += (head_of((grace,), fifth_from(flattest, grace.pitch + transpose)),)
            chord.ornament = chord.ornament or ornament.sign
    return [[chord for together in staff.values() for chord in together] for staff in staves]
