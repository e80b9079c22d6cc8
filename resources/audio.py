"""Render the demo, and each lesson's audio and reference.

python -m resources.audio [NAME...]
"""

import sys
from pathlib import Path

import numpy as np
import soundfile

from amtstudio.audio.shaping import faded
from amtstudio.core.files import ASSETS
from amtstudio.formats.midi import midi_bytes, write_notes_csv
from amtstudio.teaching.lesson import BUILT_IN
from resources import pieces
from resources.samples import RATE, render_midi

LESSONS = {
    "three-notes": pieces.three_notes,
    "fugue": pieces.fugue,
    "octaves": pieces.octaves,
    "shifting": pieces.scale,
    "drums": pieces.beat,
    "duet": pieces.duet,
    "corrections": pieces.fifths,
}


def render(piece: pieces.Piece, path: Path) -> None:
    length = round((max(note.offset for note in piece.notes) + (1.2 if piece.reverb else 0.5)) * RATE)
    ranks = ([note._replace(pitch=note.pitch + shift) for note in piece.notes] for shift in (0, *piece.coupled))
    sound = sum(
        render_midi("musescore", midi_bytes(each, piece.tracks), reverb=piece.reverb)[:length] for each in ranks
    )
    soundfile.write(path, faded(0.8 * sound / np.abs(sound).max(), RATE, 0.2), RATE, subtype="VORBIS")


def main(names: list[str]) -> None:
    for name in names or ["demo", *LESSONS]:
        if name == "demo":
            render(pieces.demo(), ASSETS / "demo.ogg")
        else:
            render(LESSONS[name](), BUILT_IN / f"{name}.ogg")
            write_notes_csv(BUILT_IN / f"{name}.csv", LESSONS[name]().notes)


if __name__ == "__main__":
    main(sys.argv[1:])
