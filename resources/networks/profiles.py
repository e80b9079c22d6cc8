"""Train the profile network, on the single notes of the bank.

python -m resources.networks.profiles
"""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from amtstudio.audio.recording import Recording
from amtstudio.core.pitch import PIANO_KEYS
from amtstudio.networks.features import TRANSFORM
from amtstudio.networks.profiles import PARTIALS, profile_features
from amtstudio.networks.vocabulary import TIMBRES
from amtstudio.notes.profiles import profiles_of
from amtstudio.notes.proposals import table_of
from amtstudio.spectra.spectrogram import compute_spectrogram
from resources import samples
from resources.corpus import bank
from resources.networks.training import Plan, train

PLAN = Plan("profiles", steps=1500, batch=1)
_WIDTH, _NOTES = 96, 512
_SECONDS, _PAUSE = 0.6, 0.1
_NUMBERS = np.arange(1, PARTIALS + 1)


@cache
def _notes() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Profiles, pitches and timbres."""
    found = []
    for family in sorted({path.name.split("_")[0] for path in bank.FOLDER.glob("*.json")}):
        for each in bank.instruments(family):
            rows = np.flatnonzero(np.isin(each.pitches, PIANO_KEYS))[:: 1 + len(each.pitches) // 40]
            sounds = np.pad(
                each.sounds[rows, : int(_SECONDS * samples.RATE)], ((0, 0), (0, int(_PAUSE * samples.RATE)))
            )
            onsets = np.arange(len(rows)) * sounds.shape[1] / samples.RATE
            table = table_of(len(rows), onset=onsets, offset=onsets + _SECONDS, pitch=each.pitches[rows])
            spectrogram = compute_spectrogram(Recording(sounds.ravel().astype(np.float32), samples.RATE), TRANSFORM)
            found.append(
                (profiles_of(table, spectrogram), table["pitch"], np.full(len(rows), TIMBRES.index(each.timbre)))
            )
    profiles, pitches, timbres = (np.concatenate(column) for column in zip(*found, strict=True))
    return profiles, pitches, timbres


def losses(network: nn.Module, random: np.random.Generator, _: int) -> Tensor:
    profiles, pitches, timbres = _notes()
    chances = 1 / np.bincount(timbres)[timbres]
    drawn = random.choice(len(timbres), _NOTES, p=chances / chances.sum())
    # Another player, microphone and room: a tilt, a ripple, and a floor of noise.
    levels = profiles[drawn] + random.normal(0, 0.45, (_NOTES, 1)) * np.log(_NUMBERS)
    levels += random.uniform(0.1, 0.65, (_NOTES, 1)) * random.normal(size=levels.shape)
    levels = np.logaddexp(levels - np.nanmax(levels, axis=1, keepdims=True), random.uniform(-6, -3, (_NOTES, 1)))
    # Another note covers every so many partials.
    covered = _NUMBERS % random.choice([2, 3, 4, 5, 99, 99, 99], (_NOTES, 1)) == 0
    levels[covered | (random.random(levels.shape) < random.uniform(-0.3, 0.5, (_NOTES, 1)))] = np.nan
    features = profile_features(levels, pitches[drawn] + random.normal(0, 1.5, _NOTES))
    scores = network(torch.from_numpy(features).bfloat16()).float()
    return functional.cross_entropy(scores, torch.from_numpy(timbres[drawn]))[None]


def build() -> nn.Module:
    first, second, last = (
        nn.Linear(2 * PARTIALS + 1, _WIDTH),
        nn.Linear(_WIDTH, _WIDTH),
        nn.Linear(_WIDTH, len(TIMBRES)),
    )
    return nn.Sequential(first, nn.ReLU(), second, nn.ReLU(), last)


if __name__ == "__main__":
    train(build, losses, PLAN)
