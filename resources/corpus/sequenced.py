"""Plain music as a sequencer plays it: even, exactly together, and straight from a General MIDI synthesiser."""

import re

import numpy as np
import soxr

from amtstudio.core.note import Note, Track
from amtstudio.formats.midi import midi_bytes
from resources import samples
from resources.corpus import parts, players, scenes
from resources.corpus.bank import Sampled, instruments
from resources.corpus.music import Composer, Played, playable
from resources.corpus.parts import MELODY, Part
from resources.corpus.signals import LENGTH, SECONDS, one_of
from resources.corpus.songs import at_level
from resources.corpus.strings import RATE

_FONT_AND_PROGRAM = re.compile(f"({'|'.join(samples.FONTS)})([0-9]+)")


def _any_program(random: np.random.Generator, family: str) -> Sampled:
    return one_of(random, [each for each in instruments(family) if _FONT_AND_PROGRAM.fullmatch(each.maker)])


def _synthesised(random: np.random.Generator, instrument: Sampled, notes: list[Played]) -> Part:
    notes = playable([note for note in notes if note.onset >= 0], *instrument.compass, SECONDS, 6.0)
    font, program = _FONT_AND_PROGRAM.fullmatch(instrument.maker).groups()
    written = [Note(*note[:3], int(np.clip(note.velocity, 20, 127))) for note in notes]
    sound = samples.render_midi(font, midi_bytes(written, [Track("Notes", int(program))]), reverb=random.random() < 0.6)
    sound = np.pad(soxr.resample(sound, samples.RATE, RATE), (0, LENGTH))[:LENGTH]
    return Part(sound, notes, instrument.timbre, contour=players.contour_of(notes))


def _evened(random: np.random.Generator, notes: list[Played]) -> list[Played]:
    share, level = one_of(random, [1, 0.98, 0.95, 0.9, 0.8]), random.uniform(55, 110)
    life = one_of(random, [0, 0, 0.5, 1])
    return [
        Played(onset, onset + share * (offset - onset), pitch, life * velocity + (1 - life) * level)
        for onset, offset, pitch, velocity in notes
    ]


def _tune(composer: Composer, low: int) -> list[Played]:
    random = composer.random
    return composer.line(low, low + 14, one_of(random, ["slow", "slow", "flowing"]), repeats=random.uniform(0.1, 0.4))


def _harmonised(composer: Composer) -> list[Played]:
    """A tune over three more parts, which are struck with each of its notes or held through each chord."""
    random, tune = composer.random, _tune(composer, int(composer.random.integers(55, 68)))
    beats = np.arange(0, composer.beats, 1 / 12)
    times, low = np.array([composer.time(beat) for beat in beats]), int(random.integers(33, 46))
    if random.random() < 0.35:
        shapes = ((0, 2, 4), (0, 2, 3), (0, 1, 2), (0, 3, 4), (0, 3), (0, 2))
        shape, notes = one_of(random, shapes), list(tune)
        for beat in range(0, composer.beats, composer.bar):
            tones = composer.tones(beat, low + (composer.chord(beat)[0] - low) % 12, 84)
            notes += [composer.note(beat, composer.bar, tones[place], -6) for place in shape]
        return notes
    spread, inversions, notes = one_of(random, [(0, 1), (0, 1), (1, 2), (1, 3), (0, 2)]), random.uniform(0, 0.3), []
    for note in tune:
        chord = composer.chord(beats[np.abs(times - note.onset).argmin()])[:3]
        bass = low + (chord[int(random.random() < inversions)] - low) % 12
        inner = [pitch for pitch in range(note.pitch - 3, bass, -1) if pitch % 12 in chord]
        under = [bass, *(inner[place] for place in spread if place < len(inner))]
        notes += [
            note,
            *(note._replace(pitch=pitch, velocity=note.velocity - random.uniform(0, 14)) for pitch in under),
        ]
    return notes


def hymn(random: np.random.Generator) -> list[Part]:
    composer, kind = Composer(random, SECONDS, random.uniform(0.4, 0.9)), random.random()
    notes = _harmonised(composer)
    if kind < 0.35:
        return [parts.struck(parts.any_piano(random), composer.articulated(notes))]
    family = "piano" if kind < 0.85 else one_of(random, ["keys", "pad", "guitar"])
    return [_synthesised(random, _any_program(random, family), _evened(random, notes))]


def piano(random: np.random.Generator) -> list[Part]:
    return [_synthesised(random, _any_program(random, "piano"), scenes.keyboard_music(random))]


def winds(random: np.random.Generator) -> list[Part]:
    """Or strings. Each note starts afresh under the end of the last, which hides a repeated one."""
    composer, found = Composer(random, SECONDS), []
    for _ in range(one_of(random, [1, 1, 1, 2])):
        instrument = _any_program(random, "held")
        low, high = instrument.compass
        notes = _evened(random, _tune(composer, int(random.integers(low, max(low + 1, high - 18)))))
        found.append(at_level(_synthesised(random, instrument, notes), random.normal(0, 2)))
    return [found[0]._replace(role=MELODY)] if len(found) == 1 else found
