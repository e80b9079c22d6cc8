"""Grindlay and Ellis's experiment: synthesised duets, with their instruments and sound font left out of the basis.

    python -m benchmarks.duets      (needs FluidSynth and the sound fonts: see resources/README.md)

The paper does not print its scores, so the first is our arrangement of four bars of Pachelbel's canon, and the
second our own pair of melodies that share a narrow range and sometimes a note.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from amtstudio.atoms.eigenbasis import Eigenbasis
from amtstudio.atoms.instruments import INSTRUMENTS
from amtstudio.audio.recording import Recording
from amtstudio.core.note import Note, Track
from amtstudio.formats.midi import midi_bytes
from amtstudio.methods.eigeninstruments import Eigeninstruments
from amtstudio.methods.run import evidence_of, run_to_end
from amtstudio.methods.settings import Settings
from amtstudio.teaching.scoring import frame_scores
from benchmarks.common import print_table
from resources.eigeninstruments import font_basis
from resources.pieces import voice
from resources.samples import RATE, render_midi

_SEEDS = range(5)
_PAPER: dict[str, object] = {"preset": "paper"}
_CANON = "F#5:1 E5 D5 C#5 B4 A4 B4 C#5 | D5:.5 F#5 A5 G5 F#5 D5 F#5 E5 D5 B4 D5 A4 G4 B4 A4 G4"
# The notes and the paper's Acc, Etot, Esub, Emiss and Efa for each instrument.
_DUETS = (
    {
        "double-bass": ("D3:1 A2 B2 F#2 G2 D3 G2 A2 | D3 A2 B2 F#2 G2 D3 G2 A2", "0.73 / 0.24 / 0.06 / 0.12 / 0.06"),
        "piano": (_CANON, "0.64 / 0.39 / 0.08 / 0.10 / 0.20"),
    },
    {
        "violin": ("E5:1 D5 C5 G4 | A4:2 C5:1 D5 | E5:1 G5 F5 D5 | C5:1 B4 C5:2", "0.55 / 0.52 / 0.04 / 0.28 / 0.21"),
        "flute": ("C5:2 E5:1 D5 | C5:1 F5 E5 B4 | C5:2 A4:1 D5 | G5:1 F5 E5:2", "0.89 / 0.10 / 0.01 / 0.08 / 0.01"),
    },
)


def _with_basis(basis: Eigenbasis) -> type[Eigeninstruments]:
    @dataclass(frozen=True, kw_only=True)
    class LeftOut(Eigeninstruments):
        def basis(self) -> Eigenbasis:
            return basis

    return LeftOut


def _errors(
    kind: type[Eigeninstruments], values: dict[str, object], sound: Recording, parts: list[list[Note]]
) -> np.ndarray:
    """(parts, 5), averaged over the seeds, each under its better pairing of sources with instruments."""
    results = []
    for seed in _SEEDS:
        chosen = Settings.named(kind.name, {**values, "seed": seed})
        settings = Settings(kind().with_values(chosen.method.values()), chosen.notes)
        result = run_to_end(settings.method, sound)
        notes = settings.finder.find(evidence_of(result, sound), result.dictionary.labels).notes
        sources = [[note for note in notes if note.track == track.name] for track in result.tracks]
        pairings = [
            np.array([frame_scores(*pair)[1] for pair in zip(parts, order, strict=True)])
            for order in permutations(sources)
        ]
        results.append(max(pairings, key=lambda errors: errors[:, 0].sum()))
    return np.mean(results, axis=0)


def rows() -> Iterator[tuple[str, ...]]:
    for duet in _DUETS:
        others = font_basis(["musescore"], [each for each in INSTRUMENTS.values() if each.name not in duet], "stft")
        own = font_basis(["fluid"], [INSTRUMENTS[name] for name in duet], "stft")
        parts = [list(voice(text, 72, 85, name, held=0.98)) for name, (text, _) in duet.items()]
        midi = midi_bytes(parts[0] + parts[1], [Track(name, INSTRUMENTS[name].program) for name in duet])
        sound = Recording(render_midi("fluid", midi), RATE)
        trials = ((others, _PAPER), (others, {"preset": "registers"}), (own, {**_PAPER, "sensitivity": 50}))
        ours = [_errors(_with_basis(basis), values, sound, parts) for basis, values in trials]
        for index, (name, (_, paper)) in enumerate(duet.items()):
            yield name, paper, *(" / ".join(f"{value:.2f}" for value in errors[index]) for errors in ours)


if __name__ == "__main__":
    print_table(("Acc / Etot / Esub / Emiss / Efa", "Paper", "`paper`", "`registers`", "Own basis †"), rows())
