"""Songs: a tune, sung or played, over a band."""

import numpy as np

from resources.corpus import effects, parts, players
from resources.corpus.music import Composer, Played
from resources.corpus.parts import MELODY, Part, any_of, any_piano, moved_to
from resources.corpus.repertoire import Passage, PopSong
from resources.corpus.room import Room
from resources.corpus.signals import SECONDS, decibels, log_uniform, one_of


def at_level(part: Part, level: float) -> Part:
    """`level` is in dB, while it plays."""
    return part._replace(sound=part.sound * np.float32(decibels(level) / effects.level_of(part.sound)))


def tune_of(composer: Composer) -> list[Played]:
    """With rests between its phrases, and sometimes a long one."""
    random = composer.random
    if isinstance(composer, PopSong):
        line = composer.track(0)
    else:
        low, phrase, breath = random.integers(55, 67), random.uniform(2, 5), random.uniform(0.3, 1.6)
        line = composer.line(low, low + 13, one_of(random, ["slow", "flowing", "flowing", "eighths"]), repeats=0.3)
        line = [note for note in line if note.onset % (phrase + breath) < phrase]
    rest, lasting = random.uniform(-2, SECONDS), random.choice([0, 0, random.uniform(1, 7)])
    return [note for note in line if not rest < note.onset < rest + lasting]


def lead(random: np.random.Generator, line: list[Played], *, voice: bool, wild: bool = False) -> Part:
    if wild and voice:
        part = parts.sung(random, moved_to(line, random.uniform(48, 76)), wild=True)
    elif wild:
        notes = moved_to(parts.phrased(random, line, shortest=0.08, bridged=0.3), random.uniform(50, 72))
        part = parts.guitar(random, notes, drive=random.choice([0, 0, 0, 8, 20]))
    elif voice:
        part = parts.sung(random, moved_to(line, random.uniform(50, 70)), amateur=random.random() < 0.3)
    else:
        line, kind = moved_to(line, random.uniform(56, 76)), random.random()
        notes = parts.phrased(random, line, shortest=0.08, bridged=0.3)
        if kind < 0.45:
            part = parts.blown_or_bowed(random, line)
        elif kind < 0.7:
            part = parts.held(random, any_of(random, random.choice(["lead", "lead", "choir"])), notes)
        else:
            part = parts.guitar(random, moved_to(notes, random.uniform(52, 70)), drive=random.choice([0, 0, 20]))
    return part._replace(role=MELODY, contour=players.contour_of(part.notes) if part.contour is None else part.contour)


def _accompanist(composer: Composer, rock: bool) -> Part:
    random = composer.random
    shares = [0.04, 0.04, 0.32, 0.42, 0.1, 0.05, 0.03] if rock else [0.26, 0.13, 0.13, 0.03, 0.12, 0.22, 0.11]
    kind = random.choice(["piano", "keys", "strum", "power", "picked", "pad", "line"], p=shares)
    if kind in ("piano", "keys"):
        notes = composer.track(2) if isinstance(composer, PopSong) else composer.block_chords(48, 76, "flowing")
        return parts.struck(
            any_piano(random) if kind == "piano" else players.Struck(random, any_of(random, "keys")), notes
        )
    if kind == "strum":
        return parts.guitar(
            random, parts.strummed(composer), drive=random.uniform(0, 16) * (rock and random.random() < 0.5)
        )
    if kind == "power":
        return parts.guitar(random, parts.power_chords(composer), drive=random.uniform(8, 34))
    if kind == "picked":
        return parts.guitar(random, composer.arpeggios(random.integers(43, 58), 80, ringing=True))
    if kind == "pad":
        notes = composer.block_chords(random.integers(45, 62), random.integers(72, 88), "slow")
        return (
            parts.plain(random, notes) if random.random() < 0.15 else parts.held(random, any_of(random, "pad"), notes)
        )
    notes = composer.track(1) if isinstance(composer, PopSong) else composer.line(67, 88, "slow")
    if random.random() < 0.4:
        return parts.held(random, any_of(random, "pad"), notes)
    return parts.struck(players.Struck(random, any_of(random, one_of(random, ["mallets", "piano", "keys"]))), notes)


def _produced(random: np.random.Generator, part: Part, level: float) -> Part:
    sound = part.sound
    if part.role == MELODY and random.random() < 0.5:
        sound = effects.compressed(random, sound)
    if part.role != parts.BASS and not part.hits:
        for effect, chance in ((effects.with_chorus, 0.08), (effects.with_echo, 0.1)):
            sound = effect(random, sound) if random.random() < chance else sound
    if part.role == MELODY and random.random() < 0.6:
        sound = Room(random, studio=True).apply(sound)
    return at_level(part._replace(sound=sound), level)


def _songwriter(random: np.random.Generator, rock: bool) -> Composer:
    if random.random() < (0.45 if rock else 0.85):
        return PopSong(random)
    composer = Composer(random, SECONDS, log_uniform(random, 0.33, 0.65))
    composer.bar = 4 if composer.bar == 1 else composer.bar
    return composer


def _band(composer: Composer, rock: bool, doubled: float) -> list[Part]:
    """`doubled` is how often an accompanist is thickened by a chorus, as by a second take."""
    random, band = composer.random, []
    for _ in range(random.choice([0, 1, 1, 1, 2, 2] if rock else [1, 1, 2, 2, 3])):
        part = _accompanist(composer, rock)
        if doubled and random.random() < doubled:
            part = part._replace(sound=effects.with_chorus(random, part.sound))
        band.append(_produced(random, part, random.normal(-1, 3)))
    if rock or random.random() < 0.75:
        band.append(_produced(random, parts.bass(composer), random.normal(1, 3.5)))
    if rock or random.random() < 0.6:
        band.append(_produced(random, parts.drums(composer), random.normal(-1, 3.5)))
    return band


def _level_of(band: list[Part]) -> float:
    return 20 * np.log10(effects.level_of(sum(part.sound for part in band)))


def _second_singer(composer: Composer, first: Part) -> Part:
    """In thirds, or at the octave."""
    interval = one_of(composer.random, [3, 3, -4, 7, 8, 12])
    return parts.sung(composer.random, composer.thickened(first.notes, (interval,))[len(first.notes) :])


def wild_song(random: np.random.Generator) -> list[Part]:
    """More often rock, with a freer singer or a lead guitar, deeper in the mix."""
    return song(random, wild=True)


def song(random: np.random.Generator, *, wild: bool = False) -> list[Part]:
    rock = random.random() < (0.65 if wild else 0.42)
    composer = _songwriter(random, rock)
    band = _band(composer, rock, doubled=0)
    if random.random() < 0.06:
        return band
    line, voice = tune_of(composer), random.random() < 0.84
    level = _level_of(band) + random.uniform(-8 if voice else -4, 4) - 1.5 * (wild and voice)
    band.append(_produced(random, lead(random, line, voice=voice, wild=wild), level))
    if voice and random.random() < (0.22 if wild else 0.14):
        band.append(at_level(_second_singer(composer, band[-1]), level - random.uniform(4, 12)))
    return band


def studio_song(random: np.random.Generator) -> list[Part]:
    """A singer as records have one: thinned, driven or doubled, with instruments that answer or shadow the tune."""
    rock = random.random() < 0.5
    composer = _songwriter(random, rock)
    band, line = _band(composer, rock, doubled=0.4), tune_of(composer)
    level = _level_of(band) + random.uniform(-9, 4)
    line, wild = moved_to(line, random.uniform(48, 72)), random.random() < 0.35
    singer = parts.sung(random, line, amateur=random.random() < 0.4, wild=wild)._replace(role=MELODY)
    if not singer.notes:
        return band
    sound = singer.sound
    if random.random() < 0.2:  # a second take, which adds no notes
        sound = sound + at_level(parts.sung(random, singer.notes), _level_of([singer]) - random.uniform(3, 10)).sound
    if random.random() < 0.4:
        sound = effects.filtered(sound, "highpass", log_uniform(random, 130, 600))
    if random.random() < 0.12:
        sound = effects.amplified(random, sound, random.uniform(0, 14))
    band.append(_produced(random, singer._replace(sound=sound), level))
    if random.random() < 0.55:
        band.append(_produced(random, _answering(composer, singer.notes), level + random.uniform(-9, 1)))
    if random.random() < 0.15:
        shadow = lead(random, line, voice=False)._replace(role=parts.OTHER)
        band.append(_produced(random, shadow, level - random.uniform(3, 14)))
    if random.random() < 0.25:
        band.append(at_level(_second_singer(composer, singer), level - random.uniform(3, 12)))
    if random.random() < 0.1:
        choir = parts.held(random, any_of(random, "choir"), composer.block_chords(55, 76, "slow"))
        band.append(at_level(choir, level - random.uniform(4, 14)))
    return band


def harmony_song(random: np.random.Generator) -> list[Part]:
    """A singer over bass and drums or a whole band, with a quieter voice an octave or a third away."""
    composer = _songwriter(random, rock=True)
    band, line = _band(composer, rock=True, doubled=0.2), moved_to(tune_of(composer), random.uniform(50, 68))
    level = _level_of(band) + random.uniform(-6, 4)
    singer = parts.sung(random, line, amateur=random.random() < 0.4, wild=random.random() < 0.4)
    interval = one_of(random, [12, 12, -12, 3, -4])
    second = parts.sung(random, composer.thickened(singer.notes, (interval,))[len(singer.notes) :])
    return [
        *band,
        _produced(random, singer._replace(role=MELODY), level),
        _produced(random, second, level - random.uniform(3, 11)),
    ]


def _answering(composer: Composer, sung: list[Played]) -> Part:
    """An instrument's line, in the singer's rests or all through."""
    random, low = composer.random, composer.random.integers(50, 70)
    line = composer.line(low, low + 14, one_of(random, ["slow", "slow", "flowing", "eighths"]))
    if random.random() < 0.5:
        line = [note for note in line if not any(s.onset - 0.1 < note.onset < s.offset - 0.2 for s in sung)]
    return lead(random, line, voice=False)._replace(role=parts.OTHER)


def instrumental(random: np.random.Generator) -> list[Part]:
    """A guitar or a wind has the tune, over a rhythm guitar or keys."""
    rock = random.random() < 0.6
    composer = _songwriter(random, rock)
    band = _band(composer, rock, doubled=0)
    tune = lead(random, tune_of(composer), voice=False, wild=random.random() < 0.6)
    return [*band, _produced(random, tune, _level_of(band) + random.uniform(-5, 4))]


def art_song(random: np.random.Generator) -> list[Part]:
    passage = Passage(random, "Lieder", (0.16, 0.45))
    piano = parts.struck(
        any_piano(random), passage.pedalled(passage.articulated(passage.voice(len(passage.staves) - 1)))
    )
    return [at_level(piano, 0), at_level(lead(random, passage.voice(0), voice=True), random.uniform(-3, 8))]
