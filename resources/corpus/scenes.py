"""Who plays what in a training clip."""

from collections.abc import Callable

import numpy as np

from amtstudio.core.pitch import midi_to_hz
from resources.corpus import effects, parts, players, room, singer, songs, synthesisers
from resources.corpus.music import Composer, Played, playable
from resources.corpus.parts import MELODY, Part, any_of, any_piano, moved_to
from resources.corpus.repertoire import Passage, PopSong
from resources.corpus.signals import CLOCK, LENGTH, SECONDS, decibels, harmonics, log_uniform, one_of
from resources.corpus.songs import at_level
from resources.corpus.strings import RATE


def keyboard_music(random: np.random.Generator) -> list[Played]:
    source = random.choice(["Lieder", "StringQuartets", "pop", "made up"], p=[0.45, 0.25, 0.08, 0.22])
    if source == "pop":
        song = PopSong(random)
        return [note for track in range(3) for note in song.articulated(song.track(track))]
    if source == "made up":
        composer = Composer(random, SECONDS)
        notes = composer.keyboard(21, 108)
    else:
        composer = Passage(random, source, (0.075, 0.4))
        last, accent, notes = len(composer.staves) - 1, random.uniform(0, 16), []
        voices = [(part, None) for part in range(last + 1)]
        if source == "Lieder":
            voices = [(0, None)] * (last > 0 and random.random() < 0.5) + [(last, 1), (last, 2)]
        for index, (part, staff) in enumerate(voices):
            outer = index in (0, len(voices) - 1) and random.random() < 0.22
            hand = composer.voice(part, staff, accent if index == 0 else -2)
            away = -12 if index else 12
            if outer:
                hand = composer.thickened(hand, (away,))[len(hand) * random.integers(2) :]
            notes += composer.articulated(hand)
    return composer.pedalled(notes) if random.random() < 0.6 else notes


def piano(random: np.random.Generator, player: players.Struck | None = None) -> list[Part]:
    return [parts.struck(player or any_piano(random), keyboard_music(random))]


def _one_by_one(random: np.random.Generator, chord: Callable[[], list[int]]) -> list[Played]:
    notes, onset = [], random.uniform(0, 0.6)
    pace, share, velocity = random.uniform(0.25, 1.3), random.uniform(0.6, 1.0), random.uniform(45, 105)
    while onset < SECONDS:
        length = pace * random.uniform(0.7, 1.5)
        notes += [Played(onset, onset + share * length, pitch, random.normal(velocity, 6)) for pitch in chord()]
        onset += length
    return notes


def exercises(random: np.random.Generator) -> list[Part]:
    """The ends of the keyboard, whose overtones are easily taken for a chord; and octaves against single notes."""
    low, high = one_of(random, [(21, 28), (21, 34), (21, 42), (21, 42), (94, 108), (28, 70), (28, 70)])

    def chord() -> list[int]:
        root = int(random.integers(low, high + 1))
        return [root, root + one_of(random, [12, 12, 12, 19, 24])] if low == 28 and random.random() < 0.45 else [root]

    notes = _one_by_one(random, chord)
    return [parts.plain(random, notes) if random.random() < 0.35 else parts.struck(any_piano(random), notes)]


def _simple_music(random: np.random.Generator, low: int, high: int) -> list[Played]:
    composer, kind = Composer(random, SECONDS), random.random()
    if kind < 0.5:
        return composer.articulated(composer.line(low, high, one_of(random, ["slow", "flowing"])))
    if kind < 0.7:
        return composer.arpeggios(low, high, ringing=random.random() < 0.5)
    return moved_to(keyboard_music(random), (low + high) / 2)


def other_keys(random: np.random.Generator) -> list[Part]:
    kind = random.random()
    if kind < 0.45:
        return [parts.struck(players.Struck(random, any_of(random, "keys")), keyboard_music(random))]
    composer = Composer(random, SECONDS)
    return [
        parts.plain(random, composer.articulated(composer.exercise(21, 108)) if kind < 0.75 else keyboard_music(random))
    ]


def mallets(random: np.random.Generator) -> list[Part]:
    if random.random() < 0.5:
        instrument = any_of(random, "mallets")
        return [parts.struck(players.Struck(random, instrument), _simple_music(random, *instrument.compass))]
    low = random.integers(45, 76)
    notes = playable(_simple_music(random, low, low + 24), 40, 104, SECONDS, 3.0)
    return [Part(*synthesisers.play_bars(random, notes), "marimba")]


def music_box(random: np.random.Generator) -> list[Part]:
    """Undamped tines and bars, which ring on through the next notes and may beat."""
    instrument, ring = any_of(random, "mallets"), random.uniform(0.4, 2.5)
    low, high = instrument.compass
    notes = _simple_music(random, int(random.integers(low, high - 15)), high)
    notes = [note._replace(offset=note.offset + ring) for note in notes]
    if instrument.timbre == "vibraphone" and random.random() < 0.7:
        part = parts.struck(players.Struck(random, instrument), notes)
    else:
        part = Part(*synthesisers.play_bars(random, playable(notes, 40, 104, SECONDS, 3.0)), "vibraphone")
    return [part._replace(sound=effects.with_chorus(random, part.sound)) if random.random() < 0.4 else part]


def comb(random: np.random.Generator) -> list[Part]:
    low, ring = int(random.integers(62, 80)), random.uniform(0, 2.5)
    composer = Composer(random, SECONDS)
    line = composer.line(low, low + 17, one_of(random, ["slow", "flowing", "flowing", "eighths"]))
    line += composer.line(low - 12, low, "slow") if random.random() < 0.3 else []
    notes = playable([note._replace(offset=note.offset + ring) for note in line], 40, 104, SECONDS, 3.0)
    return [Part(*synthesisers.play_bars(random, notes, comb=True), "vibraphone")]


def bare_depths(random: np.random.Generator) -> list[Part]:
    """The lowest keys in plain tones, which may have next to no fundamental."""
    high = one_of(random, [28, 32, 40])
    notes = _one_by_one(random, lambda: [int(random.integers(21, high + 1))])
    return [Part(synthesisers.play_plain(random, notes, deep=True), notes, "synthesiser")]


def low_opening(random: np.random.Generator) -> list[Part]:
    """A low note that starts with the recording, as hum seems to. Hum itself lies lower."""
    length = random.uniform(0.8, 2.6)
    later = _simple_music(random, 40, 72)
    opening = Played(0, length, int(random.integers(36, 50)), 85)
    return [parts.plain(random, [opening, *(note for note in later if note.onset > length)])]


def hum_or_note(random: np.random.Generator) -> list[Part]:
    """One steady tone from the very start. Only its pitch, and whether it ends, say which it is."""
    number = np.arange(1, random.choice([1, 3, 5, 7, 10, 14]) + 1)[:, None]
    levels = number ** -random.uniform(0.7, 1.8) * decibels(random.normal(0, random.choice([0, 3]), number.shape))
    levels[1::2] *= random.choice([1, 1, 0.15, 0.001])
    if random.random() < 0.5:
        # The application tunes itself to a hum, so it lies on a key as often as not.
        pitch = one_of(random, [31, 31.35, 34, 34.5, 35])
        return [Part(harmonics(random, np.full(len(CLOCK), midi_to_hz(pitch)), levels + 0 * CLOCK), [])]
    note = Played(0, random.uniform(0.8, 3), one_of(random, [36, 36, 36, 37, 38, 38, 40, 41, 43]), 85)
    held = np.clip((note.offset - CLOCK) / 0.02, 0, 1)
    return [Part(harmonics(random, np.full(len(CLOCK), midi_to_hz(note.pitch)), levels * held), [note], "synthesiser")]


def clipped_chords(random: np.random.Generator) -> list[Part]:
    composer = Composer(random, SECONDS)
    part = parts.plain(random, composer.articulated(composer.block_chords(int(random.integers(45, 60)), 74, "slow")))
    return [part._replace(sound=effects.clipped(random, part.sound))]


def tremolo(random: np.random.Generator) -> list[Part]:
    """Long notes that throb, and are each still one note."""
    composer, kind = Composer(random, SECONDS, random.uniform(0.6, 1.8)), random.random()
    notes = composer.block_chords(50, 78, "slow") if random.random() < 0.5 else composer.line(52, 80, "slow")
    notes = playable(composer.articulated(notes), 40, 90, SECONDS, 3.2)
    if kind < 0.2:
        part = Part(*synthesisers.play_bars(random, notes), "vibraphone")
    elif kind < 0.4:
        part = parts.plain(random, notes)
    else:
        part = parts.struck(
            players.Struck(random, any_of(random, one_of(random, ["keys", "guitar", "mallets"]))), notes
        )
    return [part._replace(sound=effects.with_tremolo(random, part.sound))]


def guitars(random: np.random.Generator) -> list[Part]:
    composer, kind = Composer(random, SECONDS), random.random()
    if kind < 0.15:
        return [parts.guitar(random, moved_to(keyboard_music(random), 58))]
    if kind < 0.85:
        return [parts.guitar(random, parts.strummed(composer) if kind < 0.35 else parts.picked(composer))]
    tune = composer.articulated(composer.line(50, 78, "flowing", accent=10))
    return [at_level(parts.guitar(random, notes), random.normal(0, 2)) for notes in (parts.strummed(composer), tune)]


def two_guitars(random: np.random.Generator) -> list[Part]:
    composer = Composer(random, SECONDS)
    tune = composer.articulated(composer.line(50, 80, "flowing", accent=10))
    backing = parts.strummed(composer) if random.random() < 0.5 else parts.picked(composer, high=72)
    return [at_level(parts.guitar(random, notes), random.normal(0, 2)) for notes in (backing, tune)]


def chorale(random: np.random.Generator) -> list[Part]:
    """Four players who move together, and so often double one another at the octave."""
    composer, lines = Composer(random, SECONDS, random.uniform(0.45, 1.0)), [[], [], [], []]
    passing = random.uniform(0, 0.3)
    for line, low in zip(lines, np.array([41, 52, 57, 62]) + random.integers(-3, 4), strict=True):
        pitch = low + 6
        for beat in range(int(composer.beats)):
            tones = composer.tones(beat, low, low + 14)
            pitch = min(tones, key=lambda tone, last=pitch: abs(tone - last) + random.uniform(0, 5))
            halved = random.random() < passing
            line.append(composer.note(beat, 0.5 if halved else 1, pitch, 0))
            if halved:
                line.append(composer.note(beat + 0.5, 0.5, pitch + one_of(random, [-2, -1, 1, 2]), 0))
    return [at_level(parts.blown_or_bowed(random, line), random.normal(0, 3)) for line in lines]


def distortion(random: np.random.Generator) -> list[Part]:
    composer = Composer(random, SECONDS)
    notes = parts.power_chords(composer) if random.random() < 0.75 else composer.line(40, 80, "flowing")
    return [parts.guitar(random, notes, drive=random.uniform(6, 36))]


def bare_distortion(random: np.random.Generator) -> list[Part]:
    """Power chords of plain tones, whose spectrum is nearly that of one note an octave below."""
    part = parts.plain(random, parts.power_chords(Composer(random, SECONDS)))
    return [
        part._replace(sound=effects.amplified(random, part.sound, random.uniform(6, 30)), timbre="distorted-guitar")
    ]


def clipped_piano(random: np.random.Generator) -> list[Part]:
    return [part._replace(sound=effects.clipped(random, part.sound)) for part in piano(random) if part.notes] or piano(
        random
    )


def ensemble(random: np.random.Generator) -> list[Part]:
    count = random.choice([1, 1, 2, 2, 2, 3, 4, 4, 4])
    if random.random() < 0.4:
        passage = Passage(random, "StringQuartets", (0.13, 0.6))
        lines = [passage.voice(part) for part in random.permutation(len(passage.staves))[:count]]
    else:
        composer = Composer(random, SECONDS)
        centres = random.choice([72, 65, 59, 49], count, replace=False) + random.normal(0, 4, count)
        centres = random.uniform(38, 90, count) if random.random() < 0.2 else centres
        styles = ["slow"] if random.random() < 0.65 else ["slow", "flowing", "flowing", "fast"]
        lines = [
            composer.line(
                int(centre) - reach, int(centre) + reach, one_of(random, styles), repeats=random.uniform(0.05, 0.25)
            )
            for centre, reach in zip(centres, random.integers(5, 12, count), strict=True)
        ]
    found = [at_level(parts.blown_or_bowed(random, line), random.normal(0, 3)) for line in lines]
    return [found[0]._replace(role=MELODY)] if count == 1 else found


def choir(random: np.random.Generator) -> list[Part]:
    """Or an organ or strings: slow chords, with soft attacks."""
    composer, kind = Composer(random, SECONDS, random.uniform(0.5, 1.8)), random.random()
    lines = [composer.line(centre - 5, centre + 5, "slow") for centre in (49, 57, 63, 69)]
    if kind < 0.25:
        return [at_level(parts.sung(random, line), random.normal(0, 2)) for line in lines]
    notes = (
        [note for line in lines for note in line] if random.random() < 0.5 else composer.block_chords(43, 79, "slow")
    )
    return [parts.held(random, any_of(random, "choir" if kind < 0.6 else "pad"), composer.articulated(notes))]


def lone_singer(random: np.random.Generator) -> list[Part]:
    kind = random.random()
    if kind < 0.3:
        line = Passage(random, "Lieder", (0.13, 0.4)).voice(0)
    else:
        line = songs.tune_of(PopSong(random) if kind < 0.7 else Composer(random, SECONDS))
    return [
        parts.sung(random, moved_to(line, random.uniform(48, 68)), amateur=random.random() < 0.6)._replace(role=MELODY)
    ]


def practising_singer(random: np.random.Generator) -> list[Part]:
    """An amateur with a plain tune, close to the microphone, which also hears each breath."""
    if random.random() < 0.5:
        line = songs.tune_of(PopSong(random))
    else:
        composer, low = Composer(random, SECONDS, random.uniform(0.4, 1.0)), int(random.integers(55, 67))
        line = composer.line(low, low + 12, one_of(random, ["slow", "flowing", "flowing", "eighths"]), repeats=0.2)
    part = parts.sung(random, moved_to(line, random.uniform(46, 67)), amateur=True, wild=random.random() < 0.15)
    return [part._replace(sound=singer.with_breaths(random, part.sound, part.notes), role=MELODY)]


def lone_bass(random: np.random.Generator) -> list[Part]:
    return [parts.bass(Composer(random, SECONDS, log_uniform(random, 0.33, 0.9)))]


def drums(random: np.random.Generator) -> list[Part]:
    return [parts.drums(Composer(random, SECONDS, log_uniform(random, 0.33, 0.85)))]


def interrupted(random: np.random.Generator) -> list[Part]:
    """Talk before the music, or a metronome under it. Neither is a note."""
    player = any_piano(random) if random.random() < 0.65 else players.Struck(random, any_of(random, "guitar"))
    notes = _simple_music(random, random.integers(48, 62), 80)
    if random.random() < 0.45:
        times = np.arange(random.uniform(0, 0.5), SECONDS, random.uniform(0.33, 1.0))
        if random.random() < 0.6:  # the player keeps to it
            notes = [n._replace(onset=t, offset=t + n.offset - n.onset) for n, t in zip(notes, times[2:], strict=False)]
        noise = synthesisers.beeps(random, times)
        return [at_level(parts.struck(player, notes), 0), at_level(Part(noise, []), random.uniform(-16, 3))]
    talk, until = singer.speak(random), random.uniform(3, SECONDS + 2)
    talk[int(until * RATE) :] = 0
    music = parts.struck(player, [note for note in notes if note.onset > until])
    return [at_level(music, 0), at_level(Part(talk, []), random.uniform(-10, 5))]


def nothing(random: np.random.Generator) -> list[Part]:
    """Noise, hum, or both."""
    hiss = room.noise(random, LENGTH)
    if random.random() < 0.3:
        return [Part(hiss, [])]
    return [Part(room.hum(random, LENGTH) + hiss * np.float32(random.choice([0, 0.01, 0.1, 0.5])), [])]
