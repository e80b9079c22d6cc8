import numpy as np
import pytest

from amtstudio.audio.microphone import BLOCK
from amtstudio.core.note import Note
from amtstudio.core.pitch import midi_to_hz
from amtstudio.live.listener import TICK_SECONDS, Analysis
from amtstudio.live.spectra import TRANSFORM, StreamSpectra
from tests import sounds

RATE = 44100
SINGLY = [Note(0.2 + 0.5 * index, 0.6 + 0.5 * index, pitch) for index, pitch in enumerate((60, 64, 67))]
CHORD = [Note(1.8, 2.3, pitch) for pitch in (60, 64, 67)]


def heard(sound, dictionary="fixed", block=BLOCK):
    """Notes whose onsets are the times of the stream at which they first appear, and the last update."""
    analysis, seen = Analysis(RATE, dictionary), {}
    for first in range(0, len(sound), block):
        for update in analysis.push(sound[first : first + block]):
            for note in update.ended + update.sounding:
                seen.setdefault((note.onset, note.pitch), note._replace(onset=(first + block) / RATE))
    return list(seen.values()), update


def assert_in_time(found, played):
    found, played = (sorted(notes, key=lambda note: (note.pitch, note.onset)) for notes in (found, played))
    assert [note.pitch for note in found] == [note.pitch for note in played]
    waits = np.array([shown.onset - note.onset for shown, note in zip(found, played, strict=True)])
    assert waits.min() > 0
    assert waits.max() + TICK_SECONDS < 0.15


@pytest.mark.parametrize("rate", [8000, 22050, 44100, 96000])
def test_frames_are_the_same_at_any_rate_and_in_any_pieces(rate):
    sound = sounds.tone(69, 0.5, rate=rate, levels=[0.5], decay=0).astype(np.float32)
    whole, stream = StreamSpectra(rate).push(sound), StreamSpectra(rate)
    pieces = np.split(sound, np.sort(np.random.default_rng(0).integers(len(sound), size=60)))
    np.testing.assert_allclose(np.hstack([stream.push(piece) for piece in pieces]), whole, atol=1e-5)
    assert whole.shape[1] == 40
    assert whole[:, 20].argmax() == round(float(TRANSFORM.bin_at(midi_to_hz(69))))
    assert whole[:, 20].max() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("timbre", [{}, {"decay": 0, "vibrato": 0.25, "tuning": 442}], ids=["played", "sung"])
def test_notes_appear_within_150_ms_of_the_stream_and_end(timbre):
    found, last = heard(sounds.play(sounds.PHRASE, rate=RATE, **timbre))
    assert_in_time(found, sounds.PHRASE)
    assert last.sounding == []


def test_a_quiet_chord_is_found_and_noise_is_not():
    sound = 0.02 * sounds.play(SINGLY + CHORD, rate=RATE)
    assert_in_time(heard(sound)[0], SINGLY + CHORD)
    hiss = np.random.default_rng(0).normal(0, 0.1, RATE).astype(np.float32) * (np.arange(RATE) > RATE // 3)
    for dictionary in ("fixed", "growing"):
        assert heard(hiss, dictionary, 4096)[0] == []


def test_a_dictionary_grows_an_atom_for_each_note_and_none_for_their_chord():
    found, last = heard(sounds.play(SINGLY + CHORD, rate=RATE, levels=[1, 0, 0.6]), "growing")
    assert [label.note for label in last.dictionary.labels if label.note] == [60, 64, 67]
    assert_in_time(found, SINGLY + CHORD)
    first, second, third = last.dictionary.atoms[np.rint(TRANSFORM.bin_at(392.0 * np.arange(1, 4))).astype(int), -1]
    assert (second / first, third / first) == pytest.approx((0, 0.6), abs=0.12)  # this instrument's own partials
