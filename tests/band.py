"""A made-up band with known notes: a singer, a bass, a keyboard and a drum kit."""

from functools import cache

import numpy as np
from scipy import signal

from amtstudio.core.note import Note
from tests import sounds
from tests.sounds import RATE

SECONDS = 8.8
TUNE = [
    Note(0.4 + 0.5 * beat, 0.4 + 0.5 * (beat + length) - 0.06, pitch, track="Melody")
    for beat, length, pitch in [
        (0, 1, 64), (1, 1, 67), (2, 2, 69), (4, 1, 69), (5, 1, 65), (6, 1.5, 62),
        (8, 1, 62), (9, 1, 65), (10, 2, 67), (12, 1, 64), (13, 1, 62), (14, 1.5, 60),
    ]
]  # fmt: skip
_CHORDS = [(36, (52, 55, 60)), (41, (53, 57, 60)), (43, (50, 55, 59)), (36, (52, 55, 60))]
BASS = [Note(0.4 + 0.5 * beat, 0.84 + 0.5 * beat, _CHORDS[beat // 4][0], track="Bass") for beat in range(16)]
CHORDS = [Note(0.4 + beat, 1.3 + beat, pitch) for beat in range(8) for pitch in _CHORDS[beat // 2][1]]
HITS = sorted(
    [Note(0.4 + 0.5 * beat, 0.5 + 0.5 * beat, (36, 38)[beat % 2], track="Drums", drum=True) for beat in range(16)]
    + [Note(0.4 + 0.25 * step, 0.5 + 0.25 * step, 42, track="Drums", drum=True) for step in range(32)]
)
_VOWELS = [(730, 1090, 2440), (530, 1840, 2480), (400, 2100, 2900), (500, 840, 2410)]


def placed(pieces, seconds=SECONDS):
    """(onset, sound) pairs in one recording of unit level."""
    mix = np.zeros(round(seconds * RATE))
    for onset, piece in pieces:
        room = mix[round(onset * RATE) :]
        room[: len(piece)] += piece[: len(room)]
    return mix / mix.std()


def voiced(pitches, vowel):
    """A vowel that follows a pitch for each sample."""
    hertz = 440 * 2 ** ((pitches - 69) / 12)
    phase, sound = 2 * np.pi * np.cumsum(hertz) / RATE, 0
    for number in range(1, int(6000 / hertz.max())):
        gain = 0.4 + sum(3 / (1 + ((number * hertz - formant) / 120) ** 2) for formant in _VOWELS[vowel % 4])
        sound = sound + gain * np.sin(number * phase) / number
    edges = np.minimum(np.arange(len(pitches)), np.arange(len(pitches))[::-1]) / (0.035 * RATE)
    return sound * np.minimum(edges, 1)


def bend_of(time):
    """The singer's: a scoop, then vibrato."""
    return -1.2 * np.exp(-time / 0.045) + 0.4 * np.sin(2 * np.pi * 5.5 * time) * np.minimum(1, time / 0.35)


def sung(notes=TUNE):
    times = [np.arange(round((note.offset - note.onset) * RATE)) / RATE for note in notes]
    return placed(
        (note.onset, voiced(note.pitch + bend_of(time), index))
        for index, (note, time) in enumerate(zip(notes, times, strict=True))
    )


def played(notes, seconds=SECONDS, **timbre):
    return placed(((n.onset, sounds.tone(n.pitch, n.offset - n.onset, **timbre)) for n in notes), seconds)


def drummed(hits=HITS):
    random, time = np.random.default_rng(0), np.arange(RATE // 3) / RATE

    def hiss(above):
        return signal.sosfilt(signal.butter(2, above, "highpass", fs=RATE, output="sos"), random.normal(size=len(time)))

    kit = {
        36: 2 * np.sin(2 * np.pi * (52 * time + 2.2 * (1 - np.exp(-time / 0.025)))) * np.exp(-time / 0.08),
        38: (0.8 * np.sin(2 * np.pi * 190 * time) * np.exp(-time / 0.04) + 0.7 * hiss(900) * np.exp(-time / 0.06)),
        42: 0.45 * hiss(5500) * np.exp(-time / 0.02),
    }
    return placed((hit.onset, kit[hit.pitch]) for hit in hits)


@cache
def parts():
    """Each track's own sound, at its level in the song."""
    bass = played(BASS, levels=[1, 0.7, 0.3, 0.15, 0.08, 0.04], decay=1.5)
    return {"Melody": 0.06 * sung(), "Bass": 0.05 * bass, "Notes": 0.035 * played(CHORDS), "Drums": 0.04 * drummed()}


@cache
def song():
    return sum(parts().values())
