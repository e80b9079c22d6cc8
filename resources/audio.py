"""Render the demo, and each lesson's audio and reference.

python -m resources.audio
"""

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
}


def render(piece: pieces.Piece, path: Path) -> None:
    length = round((max(note.offset for note in piece.notes) + (1.2 if piece.reverb else 0.5)) * RATE)
    sound = render_midi("musescore", midi_bytes(piece.notes, piece.tracks), reverb=piece.reverb)[:length]
    soundfile.write(path, faded(0.8 * sound / np.abs(sound).max(), RATE, 0.2), RATE, subtype="VORBIS")


def main() -> None:
    render(pieces.demo(), ASSETS / "demo.ogg")
    BUILT_IN.mkdir(exist_ok=True)
    for name, compose in LESSONS.items():
        render(compose(), BUILT_IN / f"{name}.ogg")
        write_notes_csv(BUILT_IN / f"{name}.csv", compose().notes)


if __name__ == "__main__":
    main()
