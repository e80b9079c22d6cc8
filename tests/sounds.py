"""Audio with known notes, made without the application's own synthesiser."""

import numpy as np
import soundfile

from amtstudio.audio.recording import Recording
from amtstudio.core.note import Note
from amtstudio.methods.run import run_to_end
from amtstudio.methods.settings import Settings
from amtstudio.project.document import Document

RATE = 22050
PHRASE = [Note(0.25 + 0.4 * i, 0.6 + 0.4 * i, pitch) for i, pitch in enumerate((60, 64, 67, 72, 55, 62, 62, 48))]
TRIAD = [Note(0.2 + 0.6 * i, 0.7 + 0.6 * i, pitch) for i, pitch in enumerate((60, 64, 67, 60, 67, 64))]


def tone(pitch, seconds, *, rate=RATE, tuning=440.0, levels=None, decay=2.5, vibrato=0.0):
    time = np.arange(round(seconds * rate)) / rate
    hertz = tuning * 2 ** ((pitch - 69 + vibrato * np.sin(2 * np.pi * 6 * time)) / 12)
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    levels = 1 / np.arange(1, 11) ** 1.3 if levels is None else levels
    sound = sum(level * np.sin(n * phase) for n, level in enumerate(levels, 1) if n * hertz.max() < 0.47 * rate)
    return sound * np.exp(-decay * time) * np.minimum(1, np.minimum(time / 0.004, (seconds - time) / 0.02))


def play(notes, *, rate=RATE, tail=0.4, **timbre):
    sound = np.zeros(round((max(note.offset for note in notes) + tail) * rate))
    for note in notes:
        piece = tone(note.pitch, note.offset - note.onset, rate=rate, **timbre) * (note.velocity / 127) ** 2
        sound[round(note.onset * rate) :][: len(piece)] += piece
    return (0.7 * sound / np.abs(sound).max()).astype(np.float32)


def recording(notes, **options):
    return Recording(play(notes, **options), options.get("rate", RATE))


def suiting(name, notes):
    """A recording in which a method or a preset of this name should find something."""
    from tests import band

    return (
        Recording((0.05 * band.drummed()[: 2 * RATE]).astype(np.float32), RATE) if name == "drums" else recording(notes)
    )


def write(path, notes=PHRASE, **options):
    soundfile.write(path, play(notes, **options), options.get("rate", RATE))
    return path


def transcribed(sound, method="auto", **values):
    """The document of a finished run."""
    sound = sound if isinstance(sound, Recording) else Recording(np.asarray(sound, np.float32), RATE)
    document = Document.of(sound, Settings.named(method, values))
    document.show(run_to_end(document.settings.method, sound))
    return document


def assert_same_notes(found, expected, tolerance=0.05):
    found, expected = (sorted(notes, key=lambda note: (note.pitch, note.onset)) for notes in (found, expected))
    assert [note.pitch for note in found] == [note.pitch for note in expected]
    np.testing.assert_allclose([n.onset for n in found], [n.onset for n in expected], atol=tolerance)


def peak_hertz(samples, rate):
    spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 8 * len(samples)))
    return spectrum.argmax() * rate / (8 * len(samples))
