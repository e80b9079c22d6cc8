"""What a recording is, and which tracks its notes go on."""

import numpy as np

from amtstudio.core.note import BASS_TRACK, DEFAULT_TRACK, DRUM_TRACK, MELODY_TRACK, Track
from amtstudio.networks.vocabulary import TIMBRES
from amtstudio.notes.blending import partners
from amtstudio.notes.homophony import with_steady_parts
from amtstudio.notes.learned.hearing import Hearing
from amtstudio.notes.proposals import SURE, Proposals, Table, joined, sure_of

CONTENTS = ("song", "piano", "guitar", "voice", "drums", "ensemble", "instrument")
# The General MIDI program that stands for each timbre.
PROGRAMS = dict(
    zip(
        TIMBRES,
        (0, 4, 6, 12, 11, 19, 21, 25, 27, 30, 46, 33, 80, 48, 53, 40, 42, 73, 71, 68, 70, 66, 56, 57),
        strict=True,
    )
)
_GUITARS = ("guitar", "electric-guitar", "distorted-guitar")
_FIXED_PITCH = ("piano", "electric-piano", "harpsichord", "marimba", "vibraphone", "organ", "harp")
_ONE_NOTE_AT_A_TIME = TIMBRES[TIMBRES.index("violin") :]

# A part is present if it sounds for this share of the time that anything does.
_LEAST_SUNG, _LEAST_PLAYED, _LEAST_IN_A_BAND, _LEAST_BASS, _LEAST_NOTES = 0.22, 0.45, 0.15, 0.2, 0.12
_LEAST_BACKING = 0.3  # the share of the drums' time for which notes sound, if they are not alone
# A kit is present with this many plain hits a second over its busiest stretch.
_LEAST_HITS, _BUSIEST_SECONDS, _PLAIN_HIT = 1.0, 12.0, 0.7
_HITS_A_NOTE = 0.04  # at least, over the whole: any long piece has some stretch of chance hits
_SAME_NOTE = 5.0  # frames between two onsets at one pitch
_SINGLE_LINE = 1.2  # notes at once, on average, up to which an instrument is taken to play a line
_PLAIN_TIMBRE = 1 / 3  # an accompaniment with no timbre this likely goes on a piano, which suits anything
_SUNG_ALONE, _SUNG_IN_A_BAND = 0.8, 0.65  # the share of a melody that must sound sung, for it to be a voice


def arranged(hearing: Hearing, content: str = "auto", with_drums: bool | None = None) -> Proposals:
    """`content` is one of CONTENTS, or "auto"; `with_drums` is None to have them if they are there."""
    kit = with_drums is not False and content in ("auto", "song") and _has_kit(hearing)
    told, content = content != "auto", _guess(hearing, kit) if content == "auto" else content
    parts: list[tuple[Track, Table]] = []
    if content == "song":
        parts = _band(hearing, 0.0 if told else _LEAST_IN_A_BAND)
    elif content != "drums":
        parts = [_one_track(hearing, content)]
    if with_drums or content == "drums" or (kit and content == "song"):
        parts.append((Track(DRUM_TRACK), hearing.hits))
    tables = [hearing.timed(table) for _, table in parts]
    for index, table in enumerate(tables):
        table["track"] = index
    return Proposals(joined(*tables), tuple(track for track, _ in parts), content)


def _likeliest(hearing: Hearing, table: Table, among: tuple[str, ...] = TIMBRES) -> str:
    """A line shows its partials plainly enough for its profile to count."""
    sure = sure_of(table)
    if _is_a_line(sure):
        votes = hearing.timbres(table)
        votes[TIMBRES.index("voice")] = -np.inf  # `sung_share` tells that far better
    else:
        votes = np.sqrt(_lengths(sure)) @ np.exp(sure["timbre"].astype(np.float32))
        if "piano" in among and table is not hearing.notes and votes.max() < _PLAIN_TIMBRE * votes.sum():
            return "piano"
    return max(among, key=lambda name: votes[TIMBRES.index(name)])


def _guess(hearing: Hearing, kit: bool) -> str:
    notes = sure_of(hearing.notes)
    playing = max(_sounding(notes), 1.0)
    if kit:
        return "song" if playing > _LEAST_BACKING * np.ptp(sure_of(hearing.hits)["onset"]) else "drums"
    melody, timbre = hearing.melody_frames / playing, _likeliest(hearing, hearing.notes)
    if _is_a_line(notes):
        if _is_a_singer(hearing):
            return "voice"
    elif melody > _LEAST_SUNG and hearing.sung_share > _SUNG_IN_A_BAND:
        return "song"
    elif timbre in _ONE_NOTE_AT_A_TIME:  # winds and strings by themselves, though one of them may have the tune
        return "ensemble"
    elif melody > _LEAST_PLAYED:
        return "song"
    return "piano" if timbre == "piano" else "guitar" if timbre in _GUITARS else "instrument"


def _one_track(hearing: Hearing, content: str) -> tuple[Track, Table]:
    if content == "voice":
        sung = hearing.melody_frames > _LEAST_IN_A_BAND * _sounding(sure_of(hearing.notes))
        return Track(DEFAULT_TRACK, PROGRAMS["voice"]), hearing.voice if sung else hearing.strongest_line
    among = {"piano": ("piano",), "guitar": _GUITARS}.get(content, TIMBRES)
    timbre, table = _likeliest(hearing, hearing.notes, among), hearing.notes
    if content == "instrument" and _is_a_singer(hearing):
        timbre = "voice"
    if timbre not in _FIXED_PITCH and _is_a_line(sure_of(table)):
        table = hearing.with_curves(table)
    return Track(DEFAULT_TRACK, PROGRAMS[timbre]), with_steady_parts(table)


def _band(hearing: Hearing, least_melody: float) -> list[tuple[Track, Table]]:
    playing = max(_sounding(sure_of(hearing.notes)), 1.0)
    melody = hearing.melody_frames > least_melody * playing and len(sure_of(hearing.melody)) > 0
    bass = _sounding(sure_of(hearing.bass)) > _LEAST_BASS * playing
    others, parts = _others(hearing, melody=melody, bass=bass), []
    if melody:
        timbre = "voice" if hearing.sung_share > _SUNG_IN_A_BAND else _likeliest(hearing, hearing.melody)
        parts.append((Track(MELODY_TRACK, PROGRAMS[timbre]), hearing.melody))
    if bass:
        parts.append((Track(BASS_TRACK, PROGRAMS["bass-guitar"]), hearing.bass))
    if _sounding(sure_of(others)) > _LEAST_NOTES * playing or not parts:
        parts.append((Track(DEFAULT_TRACK, PROGRAMS[_likeliest(hearing, others)]), others))
    return parts


def _others(hearing: Hearing, *, melody: bool, bass: bool) -> Table:
    """The notes that are not the melody's or the bass's."""
    in_melody, in_bass = hearing.roles(hearing.notes)
    lines = joined(*(sure_of(line) for line, wanted in ((hearing.melody, melody), (hearing.bass, bass)) if wanted))
    taken = partners(hearing.notes, lines, _SAME_NOTE) >= 0
    return hearing.notes[~taken & (melody * in_melody + bass * in_bass < SURE)]


def _has_kit(hearing: Hearing) -> bool:
    plain = hearing.timed(hearing.hits[hearing.hits["confidence"] > _PLAIN_HIT])
    # Among notes, hits on one drum alone are usually the notes' own attacks.
    drums = np.sum(np.bincount(plain["pitch"]) >= max(2, 0.1 * len(plain)))
    notes = len(sure_of(hearing.notes))
    if drums < (2 if notes > len(plain) / 2 else 1) or len(plain) < _HITS_A_NOTE * notes:
        return False
    times = plain["onset"]
    busiest = (np.searchsorted(times, times + _BUSIEST_SECONDS) - np.arange(len(times))).max()
    return bool(busiest >= _LEAST_HITS * np.clip(np.ptp(times), 4, _BUSIEST_SECONDS))


def _is_a_singer(hearing: Hearing) -> bool:
    playing = max(_sounding(sure_of(hearing.notes)), 1.0)
    return hearing.sung_share > _SUNG_ALONE and hearing.melody_frames > _LEAST_PLAYED * playing


def _is_a_line(notes: Table) -> bool:
    return bool(_lengths(notes).sum() <= _SINGLE_LINE * _sounding(notes))


def _lengths(table: Table) -> np.ndarray:
    return table["offset"] - table["onset"]


def _sounding(table: Table) -> float:
    """For how long any of these notes, which are in order, sounds."""
    reached = np.maximum.accumulate(table["offset"])
    return float(np.sum(reached - np.maximum(table["onset"], np.append(-np.inf, reached[:-1])[: len(table)])))
