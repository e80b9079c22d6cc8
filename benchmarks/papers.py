"""Our figures beside the papers', under the papers' own protocols.

python -m benchmarks.papers
"""

from collections.abc import Iterator

import numpy as np

import amtstudio
from amtstudio.audio.decode import load_audio
from amtstudio.methods.run import evidence_of, run_to_end
from amtstudio.methods.settings import Settings
from amtstudio.notes.evidence import lanes_of
from amtstudio.teaching.scoring import match_notes
from benchmarks.accuracy import keys_dictionary
from benchmarks.common import clips, print_table, truth

_DEPTHS = np.arange(15, 41)


def best_frame_f(method: str, **values: object) -> str:
    """O'Hanlon and Plumbley's equation 15, at the one threshold that is best for the whole set."""
    counts = np.zeros((len(_DEPTHS), 2))
    for clip in clips("piano-close"):
        result = run_to_end(Settings.named(method, values).method, load_audio(clip))
        evidence, times = evidence_of(result, None), result.spectrogram.time_at(np.arange(result.spectrogram.frames))
        levels, sounding = np.zeros((128, len(times))), np.zeros((128, len(times)), bool)
        for lane in lanes_of(result.dictionary.labels):
            levels[lane.pitch] = evidence.amplitude(lane.atoms)
        for note in truth(clip):
            sounding[note.pitch] |= (times >= note.onset) & (times < note.offset)
        for row, depth in zip(counts, _DEPTHS, strict=True):
            found = levels > levels.max() * 10 ** (-depth / 20)
            row += 2 * (found & sounding).sum(), found.sum() + sounding.sum()
    f = 100 * counts[:, 0] / counts[:, 1]
    return f"{f.max():.1f} at {_DEPTHS[f.argmax()]} dB"


def group_sparse_rows() -> Iterator[tuple[str, ...]]:
    fixed, tuned = "67.8 at 29 dB", "70.5 at 30 dB"
    yield "Fixed dictionary", fixed, best_frame_f("group-sparse", preset="paper-fixed"), best_frame_f("group-sparse")
    yield "Tuned", tuned, best_frame_f("group-sparse", preset="paper"), best_frame_f("group-sparse", tune=True)
    own = [best_frame_f("templates", preset=preset, dictionary=keys_dictionary()) for preset in ("paper", "default")]
    yield "The piano's own keys", "71.9 at 33 dB", *own


def counts(group: str, method: str, preset: str) -> tuple[int, int, int]:
    """Notes right, missed and false."""
    matchings = [match_notes(truth(c), amtstudio.transcribe(c, method, preset=preset).notes) for c in clips(group)]
    right, missed, false = np.sum([list(map(len, matching)) for matching in matchings], axis=0).tolist()
    return right, missed, false


def counted_rows() -> Iterator[tuple[str, ...]]:
    for method, group, paper, describe in (
        ("sparse-coding", "fugue", "162 of 163, 2 false", lambda r, m, f: f"{r} of {r + m}, {f} false"),
        (
            "harmonic",
            "piano-close",
            "accuracy 70-97%, correctness 72-100%",
            lambda r, m, f: f"{r / (r + f):.0%}, {r / (r + m):.0%}",
        ),
        ("prior-subspace", "piano-close", "93% of the notes found", lambda r, m, f: f"{r / (r + m):.0%}"),
        ("drums", "drums", "94.7% success", lambda r, m, f: f"{1 - (m + f) / (r + m):.1%}"),
    ):
        yield f"{method} on {group}", paper, *(describe(*counts(group, method, each)) for each in ("paper", "default"))


def main() -> None:
    print_table(("Frame F on piano-close", "Paper", "Paper's settings", "Our defaults"), group_sparse_rows())
    print_table(("Notes", "Paper, on its own recordings", "Paper's settings", "Our defaults"), counted_rows())


if __name__ == "__main__":
    main()
