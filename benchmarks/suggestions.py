"""How often a suggested label is right, on the atoms that matter and whose true pitch is known.

python -m benchmarks.suggestions FOLDER
"""

from collections.abc import Iterator

import numpy as np

from amtstudio.atoms.dictionary_file import load_dictionary
from amtstudio.atoms.labels import Label
from amtstudio.atoms.suggest import suggest_labels
from amtstudio.core.arrays import Bools
from amtstudio.notes.stakes import stakes
from benchmarks.accuracy import keys_dictionary
from benchmarks.common import command_line, parsed, print_table, truth
from benchmarks.papers import Run, runs

_SURE = 0.8

Pairs = list[tuple[Label, int | None]]


def _mattering(run: Run) -> Bools:
    """The atoms that the Atoms page does not set aside."""
    return stakes(run.evidence, run.dictionary.labels, run.notes, run.settings.finder).size > 0


def learned(method: str, group: str) -> Pairs:
    """An atom's pitch counts as known when its activation follows one pitch's notes, and no other's nearly as well."""
    pairs: Pairs = []
    for run in runs(group, method):
        result = run.evidence
        times = result.spectrogram.time_at(np.arange(result.spectrogram.frames))
        roll = np.zeros((128, len(times)))
        for note in truth(run.clip):
            roll[note.pitch] += (
                np.exp(np.minimum(note.onset - times, 0)) * (times >= note.onset) * (times < note.offset)
            )
        rows = result.activations ** (0.25 if result.spectrogram.transform.power else 0.5)
        rows, roll = (each - each.mean(axis=1, keepdims=True) for each in (rows, roll))
        rows, roll = (each / (np.linalg.norm(each, axis=1, keepdims=True) + 1e-12) for each in (rows, roll))
        for label, likeness, matters in zip(run.dictionary.labels, rows @ roll.T, _mattering(run), strict=True):
            second, best = np.sort(likeness)[-2:]
            if matters and best > 0.5 and best > second + 0.15:
                pairs.append((label, int(likeness.argmax())))
    return pairs


def cases() -> Iterator[tuple[str, Pairs]]:
    keys = load_dictionary(keys_dictionary())
    yield "single piano keys", list(zip(suggest_labels(keys), (label.note for label in keys.labels), strict=True))
    for method in ("nmf", "sparse-coding"):
        for group in ("fugue", "piano-close", "quartet"):
            yield f"{method} on {group}", learned(method, group)
    kits = runs("drums", "nmf", rank=8)
    yield "nmf on drums (right is unpitched)", [(label, None) for kit in kits for label in kit.dictionary.labels]


def row(name: str, pairs: Pairs) -> tuple[object, ...]:
    right = np.array([label.note == pitch for label, pitch in pairs])
    sure = np.array([label.confidence >= _SURE for label, _ in pairs])
    return name, len(pairs), f"{right.mean():.0%}", f"{right[sure].sum()} of {sure.sum()}"


if __name__ == "__main__":
    parsed(command_line(__doc__))
    print_table(("Atoms", "Count", "Right", f"Right, of those {_SURE:.0%} sure"), (row(*case) for case in cases()))
