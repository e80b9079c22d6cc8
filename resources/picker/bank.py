"""Every sampled instrument that training plays, prepared once and kept on disk."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import soxr

from amtstudio.core.arrays import Floats, running_mean
from amtstudio.core.pitch import midi_to_hz
from resources.picker import strings
from resources.samples import FONTS, RATE, WORK, render_notes, salamander

FOLDER = WORK / "bank"

# General MIDI program: lowest and highest pitch.
_PROGRAMS = {
    "piano": {0: (21, 108), 1: (21, 108), 3: (21, 108)},
    "keys": {2: (28, 100), 4: (28, 100), 5: (28, 96), 6: (29, 89), 11: (53, 89), 12: (45, 96), 46: (24, 100)},
    "guitar": {24: (40, 84), 25: (40, 84), 26: (40, 86), 27: (40, 86), 105: (48, 81), 45: (36, 86)},
    "bass": {32: (28, 57), 33: (28, 60), 34: (28, 60), 35: (28, 60)},
    "held": {
        40: (55, 96),
        41: (48, 84),
        42: (36, 74),
        43: (28, 57),
        56: (54, 84),
        57: (40, 72),
        58: (29, 58),
        60: (41, 77),
        64: (56, 87),
        65: (49, 81),
        66: (44, 76),
        67: (36, 69),
        68: (58, 89),
        69: (52, 81),
        70: (34, 72),
        71: (50, 91),
        72: (74, 102),
        73: (60, 96),
        74: (60, 93),
        110: (55, 91),
        22: (60, 88),
        59: (54, 82),
        29: (40, 86),
    },
    "pad": {20: (36, 89), 21: (41, 89), 48: (36, 93), 52: (43, 79), 53: (43, 79)},
}
_DRUM_KITS = (0, 8, 16, 24, 25, 32, 40)
_DRUMS = (35, 36, 37, 38, 39, 40, 41, 42, 44, 45, 46, 48, 49, 51, 54)

Notes = Iterable[tuple[int, int, Floats]]  # pitch, velocity, sound at RATE


@dataclass(frozen=True, eq=False)
class Sampled:
    name: str
    family: str
    pitches: np.ndarray
    velocities: np.ndarray
    sounds: np.ndarray  # (notes, samples) float16 at RATE, holding nothing above 8 kHz


@cache
def instruments(family: str) -> list[Sampled]:
    found = []
    for path in sorted(FOLDER.glob(f"{family}-*.json")):
        pitches, velocities = np.array(json.loads(path.read_text())).T
        found.append(Sampled(path.stem, family, pitches, velocities, np.load(path.with_suffix(".npy"), "r")))
    return found


def build() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for font in FONTS:
        for family, programs in _PROGRAMS.items():
            for program, (low, high) in programs.items():
                layers, seconds = ((35, 70, 105), 6.5) if family == "piano" else ((60, 105), 4.0)
                keys = [(pitch, velocity) for pitch in range(low, high + 1, 2) for velocity in layers]
                _save(f"{family}-{font}{program}", _font_notes(font, program, keys, seconds), seconds)
        for kit in _DRUM_KITS:
            keys = [(drum, 100) for drum in _DRUMS]
            _save(f"drums-{font}{kit}", _font_notes(font, kit, keys, 1.2, drums=True), 1.2)
    for channel, layers in (("left", (2, 8, 14)), ("right", (5, 11, 16)), ("both", (2, 5, 8, 11, 14))):
        notes = ((p, 8 * layer - 4, sound) for layer in layers for p, sound in salamander(layer, channel).items())
        _save(f"piano-salamander-{channel}", notes, 6.5)
    for seed in range(8):
        _save(f"piano-modelled{seed}", _modelled(seed, range(21, 109, 2), 6.5, piano=True), 6.5)
        _save(f"guitar-modelled{seed}", _modelled(seed, range(40, 86, 2), 4.0, piano=False), 4.0)


def _font_notes(font: str, program: int, keys: list[tuple[int, int]], seconds: float, drums: bool = False) -> Notes:
    for (pitch, velocity), sound in zip(keys, render_notes(font, program, keys, seconds, drums=drums), strict=True):
        if np.abs(sound).max() > 1e-4 and (drums or _sounds_at(sound, pitch)):
            yield pitch, velocity, sound


def _sounds_at(sound: Floats, pitch: int) -> bool:
    """False for the presets that play an octave off, or double their notes below."""
    power = np.abs(np.fft.rfft(sound[:RATE] * np.hanning(RATE))) ** 2  # one bin a hertz
    fundamental = midi_to_hz(pitch)

    def energy(multiples: Iterable[float]) -> float:
        centres = [multiple * fundamental for multiple in multiples]
        return sum(power[int(0.975 * centre) : int(1.025 * centre) + 2].sum() for centre in centres)

    odd, even = energy((1, 3, 5, 7)), energy((2, 4, 6, 8))
    return odd > 0.01 * even and energy((0.5, 1.5, 2.5)) < 0.1 * (odd + even)


def _modelled(seed: int, pitches: range, seconds: float, *, piano: bool) -> Iterator[tuple[int, int, Floats]]:
    random = np.random.default_rng([seed, piano])
    model = strings.StringModel.random(random, piano=piano)
    for pitch in pitches:
        for velocity in (45, 100):
            yield (pitch, velocity, soxr.resample(model.note(random, pitch, velocity, seconds), strings.RATE, RATE))


def _save(name: str, notes: Notes, seconds: float) -> None:
    if (FOLDER / f"{name}.json").exists():
        return
    keys, sounds, length = [], [], round(seconds * RATE)
    for pitch, velocity, sound in notes:
        sound = soxr.resample(soxr.resample(sound, RATE, 16000), 16000, RATE)
        envelope = running_mean(np.abs(sound[: RATE // 2]), 32)
        sound = sound[max(0, int(np.argmax(envelope > 0.1 * envelope.max())) - 64) :][:length]
        keys.append((pitch, velocity))
        sounds.append(np.pad(sound, (0, length - len(sound))))
    if len(keys) < 12:
        return
    table, layers = np.array(sounds), np.array(keys)[:, 1]
    # Each layer gets one level, which keeps the instrument's own balance from bass to treble.
    loudness = np.sqrt(np.mean(table[:, : RATE // 4] ** 2, axis=1))
    for layer in np.unique(layers):
        table[layers == layer] /= np.median(loudness[layers == layer])
    np.save(FOLDER / f"{name}.npy", table.astype(np.float16))
    (FOLDER / f"{name}.json").write_text(json.dumps(keys))
