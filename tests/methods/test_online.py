import numpy as np
import pytest

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.harmonic import narrowband_dictionary
from amtstudio.core.note import Note
from amtstudio.methods.online import OnlineCoder
from amtstudio.spectra.spectrogram import compute_spectrogram
from amtstudio.spectra.transform import Transform
from amtstudio.teaching.scoring import score
from tests import sounds


def from_nothing(transform, atoms=64):
    return OnlineCoder(Dictionary(np.zeros((transform.bins, 0), np.float32), (), transform), eta=0.5, grow_to=atoms)


def frames_of(notes, transform):
    spectrogram = compute_spectrogram(sounds.recording(notes), transform)
    return spectrogram.values * spectrogram.scale[:, None]


def pushed(coder, frames, batch=4):
    """The pitch of the strongest atom in each batch."""
    rows = (coder.push(frames[:, first : first + batch]) for first in range(0, frames.shape[1], batch))
    return [coder.dictionary.labels[each.sum(axis=1).argmax()].note if len(each) else None for each in rows]


def test_a_fixed_dictionary_gives_the_same_however_the_frames_come():
    dictionary = narrowband_dictionary(Transform(), bands=2, span=10, pitches=range(55, 73))
    frames, coder = frames_of(sounds.TRIAD[:1], Transform())[:, 20:32], OnlineCoder(dictionary)
    singly = np.hstack([coder.push(frames[:, [frame]]) for frame in range(12)])
    np.testing.assert_allclose(singly, coder.push(frames), atol=1e-4)
    assert coder.dictionary is dictionary
    assert pushed(coder, frames) == [60] * 3
    assert coder.push(frames[:, :0]).shape == (len(dictionary), 0)


@pytest.mark.parametrize("transform", [Transform(), Transform("stft", 8000, 128, 1024, power=True)])
def test_a_dictionary_grows_an_atom_for_each_new_note_and_none_for_silence_or_repeats(transform):
    coder, frames = from_nothing(transform), frames_of(sounds.TRIAD, transform)
    assert coder.push(np.zeros((transform.bins, 8))).shape == (0, 8)
    heard = pushed(coder, frames)
    assert [label.note for label in coder.dictionary.labels] == [60, 64, 67]
    assert [heard[round((note.onset + 0.3) / 0.064)] for note in sounds.TRIAD] == [note.pitch for note in sounds.TRIAD]


def test_a_note_over_a_held_one_gets_its_own_atom_up_to_the_limit():
    coder = from_nothing(Transform(), atoms=2)
    pushed(coder, frames_of([Note(0.1, 1.2, 50), Note(0.6, 1.2, 66), Note(1.3, 1.7, 71)], Transform()))
    assert [label.note for label in coder.dictionary.labels] == [50, 66]


def test_learning_lowers_the_cost_and_spares_locked_atoms():
    dictionary = narrowband_dictionary(Transform(), bands=1, pitches=(60, 64))
    frames, locked = frames_of(sounds.TRIAD[:2], Transform()), np.array([False, True])
    fixed, learning = OnlineCoder(dictionary), OnlineCoder(dictionary, eta=0.5, locked=locked)
    for coder in (fixed, learning):
        pushed(coder, frames)
        coder.push(frames[:, 20:30])
    assert learning.cost.fit < 0.7 * fixed.cost.fit
    np.testing.assert_array_equal(learning.dictionary.atoms[:, 1], dictionary.atoms[:, 1])


def test_sparse_coding_online_finds_the_notes_in_one_pass():
    values = {"learning": "online", "iterations": 6, "fresh_updates": 25}
    document = sounds.transcribed(sounds.recording(sounds.TRIAD[:3]), "sparse-coding", **values)
    assert document.result.progress.iteration == document.result.progress.total == 6
    assert score(sounds.TRIAD[:3], document.notes).notes.recall == 1
