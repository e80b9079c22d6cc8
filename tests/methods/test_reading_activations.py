import numpy as np
import pytest

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.labels import Label
from amtstudio.atoms.shifting import from_partial_levels
from amtstudio.atoms.suggest import with_suggestions
from amtstudio.audio.decode import load_audio
from amtstudio.core.note import HI_HAT, KICK, SNARE, Region
from amtstudio.formats.reference import load_reference
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.pickers.attack import AttackPicker
from amtstudio.notes.pickers.hits import HitPicker
from amtstudio.notes.pickers.sub_peak import SubPeakPicker
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform
from amtstudio.teaching.lesson import BUILT_IN
from amtstudio.teaching.scoring import score
from tests import sounds

TRANSFORM = Transform()


def struck(frames, level=1.0, decay=0.3):
    since = np.arange(300)[:, None] - np.array(frames)
    return level * (np.exp(-decay * np.abs(since)) * (since >= 0)).sum(axis=1)


def evidence_from(atoms, labels, rows):
    atoms, rows = unit_columns(np.stack(atoms, axis=1)), np.array(rows, np.float32) + 1e-6
    spectrogram = Spectrogram(atoms @ rows + 1e-6, TRANSFORM, np.ones(TRANSFORM.bins), Region(0, 4.8))
    return Evidence(spectrogram, Dictionary(atoms, tuple(labels), TRANSFORM), rows)


def comb(pitch, levels=(1, 0.5, 0.3, 0.2)):
    return from_partial_levels(np.array(levels), pitch, TRANSFORM)


@pytest.mark.parametrize(
    ("hats", "wash", "kept"), [([50, 100, 150], 0, 3), ([50, 150], 0, 0), ([50, 100, 150], 0.3, 0)]
)
def test_a_hi_hat_counts_only_if_it_is_once_heard_crisp_and_alone(hats, wash, kept):
    high = 1.0 * (TRANSFORM.frequencies > 5000)
    labels = [Label.unpitched(SNARE), Label.unpitched(HI_HAT)]
    evidence = evidence_from([1 - high, high], labels, [struck([0, 50, 150]), struck(hats, 0.5) + wash])
    notes, faint = HitPicker(doubt_hi_hat=True).pick(evidence, labels, 50)
    assert sum(note.pitch == HI_HAT and note.onset > 0.1 for note in notes) == kept
    assert sum(note.pitch == HI_HAT and note.onset > 0.1 for note in notes + faint) == len(hats)


def test_the_original_analysis_names_its_components():
    notes = sounds.transcribed(load_audio(BUILT_IN / "drums.ogg"), "drums", preset="original").notes
    for drum in (KICK, SNARE, HI_HAT):
        true, found = ([n for n in each if n.pitch == drum] for each in (load_reference(BUILT_IN / "drums.csv"), notes))
        assert score(true, found).notes.f > 0.6


def test_a_lone_partial_is_suggested_the_pitch_that_it_sounds_with():
    atoms = [comb(48, (1, 0, 0.7, 0.4, 0.5)), comb(48, (0, 1)), comb(66, (1,))]
    rows = [struck([20, 120], decay=0.1), struck([20, 120], 0.6, 0.12), struck([220], decay=0.1)]
    evidence = evidence_from(atoms, [Label()] * 3, rows)
    alone = with_suggestions(evidence.dictionary)
    in_place = with_suggestions(evidence.dictionary, evidence.spectrogram, evidence.activations)
    assert [[label.note for label in each.labels] for each in (alone, in_place)] == [[48, 60, 66], [48, 48, 66]]


def test_a_much_weaker_semitone_is_a_leak_and_an_equal_one_is_a_note():
    labels = [Label.pitched(60), Label.pitched(61)]
    rows = [struck([20, 150], decay=0.05), struck([20], 0.25, 0.05) + struck([150], 0.9, 0.05)]
    evidence = evidence_from([comb(60), comb(61)], labels, rows)
    assert [len(AttackPicker(leak=leak).pick(evidence, labels, 50).notes) for leak in (None, 6)] == [4, 3]


def test_a_sub_peak_may_be_held_until_it_fades():
    labels = [Label.pitched(60)]
    evidence = evidence_from([comb(60)], labels, [struck([0], decay=0.05)])
    ends = [SubPeakPicker(release=release).pick(evidence, labels, 50).notes[0].offset for release in (0, 30)]
    assert ends == pytest.approx([0.016 * np.log(4) / 0.05, 0.016 * np.log(10**1.5) / 0.05], abs=0.02)
