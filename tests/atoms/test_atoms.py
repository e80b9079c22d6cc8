import csv
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.signal import welch

import amtstudio
from amtstudio.atoms.audition import atom_sound
from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.dictionary_file import export_labels, load_dictionary, save_dictionary
from amtstudio.atoms.harmonic import noise_atoms
from amtstudio.atoms.labels import Kind, Label, Origin
from amtstudio.atoms.stems import Separator, export_stems
from amtstudio.atoms.suggest import suggest_labels, with_suggestions
from amtstudio.audio.recording import Recording
from amtstudio.audio.shaping import AUDITION_RMS
from amtstudio.core.errors import AmtError, FileError
from amtstudio.core.note import Note
from amtstudio.core.pitch import pitch_from_name
from amtstudio.spectra.spectrogram import compute_spectrogram
from amtstudio.spectra.transform import KINDS, Transform
from tests import sounds

FIXTURES = Path(__file__).parents[1] / "fixtures"


def spectrum_of(pitch, transform, **timbre):
    return compute_spectrogram(
        Recording(sounds.tone(pitch, 0.6, **timbre).astype(np.float32), sounds.RATE), transform
    ).values[:, 18]


def dictionary_of(columns, transform, scale=None):
    return Dictionary(unit_columns(np.column_stack(columns)), (Label(),) * len(columns), transform, scale)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("power", [False, True])
@pytest.mark.parametrize("flattened", [False, True])
def test_an_audition_has_the_atom_s_spectrum(kind, power, flattened):
    transform = Transform(kind, power=power)
    octaves = np.log2(transform.frequencies)
    true = (0.1 + np.exp(-((octaves - 8.5) ** 2) / 0.3) + 0.5 * np.exp(-((octaves - 11.5) ** 2) / 0.3)) ** (1 + power)
    scale = (transform.frequencies**-1.0).astype(np.float32) if flattened else None
    sound = atom_sound(dictionary_of([true / scale if flattened else true], transform, scale), 0, 32000, seconds=30)
    measured = (compute_spectrogram(Recording(sound, 32000), transform).values ** (2 - power)).mean(axis=1)
    inside = (transform.frequencies > 80) & (transform.frequencies < 6500)
    error = 10 * np.log10(measured / true ** (2 - power))[inside]
    assert np.abs(error - error.mean()).max() < 1.5


def test_an_audition_is_gaussian_noise_at_the_partials_level_matched_and_free_of_clicks():
    dictionary = dictionary_of([spectrum_of(57, Transform(), levels=[1, 0, 0.5]), np.ones(233)], Transform())
    tonal, hiss = (atom_sound(dictionary, atom, 44100, seconds=20) for atom in (0, 1))
    frequencies, density = welch(tonal, 44100, nperseg=8192)
    first, second, third = (density[np.abs(frequencies - 220 * n) < 60].sum() for n in (1, 2, 3))
    assert third / first == pytest.approx(0.25, rel=0.3)
    assert second < 0.001 * first
    assert np.mean((hiss / hiss.std()) ** 4) == pytest.approx(3, abs=0.1)
    for sound in (tonal, hiss):
        assert sound.std() == pytest.approx(AUDITION_RMS, rel=0.02)
        assert max(np.abs(sound[:20]).max(), np.abs(sound[-20:]).max()) < 0.001


@pytest.mark.parametrize(
    "transform", [Transform(), Transform("stft", 11025, window=2048, power=True)], ids=["vqt", "power"]
)
def test_suggestions_give_pitch_cents_and_confidence(transform):
    pitches = [40, 52.2, 60, 71.8, 88]
    chord = spectrum_of(60, transform) + spectrum_of(66, transform)
    columns = [*(spectrum_of(pitch, transform) for pitch in pitches), chord, noise_atoms(transform, 4)[:, 2]]
    *notes, mixture, noise = suggest_labels(dictionary_of(columns, transform))
    np.testing.assert_allclose([label.note + label.cents / 100 for label in notes], pitches, atol=0.08)
    assert min(label.confidence for label in notes) > 0.75
    assert mixture.confidence < 0.5
    assert noise.kind is Kind.UNPITCHED


def test_a_suggestion_never_replaces_a_label_that_was_given():
    mine = Label.pitched(30, origin=Origin.USER)
    atoms = unit_columns(np.column_stack([spectrum_of(60, Transform())] * 2))
    first, second = with_suggestions(Dictionary(atoms, (mine, Label()), Transform())).labels
    assert (first, second.note, second.origin) == (mine, 60, Origin.SUGGESTED)


@pytest.mark.parametrize("method", ["auto", "sparse-coding", "harmonic"])
def test_stems_sum_to_the_recording_and_hold_their_own_notes(tmp_path, method):
    low, high = sounds.play([Note(0.1, 1.5, 55)]), sounds.play([Note(0.1, 1.5, 73)])
    document = sounds.transcribed((low + high) / 2, method, iterations=15)
    result, upper = (
        document.result,
        [atom for atom, label in enumerate(document.labels) if (label.note or 0) in (73, 85)],
    )
    groups = {"../C#5": upper, "rest": [atom for atom in range(len(document.labels)) if atom not in upper]}
    paths = export_stems(
        tmp_path, Separator(document.recording, result.spectrogram, result.dictionary, result.activations), groups
    )
    stems = [soundfile.read(path)[0] for path in paths]
    assert {path.parent for path in paths} == {tmp_path}
    np.testing.assert_allclose(sum(stems), document.recording.samples, atol=1e-5)
    assert np.corrcoef(stems[0], high)[0, 1] > 0.9


def test_a_saved_dictionary_works_at_another_sample_rate_and_tuning(tmp_path):
    learned = sounds.transcribed(sounds.recording(sounds.TRIAD), "nmf", rank=3)
    learned.relabel({atom: Label.pitched(label.note + 12, "Up") for atom, label in enumerate(learned.labels)})
    save_dictionary(tmp_path / "a.amtdict", learned.labelled_dictionary())
    assert load_dictionary(tmp_path / "a.amtdict").labels == learned.labels
    other = sounds.recording(sounds.TRIAD[1:], rate=48000, tuning=447.0)
    for adapt in (False, True):
        notes = sounds.transcribed(other, "templates", dictionary=tmp_path / "a.amtdict", adapt=adapt).notes
        sounds.assert_same_notes(notes, [note._replace(pitch=note.pitch + 12) for note in sounds.TRIAD[1:]])
        assert {note.track for note in notes} == {"Up"}


def test_a_dictionary_of_flattened_power_spectra_can_be_used_again(tmp_path):
    sound = sounds.recording(sounds.TRIAD)
    save_dictionary(tmp_path / "a.amtdict", sounds.transcribed(sound, "sparse-coding").labelled_dictionary())
    sounds.assert_same_notes(
        sounds.transcribed(sound, "templates", dictionary=tmp_path / "a.amtdict").notes, sounds.TRIAD
    )


def test_a_dictionary_of_format_1_still_opens():
    dictionary = load_dictionary(FIXTURES / "format-1.amtdict")
    assert sorted(map(str, dictionary.labels)) == ["C4", "E4", "G4", "Snare"]
    notes = sounds.transcribed(
        sounds.recording(sounds.TRIAD), "templates", dictionary=FIXTURES / "format-1.amtdict"
    ).notes
    sounds.assert_same_notes([note for note in notes if not note.drum], sounds.TRIAD)


def test_a_cut_off_dictionary_is_refused(tmp_path):
    (tmp_path / "cut.amtdict").write_bytes((FIXTURES / "format-1.amtdict").read_bytes()[:-300])
    with pytest.raises(FileError, match=r"cut\.amtdict: it is damaged"):
        load_dictionary(tmp_path / "cut.amtdict")


def test_labels_export(tmp_path):
    document = sounds.transcribed(sounds.recording(sounds.TRIAD), "nmf", rank=3)
    document.relabel({0: Label.unpitched(38, "=cmd")})
    export_labels(tmp_path / "a.csv", document.labelled_dictionary())
    first, second, _ = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert (first["name"], first["track"], first["set_by"], second["set_by"]) == ("Snare", "'=cmd", "user", "suggested")


@pytest.mark.parametrize(
    ("name", "pitch"),
    [
        ("060.flac", 60),
        ("C#4.wav", 61),
        ("piano_Db4_mf.aiff", 61),
        ("As2.mp3", 46),
        ("take 45.wav", None),
        ("scale C3-C5.wav", None),
        ("01.wav", None),
    ],
)
def test_a_pitch_is_read_from_a_file_s_name(name, pitch):
    assert pitch_from_name(Path(name)) == pitch


@pytest.mark.parametrize("source", ["named", "unnamed", "scale"])
def test_a_dictionary_is_learned_and_its_gaps_are_filled(tmp_path, source):
    pitches, folder = (48, 53, 57, 62, 65, 69, 74), tmp_path / "notes"
    folder.mkdir()
    if source == "scale":
        sounds.write(folder / "scale.wav", [Note(0.2 + i, 1.0 + i, pitch) for i, pitch in enumerate(pitches)])
    for index, pitch in enumerate(pitches if source != "scale" else ()):
        sounds.write(
            folder / (f"{pitch:03d}.flac" if source == "named" else f"take {index}.wav"), [Note(0.2, 1.0, pitch)]
        )
    assert "Learned 7 pitches from C3 to D5" in amtstudio.learn(folder, tmp_path / "mine.amtdict")[-1]
    for method in ("templates", "auto"):
        notes = sounds.transcribed(sounds.recording(sounds.PHRASE), method, dictionary=tmp_path / "mine.amtdict").notes
        sounds.assert_same_notes(notes, sounds.PHRASE)


def test_learning_from_silence_is_refused(tmp_path):
    soundfile.write(tmp_path / "060.wav", np.zeros(9000), 8000)
    with pytest.raises(AmtError, match="No notes were found"):
        amtstudio.learn(tmp_path, tmp_path / "a.amtdict")
    assert not (tmp_path / "a.amtdict").exists()
