"""What a recording is, and which tracks its notes go on."""

import numpy as np

from amtstudio.core.note import BASS_TRACK, DEFAULT_TRACK, DRUM_TRACK, MELODY_TRACK, Track
from amtstudio.networks.vocabulary import TIMBRES
from amtstudio.notes.blending import partners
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
_ONE_NOTE_AT_A_TIME = TIMBRES[TIMBRES.index("violin") :]

# A part is present if it sounds for this share of the time that anything does.
_LEAST_MELODY, _LEAST_BASS, _LEAST_BACKING, _LEAST_NOTES = 0.15, 0.2, 0.3, 0.12
# A kit is present with this many plain hits a second, over the busiest stretch of some seconds.
_LEAST_HITS, _BUSIEST_SECONDS, _PLAIN_HIT = 1.0, 12.0, 0.7
_SAME_NOTE = 5.0  # frames between two onsets at one pitch
_LONE_VOICE = 0.55  # the melody's share of all the notes' time, where a singer is alone
_SINGLE_LINE = 1.15  # notes at once, on average, up to which an instrument is taken to play a line


def arranged(hearing: Hearing, content: str = "auto", with_drums: bool | None = None) -> Proposals:
    """`content` is one of CONTENTS, or "auto"; `with_drums` is None to have them if they are there."""
    if with_drums is None:
        with_drums = content == "drums" or (content in ("auto", "song") and _has_kit(hearing.timed(hearing.hits)))
        content = _guess(hearing, with_drums) if content == "auto" else content
    elif content == "auto":
        content = _guess(hearing, with_drums and _has_kit(hearing.timed(hearing.hits)))
    parts: list[tuple[Track, Table]] = []
    if content == "song":
        parts = _band(hearing)
    elif content != "drums":
        parts = [_one_track(hearing, content)]
    if with_drums:
        parts.append((Track(DRUM_TRACK), hearing.hits))
    tables = [hearing.timed(table) for _, table in parts]
    for index, table in enumerate(tables):
        table["track"] = index
    return Proposals(joined(*tables), tuple(track for track, _ in parts), content)


def likeliest_timbre(table: Table, among: tuple[str, ...] = TIMBRES) -> str:
    sure = sure_of(table)
    votes = np.sqrt(_lengths(sure)) @ np.exp(sure["timbre"].astype(np.float32))
    return max(among, key=lambda name: votes[TIMBRES.index(name)])


def _guess(hearing: Hearing, kit: bool) -> str:
    notes = sure_of(hearing.notes)
    playing = max(_sounding(notes), 1.0)
    melody, bass, others = (
        _sounding(sure_of(table)) / playing for table in (hearing.melody, hearing.bass, _others(hearing))
    )
    if kit:
        hits = sure_of(hearing.hits)["onset"]
        return "song" if playing > _LEAST_BACKING * np.ptp(hits) else "drums"
    timbre = likeliest_timbre(hearing.notes)
    sung = melody > _LEAST_MELODY and likeliest_timbre(hearing.melody) == "voice"
    if (
        sung
        and _lengths(sure_of(hearing.melody)).sum() > _LONE_VOICE * _lengths(notes).sum()
        and others + bass < _LEAST_BACKING
    ):
        return "voice"
    # Winds and strings by themselves are an ensemble, though one of them may have the tune.
    chamber = timbre in _ONE_NOTE_AT_A_TIME and not sung
    if not chamber and melody > _LEAST_MELODY and max(bass, others) > _LEAST_BACKING:
        return "song"
    if chamber and not _is_a_line(notes):
        return "ensemble"
    return "piano" if timbre == "piano" else "guitar" if timbre in _GUITARS else "instrument"


def _one_track(hearing: Hearing, content: str) -> tuple[Track, Table]:
    if content == "voice":
        return Track(DEFAULT_TRACK, PROGRAMS["voice"]), hearing.melody
    among = {"piano": ("piano",), "guitar": _GUITARS}.get(content, TIMBRES)
    timbre, table = likeliest_timbre(hearing.notes, among), hearing.notes
    if timbre in (*_ONE_NOTE_AT_A_TIME, *_GUITARS, "bass-guitar", "voice") and _is_a_line(sure_of(table)):
        table = hearing.with_curves(table)
    return Track(DEFAULT_TRACK, PROGRAMS[timbre]), table


def _band(hearing: Hearing) -> list[tuple[Track, Table]]:
    playing = max(_sounding(sure_of(hearing.notes)), 1.0)
    melody, bass = (
        _sounding(sure_of(table)) > least * playing
        for table, least in ((hearing.melody, _LEAST_MELODY / 3), (hearing.bass, _LEAST_BASS))
    )
    others = _others(hearing, melody=melody, bass=bass)
    parts = [
        (MELODY_TRACK, hearing.melody, melody),
        (BASS_TRACK, hearing.bass, bass),
        (DEFAULT_TRACK, others, _sounding(sure_of(others)) > _LEAST_NOTES * playing or not (melody or bass)),
    ]
    return [
        (Track(name, PROGRAMS["bass-guitar" if name == BASS_TRACK else likeliest_timbre(table)]), table)
        for name, table, present in parts
        if present
    ]


def _others(hearing: Hearing, *, melody: bool = True, bass: bool = True) -> Table:
    """The notes that are not the melody's or the bass's."""
    in_melody, in_bass = hearing.roles(hearing.notes)
    lines = joined(*(sure_of(line) for line, wanted in ((hearing.melody, melody), (hearing.bass, bass)) if wanted))
    taken = partners(hearing.notes, lines, _SAME_NOTE) >= 0
    return hearing.notes[~taken & (melody * in_melody + bass * in_bass < SURE)]


def _has_kit(hits: Table) -> bool:
    plain = hits[hits["confidence"] > _PLAIN_HIT]
    if len(plain) < 4:
        return False
    times = plain["onset"]
    busiest = (np.searchsorted(times, times + _BUSIEST_SECONDS) - np.arange(len(times))).max()
    return bool(busiest >= _LEAST_HITS * np.clip(np.ptp(times), 4, _BUSIEST_SECONDS))


def _is_a_line(notes: Table) -> bool:
    return bool(_lengths(notes).sum() <= _SINGLE_LINE * _sounding(notes))


def _lengths(table: Table) -> np.ndarray:
    return table["offset"] - table["onset"]


def _sounding(table: Table) -> float:
    """For how long any of these notes, which are in order, sounds."""
    reached = np.maximum.accumulate(table["offset"])
    return float(np.sum(reached - np.maximum(table["onset"], np.append(-np.inf, reached[:-1])[: len(table)])))
