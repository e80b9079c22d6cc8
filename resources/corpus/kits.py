"""Drum kits: sampled ones, kits put together from several, and drums made from a formula."""

from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from amtstudio.core.arrays import Floats
from resources import samples
from resources.corpus import bank
from resources.corpus.signals import (
    CONTROL,
    STEP,
    add,
    coloured,
    decibels,
    log_uniform,
    modes,
    one_of,
    replayed,
    silence,
)
from resources.corpus.strings import RATE
from resources.scores import TRAINING

FOLDER = samples.WORK / "kits"
KICK, STICK, SNARE, CLAP, CLOSED, PEDAL, OPEN, CRASH, RIDE, BELL = 36, 37, 38, 39, 42, 44, 46, 49, 51, 53
TOMS = (41, 45, 48)
PERCUSSION = (54, 56, 60, 62, 63, 64, 69, 70, 75, 76)  # not of the kit, and so not to be written
_SECONDS = 2.0
_FONT_KITS = (0, 8, 16, 24, 25, 32)
_FONT_TWINS = {35: KICK, 40: SNARE, 43: 41, 47: 45, 50: 48, 57: CRASH, 55: CRASH, 59: RIDE}
_MULDJORD = {
    KICK: "Kdrum?", SNARE: "Snare", CLOSED: "HihatClosed", OPEN: "HihatOpen", CRASH: "Crash?", RIDE: "Ride?",
    BELL: "Ride?Bell", 41: "Tom4", 45: "Tom[23]", 48: "Tom1",
}  # fmt: skip
_SONIC_PI = Path("/usr/share/sonic-pi/samples")
_ONE_SHOTS = {
    KICK: "bd_* drum_bass_* drum_heavy_kick elec_*_kick", SNARE: "sn_* drum_snare_* elec_*snare",
    CLOSED: "drum_cymbal_closed", PEDAL: "drum_cymbal_pedal", OPEN: "drum_cymbal_open", CRASH: "drum_splash_*",
    RIDE: "drum_cymbal_hard drum_cymbal_soft", 41: "drum_tom_lo_*", 45: "drum_tom_mid_*", 48: "drum_tom_hi_*",
}  # fmt: skip
# Each drum's usual level in dB, and how far that varies from mix to mix.
_BALANCE = {
    KICK: (1, 4), SNARE: (-1, 3.5), STICK: (-8, 4), CLOSED: (-17, 5), PEDAL: (-22, 4), OPEN: (-14, 4), CRASH: (-9, 4),
    RIDE: (-16, 4), BELL: (-13, 4), **dict.fromkeys(TOMS, (-1, 3)),
}  # fmt: skip


class Hit(NamedTuple):
    time: float
    drum: int
    velocity: float


@cache
def _sampled() -> dict[int, dict[str, np.ndarray]]:
    """For each drum, by maker: (strokes, microphones, samples), from the softest stroke up."""
    found: dict[int, dict[str, np.ndarray]] = defaultdict(dict)
    for path in sorted(FOLDER.glob("*.npy")):
        drum, maker = path.stem.split("_", 1)
        found[int(drum)][maker] = np.load(path, "r")
    return found


def build() -> None:
    if FOLDER.exists():
        return
    FOLDER.mkdir(parents=True)
    drums = [*_BALANCE, CLAP, *_FONT_TWINS, *PERCUSSION]
    for font in samples.FONTS:
        for kit in _FONT_KITS:
            keys = [(drum, velocity) for drum in drums for velocity in (50, 110)]
            sounds = samples.render_notes(font, kit, keys, _SECONDS, drums=True).reshape(len(drums), 2, 1, -1)
            for drum, strokes in zip(drums, sounds, strict=True):
                _save(_FONT_TWINS.get(drum, drum), f"{font}{kit}-{drum}", strokes)
    for drum, pattern in _MULDJORD.items():
        for folder in sorted((TRAINING / "DrumGizmo.MuldjordKit").rglob(pattern)):
            numbers = sorted({int(path.name.split("-")[0]) for path in folder.glob("*.ogg")})
            strokes = [[_read(path) for path in sorted(folder.glob(f"{number}-*.ogg"))] for number in numbers]
            _save(drum, f"muldjord-{folder.name}", strokes)
    for drum, patterns in _ONE_SHOTS.items():
        for path in (path for pattern in patterns.split() for path in sorted(_SONIC_PI.glob(f"{pattern}.flac"))):
            _save(drum, f"single-{path.stem}", [[_read(path)]])


def _read(path: Path) -> Floats:
    sound, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return soxr.resample(sound.mean(axis=1), rate, samples.RATE)


def _save(drum: int, maker: str, strokes) -> None:
    table = np.array([[bank.trimmed(sound, _SECONDS) for sound in stroke] for stroke in strokes])
    levels = np.sqrt(np.mean(table[..., :2400] ** 2, axis=2, keepdims=True))
    if levels.min() > 1e-6:
        np.save(FOLDER / f"{drum}_{maker}.npy", bank.stored(table / levels))


def _band_of_noise(random: np.random.Generator, low: float, high: float, ripple: float) -> Floats:
    frequencies = np.fft.rfftfreq(RATE * 2, 1 / RATE) + 1
    shape = 1 / np.sqrt((1 + (low / frequencies) ** 4) * (1 + (frequencies / high) ** 2))
    shape *= decibels(np.interp(frequencies, np.linspace(0, 8000, 160), random.normal(0, ripple, 160)))
    noise = np.fft.irfft(shape * np.exp(2j * np.pi * random.random(len(shape))))
    return noise / noise.std()


def _modelled(random: np.random.Generator, drum: int) -> np.ndarray:
    """A skin whose pitch drops, and noise: from a drum machine's sounds to nearly real ones."""
    time, pick = np.arange(RATE * 2) / RATE, random.uniform

    def dying(low: float, high: float) -> Floats:
        return np.exp(-np.minimum(time / log_uniform(random, low, high), 20))

    def skin(hertz: float, drop: float, ring: Floats) -> Floats:
        phase = 2 * np.pi * np.cumsum(hertz * (1 + drop * dying(0.008, 0.05))) / RATE
        overtones = sum(pick(0, 0.5) * np.sin(ratio * phase) for ratio in (1.59, 2.14, 2.65))
        return (np.sin(phase) + random.choice([0, 1]) * overtones * ring) * ring

    if drum == KICK:
        sound = skin(pick(42, 80), pick(0.2, 3), dying(0.03, 0.35))
        sound += log_uniform(random, 0.01, 0.5) * _band_of_noise(random, 60, pick(300, 4000), 2) * dying(0.003, 0.03)
    elif drum == SNARE:
        sound = skin(pick(150, 300), pick(0, 0.5), dying(0.02, 0.1))
        sound += (
            pick(0.15, 1.2)
            * _band_of_noise(random, log_uniform(random, 200, 2000), pick(1500, 9000), 3)
            * dying(0.035, 0.14)
        )
    elif drum in TOMS:
        sound = skin({41: 80, 45: 115, 48: 160}[drum] * pick(0.85, 1.2), pick(0.1, 0.5), dying(0.08, 0.35))
        sound += pick(0.02, 0.3) * _band_of_noise(random, 100, pick(500, 4000), 2) * dying(0.01, 0.05)
    else:
        lasting = {OPEN: (0.1, 0.4), CRASH: (0.4, 1.0), RIDE: (0.4, 1.2), BELL: (0.3, 0.9)}.get(drum, (0.008, 0.05))
        low = log_uniform(random, 500, 3000) if drum == CRASH else log_uniform(random, 1500, 9000)
        sound = _band_of_noise(random, low, 9000, pick(0, 6)) * dying(*lasting)
        if drum in (RIDE, BELL):
            ping = modes(pick(2200, 7500, 30), random.exponential(0.15, 30), pick(0.1, 0.9, 30), len(time))
            sound = 0.25 * sound + ping + _band_of_noise(random, 3000, 9000, 3) * dying(0.01, 0.04)
    sound = soxr.resample(sound, RATE, samples.RATE)
    return bank.stored(sound / sound[:2400].std())[None, None]


def _drum(random: np.random.Generator, drum: int, maker: str) -> np.ndarray:
    """(strokes, samples), through some mix of its microphones."""
    if maker == "modelled" and drum in _BALANCE and drum != STICK:
        return _modelled(random, drum)[:, 0]
    makers = [name for name in _sampled()[drum] if name.startswith(maker)] or list(_sampled()[drum])
    strokes = _sampled()[drum][one_of(random, makers)]
    weights = random.dirichlet(np.full(strokes.shape[1], 0.7)).astype(np.float32)
    return np.einsum("m,smt->st", weights, strokes.astype(np.float32)).astype(np.int16)


def play_kit(random: np.random.Generator, hits: list[Hit]) -> Floats:
    def any_maker() -> str:
        return random.choice(["muldjord", "fluid", "musescore", "single", "modelled"], p=[0.3, 0.17, 0.2, 0.15, 0.18])

    mix, maker, machine = silence(), any_maker(), random.random() < 0.25
    chokes = np.array([*(hit.time for hit in hits if hit.drum in (CLOSED, PEDAL, OPEN)), np.inf])
    time = np.arange(int(_SECONDS * RATE) // CONTROL) * STEP
    for drum in sorted({hit.drum for hit in hits}):
        strokes = _drum(random, drum, maker if random.random() < 0.55 else any_maker())
        speed, part = np.exp(random.normal(0, 0.07 if drum in TOMS else 0.13)), silence()
        gain = decibels(random.normal(*_BALANCE.get(drum, (-14, 5))))
        envelope = gain * np.exp(-time * random.choice([0, log_uniform(random, 1, 4 if drum >= OPEN else 25)]))
        envelope = envelope[: 300 if drum in (CLOSED, PEDAL, STICK) else 500 if drum < OPEN else None]
        for hit in (hit for hit in hits if hit.drum == drum):
            loose = 0 if machine else 1
            stroke = int(
                np.clip(hit.velocity / 128 * len(strokes) + loose * random.normal(0, 0.7), 0, len(strokes) - 1)
            )
            gains = envelope * (hit.velocity / 100) ** 1.5
            if drum == OPEN:
                closing = chokes[np.searchsorted(chokes, hit.time, "right")] - hit.time
                gains = gains * np.exp(-np.clip(time[: len(gains)] - closing, 0, 0.3) / 0.02)
            sound = replayed(strokes[stroke], speed * np.exp(loose * random.normal(0, 0.01)), gains)
            add(part, coloured(random, sound, 0.2 * loose), hit.time)
        mix += coloured(random, part, 0.5)
    return mix
