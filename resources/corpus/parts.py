"""One player's share of a training clip: the notes, and how they sound."""

from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats
from resources.corpus import effects, players, singer, synthesisers
from resources.corpus.bank import Sampled, instruments
from resources.corpus.grooves import drum_part
from resources.corpus.kits import Hit, play_kit
from resources.corpus.music import Composer, Played, playable
from resources.corpus.signals import SECONDS, one_of, silence

OTHER, MELODY, BASS = range(3)
_OPEN_STRINGS = (40, 45, 50, 55, 59, 64)


class Part(NamedTuple):
    sound: Floats
    notes: list[Played]
    timbre: str | None = None  # None for an imagined instrument
    role: int = OTHER
    contour: Floats | None = None
    hits: tuple[Hit, ...] = ()


def any_of(random: np.random.Generator, family: str) -> Sampled:
    """Each timbre is as likely as the next, and recordings of real instruments count for several sound fonts."""
    timbre = one_of(random, sorted({each.timbre for each in instruments(family)}))
    able = [each for each in instruments(family) if each.timbre == timbre]
    weights = np.array([3.0 if each.maker.isalpha() else 0.5 if "modelled" in each.maker else 1.0 for each in able])
    return able[random.choice(len(able), p=weights / weights.sum())]


def any_piano(random: np.random.Generator) -> players.Struck:
    makers = {"salamander": 0.26, "steinway": 0.22, "tonejs": 0.2, "fluid": 0.08, "musescore": 0.08, "modelled": 0.16}
    maker = random.choice(list(makers), p=list(makers.values()))
    return players.Struck(random, one_of(random, [piano for piano in instruments("piano") if maker in piano.maker]))


def struck(player: players.Struck, notes: list[Played]) -> Part:
    notes = playable(notes, *player.instrument.compass, SECONDS, player.instrument.longest)
    return Part(player.play(notes), notes, player.instrument.timbre)


def plain(random: np.random.Generator, notes: list[Played]) -> Part:
    notes = playable(notes, 21, 108, SECONDS, 6.0)
    return Part(synthesisers.play_plain(random, notes), notes, "synthesiser")


def held(random: np.random.Generator, instrument: Sampled, notes: list[Played]) -> Part:
    notes = playable(notes, *instrument.compass, SECONDS, 3.2)
    sound, contour = players.play_held(random, instrument, notes)
    return Part(sound, notes, instrument.timbre, contour=contour)


def moved_to(notes: list[Played], centre: float) -> list[Played]:
    """By whole octaves."""
    shift = 12 * round((centre - np.median([note.pitch for note in notes])) / 12) if notes else 0
    return [note._replace(pitch=note.pitch + shift) for note in notes]


def phrased(random: np.random.Generator, line: list[Played], *, shortest: float, bridged: float = 0.01) -> list[Played]:
    """One breath or bow: the top voice in a player's own timing, with gaps under `bridged` seconds closed or left."""
    single: list[Played] = []
    for note in sorted(line, key=lambda note: (round(note.onset, 2), -note.pitch)):
        if not single or note.onset - single[-1].onset > shortest:
            single.append(note)
    onsets = [note.onset + random.normal(0, min(0.025, 0.1 * (note.offset - note.onset))) for note in single]
    detached, notes = random.choice([0.05, 0.1, 0.3, 0.9 if bridged < 0.1 else 0.2]), []
    for index, note in enumerate(single):
        following = onsets[index + 1] if index + 1 < len(single) else np.inf
        followed = index + 1 < len(single) and single[index + 1].onset - note.offset < bridged
        offset = following if followed else note.offset + 0.4 * bridged
        if random.random() < detached:
            offset -= min(random.uniform(0.02, 0.15), 0.4 * (offset - onsets[index]))
        notes.append(note._replace(onset=onsets[index], offset=min(max(offset, onsets[index] + shortest), following)))
    return playable([note for note in notes if note.offset - note.onset > 0.04], 21, 108, SECONDS, 3.2)


def blown_or_bowed(random: np.random.Generator, line: list[Played]) -> Part:
    notes = phrased(random, line, shortest=0.075)
    if not notes:
        return Part(silence(), [])
    if random.random() < 0.2:
        sound, contour = players.play_modelled(random, notes)
        return Part(sound, notes, contour=contour)
    pitches = np.array([note.pitch for note in notes])
    drawn = [any_of(random, "held") for _ in range(8)]
    return held(random, min(drawn, key=lambda each: np.sum(pitches != pitches.clip(*each.compass))), notes)


def sung(random: np.random.Generator, line: list[Played], *, amateur: bool = False, wild: bool = False) -> Part:
    notes = phrased(random, line, shortest=0.11, bridged=random.uniform(0.15, 0.45))
    notes = [note._replace(velocity=(note.velocity + 160) / 3) for note in notes if 36 <= note.pitch <= 88]
    if not notes:
        return Part(silence(), [])
    sound, notes, contour = singer.sing(random, notes, amateur=amateur, wild=wild)
    return Part(sound, notes, "voice", contour=contour)


def strummed(composer: Composer) -> list[Played]:
    """Chords as they lie under a guitarist's hand, struck down and up."""
    random, notes = composer.random, []
    fret, gap = random.choice([0, 0, random.integers(8)]), random.choice([0.003, 0.008, 0.016])
    step = 0.25 if composer.beat > 0.55 and random.random() < 0.4 else random.choice([0.5, 0.5, 1, 2])
    pattern, top = random.random(8) < random.uniform(0.5, 1.1), random.random() < 0.3
    strokes = [
        beat for index, beat in enumerate(np.arange(0, composer.beats, step)) if pattern[index % 8] or not index % 8
    ]
    for beat, following in zip(strokes, [*strokes[1:], composer.beats], strict=True):
        shape = sorted({composer.tones(beat, string + fret, string + fret + 5)[0] for string in _OPEN_STRINGS})
        shape = shape[2 if top else random.integers(2) :]
        shape = shape[::-1][: random.integers(3, 6)] if (beat / step) % 2 and step < 1 else shape
        notes += [composer.note(beat, following - beat, pitch, 8, gap * place) for place, pitch in enumerate(shape)]
    return notes


def power_chords(composer: Composer) -> list[Played]:
    random, notes = composer.random, []
    low, shape = random.integers(38, 46), one_of(random, [(0, 7), (0, 7), (0, 7, 12), (0, 7, 12), (0, 5), (0,)])
    gap = random.choice([0, 0.003, 0.01])
    for beat, length in composer.rhythm(one_of(random, ["slow", "slow", "eighths", "flowing"]), 0.06):
        root = low + (composer.chord(beat)[0] - low) % 12
        notes += [composer.note(beat, length, root + above, 15, gap * place) for place, above in enumerate(shape)]
    return composer.articulated(notes)


def picked(composer: Composer, low: int = 40, high: int = 84) -> list[Played]:
    """One or two of a guitarist's textures, with some strings left to ring."""
    random, notes = composer.random, []
    for texture in random.choice(4, random.choice([1, 1, 2]), replace=False, p=[0.3, 0.22, 0.36, 0.12]):
        style = str(random.choice(["slow", "flowing", "flowing", "fast"]))
        if texture == 0:
            strum = random.choice([0.002, 0.008, 0.02])
            notes += composer.block_chords(low + random.integers(10), 74, style.replace("fast", "flowing"), strum=strum)
        elif texture == 1:
            notes += composer.arpeggios(low + random.integers(10), high, ringing=True)
        elif texture == 2:
            bottom = random.integers(low, high - 16)
            notes += composer.line(bottom, min(high, bottom + 26), style)
        else:
            notes += composer.bass(low, low + 14)
    ringing = random.choice([0, 0.15, 0.4])
    return [
        note._replace(offset=note.offset + random.exponential(0.5)) if random.random() < ringing else note
        for note in composer.articulated(notes)
    ]


def guitar(random: np.random.Generator, notes: list[Played], *, drive: float = 0.0) -> Part:
    instrument = any_of(random, "guitar")
    if instrument.timbre == "harp" and random.random() < 0.75:
        instrument = any_of(random, "guitar")
    part = struck(players.Struck(random, instrument), notes)
    if drive and random.random() < 0.25:
        part = plain(random, notes)
    if drive and part.notes:
        part = part._replace(sound=effects.amplified(random, part.sound, drive), timbre="distorted-guitar")
    return part


def bass(composer: Composer) -> Part:
    random, low = composer.random, composer.random.integers(26, 36)
    style = random.choice(["roots", "eighths", "line"], p=[0.4, 0.35, 0.25])
    if style == "line":
        line = composer.line(low, low + 19, one_of(random, ["slow", "flowing", "eighths"]), repeats=0.3)
    else:
        line = composer.bass(low, 57, "eighths" if style == "eighths" else None)
    line = [note._replace(velocity=(note.velocity + 170) / 3) for note in line]
    notes = phrased(random, line, shortest=0.08)
    part = (
        plain(random, notes)
        if random.random() < 0.17
        else struck(players.Struck(random, any_of(random, "bass")), notes)
    )
    sound = part.sound
    if part.notes and random.random() < 0.15:
        sound = effects.amplified(random, sound, random.uniform(0, 14))
    if random.random() < 0.4:
        sound = effects.filtered(sound, "lowpass", random.uniform(150, 1500))
    return part._replace(sound=effects.compressed(random, sound) if random.random() < 0.5 else sound, role=BASS)


def drums(composer: Composer) -> Part:
    hits = drum_part(composer)
    sound = play_kit(composer.random, hits)
    return Part(
        effects.compressed(composer.random, sound) if composer.random.random() < 0.4 else sound, [], hits=tuple(hits)
    )
