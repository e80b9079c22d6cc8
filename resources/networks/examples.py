"""Drawing training clips, as they are rendered."""

import time

import numpy as np

from amtstudio.networks.features import QUICK_TRANSFORM, TRANSFORM, FeatureSource
from resources.corpus.dataset import clip_path

Clip = dict[str, np.ndarray]
_WITHOUT_AUDIO = 0.04  # the share of examples with no quick look, as in a project whose recording is gone


def load_clip(index: int) -> Clip:
    """Waits for a clip that is still to be rendered."""
    while not clip_path(index).exists():
        time.sleep(2)
    with np.load(clip_path(index)) as saved:
        return dict(saved)


def source_of(clip: Clip, random: np.random.Generator, *, tone: float = 0.2) -> FeatureSource:
    """Under a fresh tone control each time that a clip is drawn."""
    knots = random.normal(0, tone, 16)

    def toned(name: str, frequencies: np.ndarray) -> np.ndarray:
        gains = np.exp(np.interp(np.log(frequencies), np.linspace(3.3, 9, len(knots)), knots))
        return clip[name] * gains.astype(np.float32)[:, None]

    quick = None if random.random() < _WITHOUT_AUDIO else toned("quick", QUICK_TRANSFORM.frequencies)
    spectrogram, amplitudes = toned("spectrogram", TRANSFORM.frequencies), clip["amplitudes"].astype(np.float32)
    return FeatureSource(spectrogram, quick, amplitudes, own_atoms=bool(clip["own"]))


def nearness(places: np.ndarray, moment: float) -> np.ndarray:
    """A target that is 1 at the nearest place and shares another 1 between its neighbours."""
    return np.clip(1.5 - np.abs(places - moment), 0, 1)
