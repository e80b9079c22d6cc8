"""Notes and a grid in, a score out.

The passes, in order: swing and key; for each track, slots, hands, names, ends and voices; chords; bars; values.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from amtstudio.core.note import BASS_TRACK, DEFAULT_TRACK, MELODY_TRACK, Note, Track
from amtstudio.notation.chords import ChordSpan, Harmony, find_harmony
from amtstudio.notation.features import SLOTS
from amtstudio.notation.instruments import polyphony
from amtstudio.notation.keys import find_keys
from amtstudio.notation.options import ScoreOptions
from amtstudio.notation.pedal import anchored
from amtstudio.notation.score import Bar, Clef, Part, Score
from amtstudio.notation.spelling import Key
from amtstudio.notation.staves import Frame, write_staff
from amtstudio.notation.timeline import Timeline
from amtstudio.notation.timing import swing_point
from amtstudio.notation.tracks import Setting, Voiced, voice_drums, voice_track
from amtstudio.notation.voices import Struck
from amtstudio.rhythm.grid import Grid

# Unasked, chord symbols are printed over music that has harmony, if they account for this share of its sound.
_HARMONIC, _CHORD_FIT = 0.25, 0.8
_NEARLY = 0.7  # a last note that fills this share of what is left fills it all
_ORDER = {MELODY_TRACK: -1, BASS_TRACK: 1}


def derive_score(
    notes: Iterable[Note],
    grid: Grid,
    tracks: Sequence[Track] = (),
    options: ScoreOptions | None = None,
    title: str = "",
) -> Score:
    """`title` serves unless the options have one."""
    notes, options = sorted(notes), options or ScoreOptions()
    setting, pitched = _setting(notes, grid, options), [note for note in notes if not note.drum]
    timeline = setting.timeline
    voiced = [
        (voice_drums if own[0].drum else voice_track)(track, own, setting)
        for track, own in _shown(notes, tracks, options)
    ]
    if options.top_line:
        voiced = [_top_line(each) for each in voiced]
    harmony = _printed_harmony(pitched, voiced, setting)
    frames = _frames(voiced, harmony, setting, grid.first_downbeat)
    voiced = voiced or [Voiced(Track(DEFAULT_TRACK), ((Clef.TREBLE,),), [[[], []]])]
    beats = timeline.pulse.time[frames[0].line // SLOTS : -(-frames[-1].end // SLOTS) + 1]
    same_beat = (
        timeline.beat_ticks[frames[0].line // SLOTS :][: len(beats) - 1] == timeline.beat_ticks[frames[0].line // SLOTS]
    )
    return Score(
        title if options.title is None else options.title,
        max(round(60 / _usual(np.diff(beats)[same_beat])), 1),
        setting.swing is not None,
        tuple(frame.bar for frame in frames),
        tuple(_part(each, frames, timeline) for each in voiced),
    )


def find_chords(notes: Iterable[Note], grid: Grid, options: ScoreOptions | None = None) -> list[ChordSpan]:
    """The chords of all the pitched notes, whether or not the score prints them."""
    notes, options = sorted(note for note in notes if not note.drum), options or ScoreOptions()
    setting = _setting(notes, grid, options)
    timeline, spans = setting.timeline, []
    for each in find_harmony(setting.played(notes), timeline.pulse) if notes else []:
        onset, offset = timeline.pulse.seconds(np.array([each.start, each.end])).clip(0).tolist()
        key = setting.keys[int(timeline.bar_at(each.start))].transposed(options.transpose)
        if offset > onset:
            spans.append(ChordSpan(onset, offset, each.spelt(key, options.transpose)))
    return spans


def key_changes(notes: Iterable[Note], grid: Grid, key: Key | None = None) -> list[tuple[float, Key]]:
    """Each key of the recording, and the time of the bar line from which it holds. Drums alone have none."""
    pitched = sorted(note for note in notes if not note.drum)
    if key is not None or not pitched:
        return [] if key is None else [(0.0, key)]
    timeline, keys, _, _ = _setting(pitched, grid, ScoreOptions())
    starts = [bar for bar in range(len(keys)) if bar == 0 or keys[bar] != keys[bar - 1]]
    return [(float(timeline.pulse.time[timeline.lines[bar] // SLOTS]) if bar else 0.0, keys[bar]) for bar in starts]


def _setting(notes: Sequence[Note], grid: Grid, options: ScoreOptions) -> Setting:
    timeline = Timeline(grid, notes)
    played, count = timeline.played(notes), len(timeline.metres)
    pitched = played.take(np.array([not note.drum for note in notes], bool))
    bars = timeline.bar_at(np.rint(4 * pitched.beat).astype(int) * (SLOTS // 4))
    keys = [options.key] * count if options.key else find_keys(pitched, bars, count)
    return Setting(timeline, keys, swing_point(played.beat, timeline.pulse, options.swing), options)


def _shown(notes: Sequence[Note], tracks: Sequence[Track], options: ScoreOptions) -> list[tuple[Track, list[Note]]]:
    """In the order of a score: the tune on top, then the others as they come, the bass, and drums."""
    own: dict[tuple[str, bool], list[Note]] = defaultdict(list)
    for note in notes:
        own[note.track, note.drum].append(note)
    programs = dict.fromkeys([*(track.name for track in tracks), *(name for name, _ in own)], 0) | dict(tracks)
    names = list(programs)
    parts = sorted(own, key=lambda part: (part[1], _ORDER.get(part[0], 0), names.index(part[0])))
    wanted = names if options.tracks is None else options.tracks
    return [(Track(name, programs[name]), own[name, drum]) for name, drum in parts if name in wanted]


def _printed_harmony(pitched: Sequence[Note], voiced: Sequence[Voiced], setting: Setting) -> list[Harmony]:
    wanted = setting.options.chords
    if not pitched or wanted is False:
        return []
    played = setting.played(pitched)
    if wanted is None and (polyphony(played) < _HARMONIC or all(_is_drums(each) for each in voiced)):
        return []
    harmony = find_harmony(played, setting.timeline.pulse)
    if wanted or setting.options.top_line or not harmony or any(note.track == MELODY_TRACK for note in pitched):
        return harmony
    fit = np.average([each.fit for each in harmony], weights=[each.end - each.start for each in harmony])
    return harmony if fit >= _CHORD_FIT else []


def _top_line(voiced: Voiced) -> Voiced:
    """The highest notes of the upper voice of the top staff, which in most piano music are the tune."""
    if _is_drums(voiced):
        return voiced
    line = [replace(chord, heads=chord.heads[-1:]) for chord in voiced.staves[0][0]]
    return Voiced(voiced.track, voiced.clefs[:1], [[line, []]])


def _is_drums(voiced: Voiced) -> bool:
    return voiced.clefs[0][0] is Clef.PERCUSSION


def _usual(periods: np.ndarray) -> float:
    """The mean of those near the median: a tracker's beats fall on frames, and a pause is no part of the tempo."""
    median = np.sort(periods)[len(periods) // 2]
    return float(periods[np.abs(periods / median - 1) < 0.15].mean())


def _frames(voiced: Sequence[Voiced], harmony: Sequence[Harmony], setting: Setting, otherwise: float) -> list[Frame]:
    """The bars from the first note to the last. With no notes, there is one, at the time `otherwise`."""
    timeline, transpose = setting.timeline, setting.options.transpose
    chords = [chord for each in voiced for staff in each.staves for voice in staff for chord in voice]
    start, end = _extent(chords, harmony, setting, otherwise)
    first, last = int(timeline.bar_at(start)), int(timeline.bar_at(end - 1))
    lines = timeline.lines[first : last + 2]
    edges = np.array([start, *lines[1:-1], end])
    ticks, times = (
        (timeline.ticks_at(edges) - timeline.ticks_at(start)).tolist(),
        timeline.pulse.seconds(edges).tolist(),
    )
    keys = [key.transposed(transpose) for key in setting.keys[first : last + 1]]
    symbols, opening = defaultdict(list), lines[start > lines[0]]  # a pickup goes without
    for each in harmony:
        # A chord that is pushed ahead of a beat is named on that beat.
        if (slot := max(each.start + -each.start % SLOTS, opening)) < min(each.end, end):
            index = int(timeline.bar_at(slot)) - first
            tick = int(timeline.ticks_at(slot) - timeline.ticks_at(edges[index]))
            symbols[index].append((tick, each.spelt(keys[index], transpose)))
    frames = []
    for index, key in enumerate(keys):
        place = index + (start == lines[0]), ticks[index], ticks[index + 1] - ticks[index]
        bar = Bar(*place, timeline.metres[first + index], key, times[index], times[index + 1], tuple(symbols[index]))
        frames.append(Frame(bar, lines[index], int(edges[index]), int(edges[index + 1])))
    return frames


def _extent(
    chords: Sequence[Struck], harmony: Sequence[Harmony], setting: Setting, otherwise: float
) -> tuple[int, int]:
    """The slots at which the score starts and ends: bar lines, unless there is a pickup."""
    timeline = setting.timeline
    starts = [chord.start for chord in chords]
    if setting.options.tracks is not None:  # the chords go on while the shown tracks rest
        starts += [timeline.lines[bisect_left(timeline.lines, each.start)] for each in harmony[:1]]
        starts += [each.start for each in harmony[1:]]
    if not starts:
        bar = int(timeline.bar_at(round(SLOTS * float(timeline.beats_at(np.array(otherwise))))))
        return timeline.lines[bar], timeline.lines[bar + 1]
    start, latest = min(starts), max(starts)
    first, last = int(timeline.bar_at(start)), int(timeline.bar_at(latest))
    # A last chord that rings on gets another bar only if it fills half of it.
    end = max((chord.end for chord in chords), default=0)
    while end >= (timeline.lines[last + 1] + timeline.lines[last + 2]) / 2:
        last += 1
    line, closing = timeline.lines[first], timeline.lines[last + 1]
    if start - line < SLOTS or first == last:
        return line, closing
    if not timeline.metres[first].compound and any(
        0 <= slot - start // SLOTS * SLOTS < SLOTS and slot % 3 for slot in starts
    ):
        start -= start % SLOTS
    elif timeline.lines[first + 1] - start > SLOTS // 4:
        start -= start % (SLOTS // 3 if timeline.metres[first].compound else SLOTS // 2)
    # The last bar gives up what the pickup took, unless a note starts in that.
    made_up = closing - (timeline.lines[first + 1] - start)
    whole_parts = start % (SLOTS // 3 if timeline.metres[first].compound else SLOTS // 2) == 0
    fits = (
        timeline.metres[first] == timeline.metres[last]
        and whole_parts
        and latest < made_up - made_up % SLOTS + (start % SLOTS > 0)
    )
    return start, made_up if fits else closing


def _part(voiced: Voiced, frames: Sequence[Frame], timeline: Timeline) -> Part:
    start, end = frames[0].start, frames[-1].end
    for last in (voice[-1] for staff in voiced.staves for voice in staff if voice):
        if last.end - last.start >= _NEARLY * (end - last.start) and not _is_drums(voiced):
            last.end = end
    staves = tuple(
        write_staff(voices, frames, clefs) for voices, clefs in zip(voiced.staves, voiced.clefs, strict=True)
    )
    pedal = timeline.ticks_at(np.array(voiced.pedal, int).clip(start, end)) - timeline.ticks_at(start)
    return Part(*voiced.track, _is_drums(voiced), staves, anchored(pedal, [frame.bar for frame in frames], staves[-1]))
