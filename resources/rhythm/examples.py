"""Training examples: a passage is chosen, arranged and played, and each of its events is labelled."""

from functools import cache
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats, Ints
from amtstudio.networks.beat import FIRST_PLACES, PHASES, RUBATO_EDGES
from amtstudio.networks.beat_features import (
    ATTACK,
    BAR_BEATS,
    BASS,
    CRASH,
    HI_HAT,
    KICK,
    MELODY,
    PERIODS_PER_OCTAVE,
    PLAIN,
    SHORTEST_PERIOD,
    TOM,
    Hints,
    features,
    group,
    hint_features,
    period_bins,
)
from resources.rhythm import exercises, studies
from resources.rhythm.corpus import Piece, even_beats, pieces
from resources.rhythm.exercises import pick
from resources.rhythm.performance import Performance, Style, perform

Random = np.random.Generator
SHARES = {
    "Lieder": 0.33,
    "StringQuartets": 0.2,
    "pop": 0.03,
    "band": 0.11,
    "tune": 0.13,
    "figuration": 0.06,
    "pulses": 0.03,
    "chorale": 0.03,
    "air": 0.08,
}
_BAR_BEATS = np.repeat(BAR_BEATS, BAR_BEATS)
_STARTS_BAR = np.isin(np.arange(len(_BAR_BEATS)), list(FIRST_PLACES.values()))
# The shares that start where the piece does.
_OPENINGS = {"tune": 0.7, "pulses": 1.0, "chorale": 0.8, "air": 0.8, "StringQuartets": 0.1}
_LONGEST_TUNE = 128  # events
_FASTEST_EVENTS, _SLOWEST_EVENTS = 13.0, 0.8  # a second


class Example(NamedTuple):
    features: Floats
    phase: Ints
    place: Ints
    compound: Ints
    period: Floats  # in bins
    rubato: Ints


@cache
def _shelf(corpus: str, held_out: bool) -> tuple[list[Piece], Floats]:
    shelf = pieces(corpus, held_out)
    weights = np.cumsum([len(piece.notes) ** 0.75 for piece in shelf])
    return shelf, weights / weights[-1]


def _any(random: Random, corpus: str, held_out: bool) -> Piece:
    shelf, weights = _shelf(corpus, held_out)
    return shelf[np.searchsorted(weights, random.random())]


def _between(piece: Piece, first: int, last: int) -> Piece:
    notes = piece.notes[slice(*np.searchsorted(piece.notes["onset"], [first - 0.1, last - 0.1]))].copy()
    notes["onset"] -= first
    return Piece(notes, piece.beats[first:last].copy())


def _joined(*parts: np.ndarray) -> np.ndarray:
    notes = np.concatenate(parts)
    return notes[np.argsort(notes["onset"], kind="stable")]


def _passage(random: Random, piece: Piece, events: int, opening: bool) -> Piece:
    """Whole bars with some more onsets than are needed, if the piece has them."""
    onsets = np.unique(piece.notes["onset"])
    needed, lines = int(1.25 * events) + 8, np.flatnonzero(piece.beats["place"] == 0)
    start = 0 if opening else random.integers(max(len(onsets) - events, 1))
    first = lines[max(np.searchsorted(lines, onsets[start], "right") - 1, 0)]
    return _between(piece, first, min(int(onsets[min(start + needed, len(onsets) - 1)]) + 2, len(piece.beats)))


def _without_beats(piece: Piece, dropped: np.ndarray) -> Piece:
    notes = piece.notes[~dropped[piece.notes["onset"].astype(int)]]
    notes["onset"] -= np.cumsum(dropped)[notes["onset"].astype(int)]
    return Piece(notes, piece.beats[~dropped])


def _limping(piece: Piece) -> Piece:
    """Pairs of bars less their last beat: five from three, and seven from four."""
    count, division = piece.beats[0][["count", "division"]]
    if count < 3 or count > 4 or division == 3 or (piece.beats["count"] != count).any():
        return piece
    notes, beats = _without_beats(piece, np.arange(len(piece.beats)) % (2 * count) == 2 * count - 1)
    return Piece(notes, even_beats(len(beats), 2 * count - 1, 2, beats["seconds"][0]))


def _alone(piece: Piece) -> Piece:
    """The melody, without the bars in which it rests."""
    notes = piece.notes[piece.notes["role"] == MELODY]
    bars = np.cumsum(piece.beats["place"] == 0)
    sounding = np.append(notes["onset"], notes["onset"] + 0.9 * notes["length"]).astype(int).clip(max=len(bars) - 1)
    return _without_beats(Piece(notes, piece.beats), ~np.isin(bars, bars[sounding]))


def _swung(notes: np.ndarray, late: float) -> np.ndarray:
    notes = notes.copy()
    ends = notes["onset"] + notes["length"]
    onsets, ends = (at // 1 + np.interp(at % 1, [0, 0.5, 1], [0, late, 1]) for at in (notes["onset"], ends))
    notes["onset"], notes["length"] = onsets, ends - onsets
    return notes


def _classical(random: Random, corpus: str, events: int, opening: bool, held_out: bool) -> tuple[Piece, Style]:
    piece, choice = _any(random, corpus, held_out), random.random()
    alone = choice < (0.12 if corpus != "StringQuartets" else 0.04)
    if alone:
        piece = _alone(piece)
    elif choice < 0.45 and corpus != "StringQuartets":
        piece = Piece(piece.notes[piece.notes["role"] != MELODY], piece.beats)
    elif choice < 0.35:
        piece = Piece(
            piece.notes[np.isin(piece.notes["part"], pick(random, ((0, 3), (0, 1, 3), (0, 2, 3), (0, 1))))], piece.beats
        )
    if len(piece.notes) < events:
        return piece, Style(0, 0)
    piece = _passage(random, piece, events, opening)
    # Parts that share a note strike one key.
    _, distinct = np.unique(piece.notes["onset"] * 1e7 + piece.notes["pitch"], return_index=True)
    piece = Piece(piece.notes[distinct], piece.beats)
    rubato = 0 if random.random() < (0.5 if corpus == "pop" else 0.1) else np.exp(random.normal(-0.3, 0.55))
    rubato = min(rubato * (0.4 if corpus == "pop" else 1), 2)
    errors = random.exponential(0.03) if random.random() < 0.85 else random.uniform(0.1, 0.25)
    sung = random.random() < (0.5 if alone else 0.1)
    return piece, Style(rubato, errors, not alone and random.random() < 0.6, sung, sung and random.random() < 0.5)


def _band(random: Random, events: int, opening: bool, held_out: bool) -> tuple[Piece, Style]:
    count, division = pick(random, [(4, 2)] * 22 + [(3, 2), (3, 2), (2, 3), (4, 3)])
    bars = events // 4 + 2
    seconds = 60 / np.exp(random.normal(np.log(112 if division == 2 else 68), 0.24))
    kit, pitched = exercises.drums(random, bars, count, division), exercises.band(random, bars, count, division)
    if (count, division) == (4, 2):
        song = _any(random, "pop", held_out)
        first = 4 * random.integers(max(len(song.beats) // 4 - bars, 1))
        notes = _between(song, first, first + 4 * bars).notes
        if random.random() < 0.4:
            pitched, seconds = _joined(notes, pitched[:0]), song.beats["seconds"][0]
            lowest = notes[(notes["pitch"] < 50) & (notes["role"] == PLAIN)]
            lowest["pitch"], lowest["role"] = lowest["pitch"] - 12, BASS
            pitched = _joined(pitched, lowest)
        else:
            pitched = _joined(pitched, notes[notes["role"] == MELODY])
        groove = _any(random, "groove", held_out)
        if random.random() < 0.55 and groove.beats["count"][0] == 4:
            span = min(len(groove.beats) // 4, bars)
            first = 0 if opening else 4 * random.integers(len(groove.beats) // 4 - span + 1)
            loop, repeats = _between(groove, first, first + 4 * span).notes, -(-bars // span)
            kit = np.tile(loop, repeats)
            kit["onset"] += np.repeat(4 * span * np.arange(repeats), len(loop))
            # A drummer's own timing is kept, but for the beat's sake no hit comes before the first.
            kit["onset"] = kit["onset"].clip(0)
            kit, seconds = kit[kit["velocity"] > random.uniform(15, 50)], np.clip(groove.beats["seconds"][0], 0.3, 1)
        elif random.random() < 0.15:
            kit, pitched = (_swung(each, late) for late in [random.uniform(0.6, 0.7)] for each in (kit, pitched))
    choice = random.random()
    if choice < 0.3:
        kit["velocity"] = kit["velocity"] * np.where(kit["role"] == HI_HAT, random.uniform(0.4, 1), 1)
        kit["role"] = ATTACK
    elif choice < 0.6:
        kit["role"] = np.select([kit["role"] == CRASH, kit["role"] == TOM], [HI_HAT, KICK], kit["role"])
    parts = pick(random, [(kit, pitched)] * 6 + [(kit,), (kit,), (pitched,), (kit, pitched[pitched["role"] != PLAIN])])
    piece = _between(Piece(_joined(*parts), even_beats(bars * count, count, division, seconds)), 0, bars * count)
    rubato = 0 if random.random() < 0.6 else random.uniform(0.03, 0.2)
    return piece, Style(rubato, random.uniform(0, 0.4), False, True, random.random() < 0.6)


def _arranged(random: Random, kind: str, events: int, opening: bool, held_out: bool) -> tuple[Piece, Style]:
    if kind == "band":
        return _band(random, events, opening, held_out)
    if kind == "figuration":
        piece = _passage(random, studies.figuration(random, events), events, opening)
        return piece, Style(random.uniform(0, 0.6), random.exponential(0.02), random.random() < 0.25)
    if kind == "pulses":
        return studies.pulses(random, events), Style(pick(random, (0, 0, 0.15)), random.exponential(0.02))
    if kind == "chorale":
        return studies.chorale(random, events), Style(pick(random, (0, 0, 0.3)), random.exponential(0.03))
    if kind == "air":  # a song's tune alone, in strict time
        piece = _alone(_any(random, "Lieder", held_out))
        piece = _passage(random, piece, events, opening) if len(piece.notes) >= events else piece
        piece.beats["seconds"] *= np.exp(random.normal(-0.1, 0.15))
        return piece, Style(0, random.exponential(0.01))
    if kind == "tune":
        piece = _passage(random, exercises.tune(random, events // 3 + 4), events, opening)
        rubato = 0 if random.random() < 0.55 else random.uniform(0.1, 0.8)
        return piece, Style(rubato, random.exponential(0.02), random.random() < 0.15, random.random() < 0.1)
    piece, style = _classical(random, kind, events, opening, held_out)
    if len(piece.notes) >= events:
        piece = _limping(piece) if random.random() < 0.025 else piece
        # The marked tempo, changed a little, unless that is too fast or too slow to be played.
        rate = len(np.unique(piece.notes["onset"])) / piece.beats["seconds"].sum()
        wanted = rate * np.exp(random.normal(0, 0.08) if kind == "pop" else random.normal(-0.06, 0.22))
        piece.beats["seconds"] *= rate / np.clip(wanted, _SLOWEST_EVENTS, _FASTEST_EVENTS)
    return piece, style


def played(random: Random, kind: str, events: int, opening: bool, held_out: bool = False) -> tuple[Piece, Performance]:
    """A performance with at least this many events."""
    while True:
        piece, style = _arranged(random, kind, events, opening, held_out)
        if len(piece.notes) < events or not 0.14 < np.median(piece.beats["seconds"]) < 3.2:
            continue
        performance = perform(random, piece, style)
        if len(performance.sounds) and len(group(performance.sounds).times) >= events:
            return piece, performance


def example(random: Random, kind: str, length: int, held_out: bool = False) -> Example:
    opening = random.random() < _OPENINGS.get(kind, 0.4)
    piece, (sounds, positions, beat_times) = played(random, kind, length, opening, held_out)
    events = group(sounds)
    first = 0 if opening else random.integers(min(len(events.times) - length, 16) + 1)
    middles = (events.starts + np.append(events.starts[1:], len(sounds)) - 1) // 2
    steps = np.rint(positions[middles[first : first + length]] * PHASES).astype(int)
    index = (steps // PHASES).clip(0, len(piece.beats) - 1)
    beat, periods = piece.beats[index], np.diff(beat_times)
    changes = np.abs(np.diff(np.log(periods), prepend=np.log(periods[0])))
    return Example(
        features(events.part(first, first + length), opening or random.random() < 0.15),
        steps % PHASES,
        np.array([FIRST_PLACES[count] for count in beat["count"].tolist()]) + beat["place"],
        (beat["division"] == 3).astype(int),
        period_bins(periods[index]),
        np.full(length, np.searchsorted(RUBATO_EDGES, np.median(changes[index]))),
    )


def drawn(random: Random, length: int) -> Example:
    """Of any kind. Each is used once: the network learns by heart the metre of any that it sees again soon."""
    kind = str(random.choice(list(SHARES), p=list(SHARES.values())))
    kind = "Lieder" if kind in ("tune", "pulses", "chorale", "air") and length > _LONGEST_TUNE else kind
    return hinted(random, example(random, kind, length))


def hinted(random: Random, part: Example, told: bool = True) -> Example:
    """With columns for what a user might have fixed, which are most often empty."""
    length = len(part.phase)
    metre, tempo = pick(random, [(0, 0)] * 14 + [(1, 1), (1, 0), (0, 1)] * 2) if told else (0, 0)
    lines = (part.phase == 0) & _STARTS_BAR[part.place] & (random.random(length) < 0.2)
    rough = SHORTEST_PERIOD * 2 ** (part.period.mean() / PERIODS_PER_OCTAVE + random.normal(0, 0.1))
    hints = Hints(
        metre * _BAR_BEATS[part.place],
        metre * (2 + part.compound),
        np.full(length, tempo * rough),
        lines & (told and random.random() < 0.1),
    )
    return part._replace(features=np.hstack([part.features, hint_features(hints)]))
