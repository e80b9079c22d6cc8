"""A short song of the project's own, for the manual's pictures."""

from pathlib import Path

import numpy as np
import soundfile

from amtstudio.core.note import Note, Track
from amtstudio.formats.midi import midi_bytes
from resources.samples import RATE, render_midi

_BEAT, _START = 0.6, 0.3  # seconds
_TRACKS = (Track("Melody", 65), Track("Bass", 33), Track("Notes", 0))
# For each bar: the bass's note, the chord, and the tune as pitches and beats.
_BARS = (
    (43, (55, 59, 62), ((71, 1), (74, 0.5), (71, 0.5), (69, 1), (67, 1))),
    (40, (55, 59, 64), ((67, 0.5), (69, 0.5), (71, 2), (0, 1))),
    (36, (55, 60, 64), ((72, 1), (76, 0.5), (72, 0.5), (71, 1), (69, 1))),
    (38, (54, 57, 62), ((69, 3), (0, 1))),
    (43, (55, 59, 62), ((71, 1), (74, 0.5), (71, 0.5), (69, 1), (67, 1))),
    (36, (55, 60, 64), ((76, 1.5), (74, 0.5), (72, 2))),
    (38, (54, 57, 62), ((71, 1), (69, 0.5), (71, 0.5), (69, 1), (66, 1))),
    (43, (55, 59, 62), ((67, 3), (0, 1))),
)


def write_song(path: Path) -> Path:
    notes = []

    def play(track: str, beat: float, length: float, pitch: int, velocity: int) -> None:
        notes.append(
            Note(_START + _BEAT * beat, _START + _BEAT * (beat + length), pitch, velocity, track, track == "Drums")
        )

    for bar, (root, chord, tune) in enumerate(_BARS):
        for (pitch, length), end in zip(tune, np.cumsum([length for _, length in tune]), strict=True):
            if pitch:
                play("Melody", 4 * bar + end - length, length - 0.04, pitch, 105)
        for beat, length in ((0, 1.4), (1.5, 0.45), (2, 1.9)):
            play("Bass", 4 * bar + beat, length, root, 100)
        for beat, pitch in ((beat, pitch) for beat in (0, 2) for pitch in chord):
            play("Notes", 4 * bar + beat, 1.9, pitch, 70)
        for half in range(8):
            for drum in (42, *{0: [36], 2: [38], 3: [36], 4: [36], 6: [38]}.get(half, [])):
                play("Drums", 4 * bar + half / 2, 0.2, drum, 90)
    sound = render_midi("musescore", midi_bytes(notes, _TRACKS), reverb=True)
    soundfile.write(path, 0.8 * sound / np.abs(sound).max(), RATE)
    return path
