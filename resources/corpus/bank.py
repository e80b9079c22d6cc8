"""Every sampled instrument that training plays, prepared once and kept on disk."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import soundfile
import soxr

from amtstudio.core.arrays import Floats, running_mean
from amtstudio.core.pitch import midi_to_hz, parse_pitch
from resources.corpus import strings
from resources.samples import FONTS, RATE, WORK, render_notes, salamander, tonejs
from resources.scores import TRAINING

FOLDER = WORK / "bank"
FULL_SCALE = 1000  # what a sound of unit level is stored as

# Family, then timbre, then General MIDI program: lowest and highest pitch.
_PROGRAMS = {
    "piano": {"piano": {0: (21, 108), 1: (21, 108), 3: (21, 108)}},
    "keys": {
        "electric-piano": {2: (28, 100), 4: (28, 100), 5: (28, 96)},
        "harpsichord": {6: (29, 89), 7: (36, 84)},
        "harp": {46: (24, 100), 15: (48, 88), 107: (48, 86)},
    },
    "mallets": {
        "marimba": {12: (45, 96), 13: (60, 100), 108: (53, 91)},
        "vibraphone": {8: (60, 100), 9: (72, 104), 10: (60, 100), 11: (53, 89)},
    },
    "guitar": {
        "guitar": {24: (40, 84), 25: (40, 84)},
        "electric-guitar": {26: (40, 86), 27: (40, 86), 28: (40, 76)},
        "harp": {105: (48, 81), 45: (36, 86)},
    },
    "bass": {"bass-guitar": dict.fromkeys(range(32, 40), (26, 60))},
    "held": {
        "violin": {40: (55, 96), 41: (48, 84), 110: (55, 91)},
        "cello": {42: (36, 78), 43: (28, 57)},
        "trumpet": {56: (54, 84), 59: (54, 82)},
        "trombone": {57: (40, 72), 58: (29, 58), 60: (41, 77)},
        "saxophone": {64: (56, 87), 65: (49, 81), 66: (44, 76), 67: (36, 69)},
        "oboe": {68: (58, 89), 69: (52, 81)},
        "bassoon": {70: (34, 72)},
        "clarinet": {71: (50, 91)},
        "flute": {72: (74, 102), 73: (58, 96), 74: (60, 93), 75: (60, 90), 78: (66, 96)},
        "accordion": {22: (60, 88)},
    },
    "lead": {
        "distorted-guitar": {29: (40, 86), 30: (40, 86)},
        "synthesiser": {80: (40, 90), 81: (40, 90), 62: (40, 84)},
    },
    "pad": {
        "organ": {16: (36, 90), 17: (36, 90), 18: (36, 90), 19: (36, 90), 20: (36, 89)},
        "accordion": {21: (41, 89), 23: (41, 89)},
        "strings": {48: (32, 93), 49: (32, 93), 50: (36, 90)},
        "trumpet": {61: (41, 82)},
        "synthesiser": {89: (36, 88), 90: (36, 88)},
    },
    "choir": {"voice": {52: (41, 81), 53: (41, 81), 54: (43, 81)}},
}
# Name: the files, a pattern for the pitch and the level in their stems, and semitones from the name to the sound.
_LEVELS = {"pp": 30, "p": 48, "mp": 62, "mf": 80, "f": 100, "ff": 118}
_PITCH_THEN_LEVEL = r"(?P<pitch>\w+?\d)_(?P<level>[mpf]+)_"
_RECORDED = {
    "piano_piano_steinway": ("SplendidGrandPiano/Samples", r"(?P<level>\w+) (?P<pitch>\S+)", 12),
    "guitar_electric-guitar_emily": ("karoryfer.emilyguitar/notes", _PITCH_THEN_LEVEL, 0),
    "bass_bass-guitar_growly": ("karoryfer.growlybass/sustain", _PITCH_THEN_LEVEL, -12),
    "held_saxophone_weresax": ("karoryfer.weresax/Samples/alto", _PITCH_THEN_LEVEL, 12),
    "held_cello_bigcat": ("karoryfer-bigcat.cello/Samples/sus", _PITCH_THEN_LEVEL, 12),
}
_TONEJS = {
    "piano_piano": ("piano-wav",),
    "keys_harp": ("harp-wav",),
    "mallets_marimba": ("xylophone-wav",),
    "guitar_guitar": ("guitar-acoustic-wav", "guitar-nylon-mp3"),
    "guitar_electric-guitar": ("guitar-electric-wav",),
    "bass_bass-guitar": ("bass-electric-wav",),
    "held_violin": ("violin-wav",),
    "held_cello": ("contrabass-wav",),
    "held_flute": ("flute-wav",),
    "held_clarinet": ("clarinet-mp3",),
    "held_bassoon": ("bassoon-mp3",),
    "held_saxophone": ("saxophone-wav",),
    "held_trumpet": ("trumpet-wav",),
    "held_trombone": ("trombone-mp3", "french-horn-mp3", "tuba-mp3"),
    "pad_organ": ("organ-mp3",),
    "pad_accordion": ("harmonium-mp3",),
}

Notes = Iterable[tuple[int, int, Floats]]  # pitch, velocity, sound at RATE


@dataclass(frozen=True, eq=False)
class Sampled:
    family: str
    timbre: str  # one of the networks' TIMBRES
    maker: str
    pitches: np.ndarray
    velocities: np.ndarray
    sounds: np.ndarray  # (notes, samples) int16 at RATE, holding nothing above 8 kHz

    @property
    def compass(self) -> tuple[int, int]:
        return (21, 108) if self.family == "piano" else (int(self.pitches.min()), int(self.pitches.max()))

    @property
    def longest(self) -> float:
        """Seconds that a note can last, with room for its release and for being played higher."""
        return 0.82 * self.sounds.shape[1] / RATE


@cache
def instruments(family: str) -> list[Sampled]:
    found = []
    for path in sorted(FOLDER.glob(f"{family}_*.json")):
        pitches, velocities = np.array(json.loads(path.read_text())).T
        found.append(Sampled(*path.stem.split("_"), pitches, velocities, np.load(path.with_suffix(".npy"), "r")))
    return found


def build() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, source in _RECORDED.items():
        _save(name, _recorded_notes(*source), 4.0)
    for kind, packages in _TONEJS.items():
        for package in packages:
            maker = "tonejs" + "".join(package.split("-")[:-1])
            _save(f"{kind}_{maker}", _tonejs_notes(package), 6.5 if kind == "piano_piano" else 4.0)
    for font in FONTS:
        for family, timbres in _PROGRAMS.items():
            layers, seconds = ((35, 70, 105), 6.5) if family == "piano" else ((60, 105), 4.0)
            layers = (90,) if family in ("pad", "choir", "lead", "mallets") else layers
            for timbre, programs in timbres.items():
                for program, (low, high) in programs.items():
                    keys = [(pitch, velocity) for pitch in range(low, high + 1, 2) for velocity in layers]
                    _save(f"{family}_{timbre}_{font}{program}", _font_notes(font, program, keys, seconds), seconds)
    for channel, layers in (("left", (2, 8, 14)), ("right", (5, 11, 16)), ("both", (2, 5, 8, 11, 14))):
        notes = ((p, 8 * layer - 4, sound) for layer in layers for p, sound in salamander(layer, channel).items())
        _save(f"piano_piano_salamander-{channel}", notes, 6.5)
    for seed in range(8):
        _save(f"piano_piano_modelled{seed}", _modelled(seed, range(21, 109, 2), 6.5, piano=True), 6.5)
        _save(f"guitar_guitar_modelled{seed}", _modelled(seed, range(40, 86, 2), 4.0, piano=False), 4.0)


def _recorded_notes(folder: str, pattern: str, shift: int) -> Notes:
    for path in sorted((TRAINING / folder).glob("*.ogg")):
        if found := re.match(pattern, path.stem):
            sound, rate = soundfile.read(path, dtype="float32")
            pitch = parse_pitch(found["pitch"].capitalize()) + shift
            yield pitch, _LEVELS[found["level"].lower()], soxr.resample(sound, rate, RATE)


def _tonejs_notes(package: str) -> Notes:
    """A few of these samples are misnamed."""
    for pitch, sound in tonejs(package).items():
        sound = np.pad(sound, (0, RATE))
        if sounds_at(sound, pitch) and _in_tune(sound, pitch):
            yield pitch, 85, sound


def _in_tune(sound: Floats, pitch: int) -> bool:
    spectrum, bends = np.abs(np.fft.rfft(sound[3000:][:RATE] * np.hanning(RATE), 4 * RATE)), np.linspace(-1.5, 1.5, 61)
    partials = (4 * midi_to_hz(pitch + bends)[:, None] * np.arange(1, 5)).astype(int)
    return abs(bends[spectrum.take(partials, mode="clip").sum(axis=1).argmax()]) < 0.4


def _font_notes(font: str, program: int, keys: list[tuple[int, int]], seconds: float) -> Notes:
    for (pitch, velocity), sound in zip(keys, render_notes(font, program, keys, seconds), strict=True):
        if np.abs(sound).max() > 1e-4 and sounds_at(sound, pitch):
            yield pitch, velocity, sound


def sounds_at(sound: Floats, pitch: int) -> bool:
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


def trimmed(sound: Floats, seconds: float) -> Floats:
    """From its attack, with nothing above 8 kHz, and of exactly this length."""
    sound, length = soxr.resample(soxr.resample(sound, RATE, 16000), 16000, RATE), round(seconds * RATE)
    envelope = running_mean(np.abs(sound[: RATE // 2]), 32)
    sound = sound[max(0, int(np.argmax(envelope > 0.1 * envelope.max())) - 64) :][:length]
    return np.pad(sound, (0, length - len(sound)))


def stored(sounds: Floats) -> np.ndarray:
    return np.clip(np.rint(sounds * FULL_SCALE), -32767, 32767).astype(np.int16)


def _save(name: str, notes: Notes, seconds: float) -> None:
    if (FOLDER / f"{name}.npy").exists():
        return
    notes = list(notes)
    table, keys = np.array([trimmed(sound, seconds) for *_, sound in notes]), [note[:2] for note in notes]
    if len(keys) >= 8:
        # Each layer gets one level, which keeps the instrument's own balance from bass to treble.
        loudness, layers = np.sqrt(np.mean(table[:, : RATE // 4] ** 2, axis=1)), np.array(keys)[:, 1]
        for layer in np.unique(layers):
            table[layers == layer] /= np.median(loudness[layers == layer])
        (FOLDER / f"{name}.json").write_text(json.dumps(keys))
    np.save(FOLDER / f"{name}.npy", stored(table))
