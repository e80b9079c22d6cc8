"""Our figures beside the papers', under the papers' own protocols. No network has a part in any.

python -m benchmarks.papers FOLDER [METHOD...]
"""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.audio.decode import load_audio
from amtstudio.core.note import Note
from amtstudio.methods.base import Snapshot
from amtstudio.methods.run import evidence_of, run_to_end
from amtstudio.methods.settings import Settings
from amtstudio.notes.evidence import Evidence, lanes_of
from amtstudio.teaching.scoring import match_notes, summary
from benchmarks.accuracy import keys_dictionary
from benchmarks.common import chosen, clips, print_table, truth

_DEPTHS = np.arange(15, 41)
_SHORT_AFRESH = {"learning": "afresh", "fresh_updates": 15, "iterations": 15, "eta": 0.4}
Rows = Iterator[tuple[str, ...]]


class Run(NamedTuple):
    clip: Path
    settings: Settings
    evidence: Evidence

    @property
    def dictionary(self) -> Dictionary:
        return self.evidence.dictionary

    @property
    def notes(self) -> list[Note]:
        return self.settings.finder.find(self.evidence, self.dictionary.labels).notes


def finished(clip: Path, method: str, **values: object) -> Snapshot:
    return run_to_end(Settings.named(method, values).method, load_audio(clip))


@cache
def runs(group: str, method: str, **values: object) -> list[Run]:
    settings = Settings.named(method, values)
    return [Run(clip, settings, evidence_of(finished(clip, method, **values), None)) for clip in clips(group)]


def best_frame_f(results: Iterable[Run], *, coefficients: bool = False) -> str:
    """O'Hanlon and Plumbley's equation 15, at the one threshold that is best for the whole set."""
    counts = np.zeros((len(_DEPTHS), 2))
    for clip, _, evidence in results:
        times = evidence.spectrogram.time_at(np.arange(evidence.spectrogram.frames))
        levels, sounding = np.zeros((128, len(times))), np.zeros((128, len(times)), bool)
        for lane in lanes_of(evidence.dictionary.labels):
            rows = evidence.activations[list(lane.atoms)]
            levels[lane.pitch] = np.linalg.norm(rows, axis=0) if coefficients else evidence.amplitude(lane.atoms)
        for note in truth(clip):
            sounding[note.pitch] |= (times >= note.onset) & (times < note.offset)
        for row, depth in zip(counts, _DEPTHS, strict=True):
            found = levels > levels.max() * 10 ** (-depth / 20)
            row += 2 * (found & sounding).sum(), found.sum() + sounding.sum()
    f = 100 * counts[:, 0] / counts[:, 1]
    return f"{f.max():.1f} at {_DEPTHS[f.argmax()]} dB"


def counts(results: Iterable[Run]) -> list[int]:
    """Notes right, missed and false."""
    return np.sum([list(map(len, match_notes(truth(run.clip), run.notes))) for run in results], axis=0).tolist()


def mean_figure(results: Iterable[Run], figure: str) -> str:
    return f"{np.mean([summary(truth(run.clip), run.notes)[figure] for run in results]):.1f}"


def group_sparse() -> Rows:
    yield "Frame F on piano-close", "Paper", "Threshold as printed", "Threshold on the spectrum"
    for name, paper, method, values in (
        ("H-NMF", "67.7 at 29 dB", "group-sparse", {"preset": "h-nmf"}),
        ("GS-β-NMD", "67.8 at 29 dB", "group-sparse", {"preset": "paper-fixed"}),
        ("GS-β-NMF", "70.5 at 30 dB", "group-sparse", {"preset": "paper"}),
        ("β-NMD †", "71.9 at 33 dB", "templates", {"preset": "paper", "dictionary": keys_dictionary()}),
    ):
        results = runs("piano-close", method, **values)
        yield name, paper, best_frame_f(results, coefficients=True), best_frame_f(results)
    yield "Our defaults", "", "", best_frame_f(runs("piano-close", "group-sparse"))
    yield "Our defaults, with `tune`", "", "", best_frame_f(runs("piano-close", "group-sparse", tune=True))


def sparse_coding() -> Rows:
    yield "On the fugue", "Notes found", "False"
    yield "Paper, on its own recording", "162 of 163", "2"
    for name, values in (
        ("Our defaults", {}),
        ("`paper`", {"preset": "paper"}),
        ("`paper`, `learning=afresh`, 15 times 15 updates, η = 0.4", {"preset": "paper", **_SHORT_AFRESH}),
        ("`paper`, `learning=online`", {"preset": "paper", "learning": "online"}),
    ):
        right, missed, false = counts(runs("fugue", "sparse-coding", **values))
        yield name, f"{right} of {right + missed}", str(false)
    yield "Our defaults: frame F on piano-close", mean_figure(runs("piano-close", "sparse-coding"), "frame"), ""


def harmonic() -> Rows:
    yield "On piano-close", "Accuracy", "Correctness", "Frame F", "Frame F, `release=0`"
    yield "Paper, on its own recordings", "70-97%", "72-100%", "", ""
    unconstrained = {"spectrogram": "cqt", "iterations": 60, "picker": "sub-peak"}
    for name, method, values in (
        ("`paper`", "harmonic", {"preset": "paper"}),
        ("`paper`, no penalties", "harmonic", {"preset": "paper", "scale": 0}),
        ("`paper`, `scale=1`", "harmonic", {"preset": "paper", "scale": 1}),
        ("Plain NMF", "nmf", unconstrained),
        ("NNSC", "nmf", {"preset": "nnsc", **unconstrained}),
        ("Local NMF", "nmf", {"preset": "local", **unconstrained}),
    ):
        results = runs("piano-close", method, **values)
        right, missed, false = counts(results)
        frames = "", mean_figure(results, "frame")
        if method == "harmonic":
            printed = (run._replace(settings=run.settings.with_values({"release": 0})) for run in results)
            frames = frames[1], mean_figure(printed, "frame")
        yield name, f"{right / (right + false):.0%}", f"{right / (right + missed):.0%}", *frames


def prior_subspace() -> Rows:
    yield "Notes", "Paper, on its own recordings", "Paper's settings", "Our defaults"
    found = (counts(runs("piano-close", "prior-subspace", preset=preset)) for preset in ("paper", "default"))
    yield "prior-subspace on piano-close", "93% of the notes found", *(f"{r / (r + m):.0%}" for r, m, _ in found)


def drums() -> Rows:
    yield "Preset", "Paper's success", "Success on drums", "Missed", "False", "F on drums", "F on band"
    for preset, paper in (("original", "92.5%"), ("paper", "94.7%"), ("default", "")):
        right, missed, false = counts(runs("drums", "drums", preset=preset))
        figures = (mean_figure(runs(group, "drums", preset=preset), "drums") for group in ("drums", "band"))
        yield f"`{preset}`", paper, f"{1 - (missed + false) / (right + missed):.1%}", str(missed), str(false), *figures


def main() -> None:
    tables = {t.__name__.replace("_", "-"): t for t in (group_sparse, sparse_coding, harmonic, prior_subspace, drums)}
    for name in chosen(__doc__, tables):
        rows = tables[name]()
        print_table(next(rows), rows)
        runs.cache_clear()


if __name__ == "__main__":
    main()
