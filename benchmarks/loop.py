"""The update loop against scikit-learn's, and against its own bare matrix products.

python -m benchmarks.loop FOLDER      (needs scikit-learn)
"""

import time
import warnings
from collections import deque
from collections.abc import Callable

import numpy as np
from sklearn.decomposition import non_negative_factorization

from amtstudio.audio.decode import load_audio
from amtstudio.core.note import Region
from amtstudio.core.parallel import blocks, for_each_block
from amtstudio.factorise.loop import MultiplicativeAtoms, Phase, iterate
from amtstudio.factorise.model import Factorisation, block_width
from amtstudio.spectra.spectrogram import compute_spectrogram
from amtstudio.spectra.transform import Transform
from benchmarks.common import command_line, long_piano, parsed, print_table

RANK, ITERATIONS = 88, 30


def milliseconds(*works: Callable[[], object]) -> list[float]:
    """For one iteration of both factors. Each is the best of five, taken in turn so that all meet the same load."""
    times = np.empty((5, len(works)))
    for repeat, index in np.ndindex(times.shape):
        time.sleep(0.2)  # for BLAS's own threads to stop spinning
        started = time.perf_counter()
        works[index]()
        times[repeat, index] = time.perf_counter() - started
    return (1000 * times.min(axis=0) / ITERATIONS).tolist()


def row(data: np.ndarray, beta: float) -> tuple[object, ...]:
    random = np.random.default_rng(0)
    atoms = random.random((len(data), RANK), np.float32) + 0.5
    activations = (random.random((RANK, data.shape[1]), np.float32) + 0.5) / RANK

    def ours() -> None:
        model = Factorisation(data, atoms.copy(), activations.copy(), beta=beta)
        deque(iterate(model, [Phase("learning", ITERATIONS, learn=MultiplicativeAtoms())]), maxlen=0)

    def theirs() -> None:
        options = {"init": "custom", "solver": "mu", "beta_loss": beta, "max_iter": ITERATIONS, "tol": 0}
        with warnings.catch_warnings(action="ignore"):
            non_negative_factorization(data, atoms.copy(), activations.copy(), RANK, **options)

    def block_products(frames: slice) -> None:
        rows = np.ascontiguousarray(activations[:, frames])
        for _ in range(2):
            model = atoms @ rows
        for _ in range(1 if beta == 1 else 2):
            atoms.T @ model, model @ rows.T

    def products() -> None:
        for _ in range(ITERATIONS):
            for_each_block(block_products, blocks(data.shape[1], block_width(len(data))))

    mine, other, bare = milliseconds(ours, theirs, products)
    return beta, f"{other:.1f}", f"{mine:.1f}", f"{other / mine:.1f} x", f"{bare:.1f}", f"{mine / bare:.2f} x"


def main() -> None:
    data = compute_spectrogram(load_audio(long_piano(5)), Transform(), Region(0, 180)).values
    print(f"{data.shape[0]} x {data.shape[1]}, {RANK} atoms, float32; milliseconds an iteration\n")
    header = ("Beta", "scikit-learn", "Ours", "Speed-up", "Bare products", "Ours over them")
    print_table(header, (row(data, beta) for beta in (1, 0.5, 0)))


if __name__ == "__main__":
    parsed(command_line(__doc__))
    main()
