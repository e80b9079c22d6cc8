"""Parameters that several methods have, so that each is explained in one way."""

from typing import Any

from amtstudio.core.parameters import parameter
from amtstudio.spectra.transform import KINDS, Transform

MAX_ITERATIONS = 5000


def iterations(default: int, *, advanced: bool = False) -> Any:
    explanation = "How many times, at most, the estimate is refined. More is slower and fits more closely."
    return parameter(default, "Iterations", explanation, limits=(1, MAX_ITERATIONS), advanced=advanced, steers=True)


def beta(default: float, *, advanced: bool = True) -> Any:
    explanation = (
        "What counts as a bad fit. At 2 (Euclidean) loud partials matter most, at 0 (Itakura-Saito) "
        "quiet ones matter as much, and 1 (Kullback-Leibler) lies between."
    )
    return parameter(default, "Divergence", explanation, limits=(0, 2), symbol="β", advanced=advanced, steers=True)


def seed() -> Any:
    explanation = "Chooses the random start. The same seed always gives the same result."
    return parameter(0, "Seed", explanation, limits=(0, 2**31 - 1), advanced=True)


def tolerance(default: float) -> Any:
    explanation = "A phase ends when five iterations lower the cost by less than this. 0 runs every iteration."
    return parameter(default, "Stop below", explanation, limits=(0, 10), unit="%", advanced=True, steers=True)


def noise_atoms(default: int) -> Any:
    explanation = "Smooth, unpitched atoms that soak up hammer thuds, breath and hiss."
    return parameter(default, "Noise atoms", explanation, limits=(0, 32), advanced=True)


def sparsity(default: float, *, advanced: bool = False) -> Any:
    explanation = "How strongly few notes at a time are preferred. More removes ghost notes, and in the end quiet ones."
    return parameter(default, "Sparsity", explanation, limits=(0, 10), symbol="λ", advanced=advanced, steers=True)


def dictionary(explanation: str, *, advanced: bool = False) -> Any:
    return parameter("", "Dictionary", explanation, kind="file", choices=("*.amtdict",), advanced=advanced)


def sample_rate(default: int) -> Any:
    explanation = "The recording is analysed at this rate. Frequencies above half of it are not seen."
    return parameter(default, "Sample rate", explanation, limits=(8000, 48000), unit="Hz", advanced=True)


def hop(default: int) -> Any:
    explanation = "The step from one frame of the spectrogram to the next."
    return parameter(default, "Hop", explanation, limits=(64, 2048), unit="samples", advanced=True)


def spectrogram(default: str) -> Any:
    explanation = (
        "The frequency axis. vqt: thirds of a semitone, with short windows in the bass. erb: spaced as the ear "
        "hears. cqt: thirds of a semitone throughout. stft: evenly spaced in hertz."
    )
    return parameter(default, "Spectrogram", explanation, choices=KINDS, advanced=True)


def transform_of(kind: str) -> Transform:
    """The standard transform of each kind."""
    return {
        "vqt": Transform(),
        "erb": Transform("erb", window=4096),
        "cqt": Transform("cqt", window=4096, periods=40),
        "stft": Transform("stft"),
    }[kind]
