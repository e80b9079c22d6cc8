"""With no setting touched, a song comes out as tracks, and anything else as one."""

from itertools import pairwise

import numpy as np
import pytest
import soundfile

from amtstudio.atoms.labels import Label
from amtstudio.atoms.stems import REST, Separator, atoms_by_track
from amtstudio.audio.decode import load_audio
from amtstudio.core.curve import bend_at
from amtstudio.core.note import Note
from amtstudio.methods.run import run
from amtstudio.methods.settings import Settings
from amtstudio.project.file import load_project, save_project
from amtstudio.teaching.scoring import match_notes
from tests import band, sounds


@pytest.fixture
def document():
    return sounds.transcribed(band.song())


@pytest.fixture(scope="module")
def song():
    """For tests that change nothing."""
    return sounds.transcribed(band.song())


def on(document, track):
    return [note for note in document.notes if note.track == track]


def names(document):
    return [track.name for track in document.tracks]


def mistakes(truth, found):
    matching = match_notes(truth, found)
    return len(matching.misses) + len(matching.false)


def test_a_song_has_four_tracks_each_with_its_own_notes(song):
    assert names(song) == ["Melody", "Bass", "Notes", "Drums"]
    assert song.result.proposals.content == "song"
    assert dict(song.tracks)["Bass"] in range(32, 40)
    assert mistakes(band.TUNE, on(song, "Melody")) <= 2
    assert mistakes(band.BASS, on(song, "Bass")) <= 2  # so no kick is a bass note
    assert mistakes(band.CHORDS, on(song, "Notes")) <= len(band.CHORDS) // 2
    assert mistakes(band.HITS, on(song, "Drums")) <= len(band.HITS) // 4


def test_the_melody_is_one_line(song):
    melody = on(song, "Melody")
    assert all(note.offset <= following.onset + 1e-3 for note, following in pairwise(melody))


def test_a_scoop_and_vibrato_belong_to_their_note_and_are_its_curve():
    document = sounds.transcribed(band.parts()["Melody"], preset="voice")
    assert document.tracks == [("Notes", 53)]
    sounds.assert_same_notes(document.notes, band.TUNE)
    held, time = document.notes[2], np.arange(0.1, 0.85, 0.01)
    assert np.corrcoef(bend_at(held, band.TUNE[2].onset + time), band.bend_of(time))[0, 1] > 0.8


def test_a_played_line_carries_its_curve_and_chords_do_not():
    (note,) = sounds.transcribed(sounds.recording([Note(0.3, 2.3, 69)], decay=0, vibrato=0.4)).notes
    time = np.arange(0.2, 1.8, 0.01)
    assert np.corrcoef(bend_at(note, 0.3 + time), np.sin(2 * np.pi * 6 * time))[0, 1] > 0.8
    assert not any(note.curve for note in sounds.transcribed(0.1 * band.played(band.CHORDS)).notes)


def test_drums_alone_get_the_drum_track_with_velocities():
    soft = [hit for hit in band.HITS if hit.pitch == 38][1::2]
    document = sounds.transcribed(
        0.05 * band.drummed([hit for hit in band.HITS if hit not in soft]) + 0.008 * band.drummed(soft)
    )
    assert names(document) == ["Drums"]
    assert mistakes(band.HITS, document.notes) <= len(band.HITS) // 8
    snares = [note.velocity for note in document.notes if note.pitch == 38]
    assert np.mean(snares[::2]) > np.mean(snares[1::2]) + 5


@pytest.mark.parametrize("part", ["Melody", "Bass", "Notes"])
def test_one_instrument_keeps_one_track(part):
    assert names(sounds.transcribed(band.parts()[part])) == ["Notes"]


@pytest.mark.parametrize(
    ("values", "tracks"),
    [
        ({"preset": "voice"}, [("Notes", 53)]),
        ({"preset": "piano"}, [("Notes", 0)]),
        ({"preset": "drums"}, [("Drums", 0)]),
        ({"preset": "piano", "with_drums": True}, [("Notes", 0), ("Drums", 0)]),
    ],
)
def test_a_preset_overrules_the_guess(values, tracks):
    assert sounds.transcribed(band.song(), **values).tracks == tracks


def test_the_guitar_preset_exports_a_guitar():
    ((_, program),) = sounds.transcribed(sounds.recording(sounds.TRIAD), preset="guitar").tracks
    assert program in range(24, 32)


def test_drums_can_be_refused():
    assert names(sounds.transcribed(band.song(), with_drums=False)) == ["Melody", "Bass", "Notes"]


def test_a_run_knows_its_length_and_ends_on_own_atoms():
    snapshots = [each.kept() for each in run(Settings().method, sounds.recording(sounds.TRIAD))]
    assert [each.progress.iteration for each in snapshots] == list(range(1, snapshots[0].progress.total + 1))
    assert len({each.progress.total for each in snapshots}) == 1
    assert {label.note for label in snapshots[-1].dictionary.labels} >= {60, 64, 67}
    assert len(snapshots[-1].dictionary) < len(snapshots[0].dictionary) / 4


def test_own_atoms_learn_the_instrument_s_spectrum():
    result = sounds.transcribed(sounds.recording(sounds.PHRASE, levels=[1, 0, 0.8, 0, 0.5], decay=0.5)).result
    sustain = result.dictionary.atoms[:, [label.note for label in result.dictionary.labels].index(60) + 1]
    second, third = (sustain[round(float(result.dictionary.transform.bin_at(n * 261.6)))] for n in (2, 3))
    assert second < 0.1 * third


def test_stems_sum_to_the_original_in_stereo_and_hold_their_tracks(tmp_path):
    stereo = np.column_stack([band.song(), band.song() - 0.8 * band.parts()["Bass"]])
    soundfile.write(tmp_path / "song.wav", stereo, sounds.RATE, "FLOAT")
    document = sounds.transcribed(load_audio(tmp_path / "song.wav"))
    result = document.result
    separator = Separator(document.recording, result.spectrogram, result.dictionary, result.activations)
    stems = {name: np.vstack(list(separator.stem(atoms))) for name, atoms in atoms_by_track(document.labels).items()}
    assert list(stems) == ["Melody", "Bass", "Notes", "Drums", REST]
    np.testing.assert_allclose(sum(stems.values()), stereo, atol=1e-4)
    for name in ("Melody", "Bass"):
        assert np.corrcoef(stems[name][:, 0], band.parts()[name])[0, 1] > 0.85
    assert stems["Bass"][:, 1].std() < 0.6 * stems["Bass"][:, 0].std()


def test_atoms_steer_their_own_track_alone(document):
    before, bass = document.notes, atoms_by_track(document.labels)["Bass"]
    document.relabel({atom: Label.pitched(document.labels[atom].note + 12, "Cello") for atom in bass})
    moved = [n._replace(pitch=n.pitch + 12, track="Cello") if n.track == "Bass" else n for n in before]
    assert document.notes == sorted(moved)
    document.mark_atoms("muted", atoms_by_track(document.labels)["Drums"], True, "Mute")
    assert document.notes == sorted(note for note in moved if not note.drum)


def test_a_renamed_track_takes_its_doubtful_notes_along(document):
    document.rename_track("Notes", "Keys")
    document.set_settings(document.settings.with_values({"sensitivity": 100}))
    assert names(document) == ["Melody", "Bass", "Keys", "Drums"]


def test_a_project_keeps_the_song_and_still_follows_the_sensitivity_without_its_audio(document, tmp_path):
    save_project(tmp_path / "song.amtproj", document)
    opened = load_project(tmp_path / "song.amtproj")
    assert opened.notes == document.notes
    for each in (document, opened):
        each.set_settings(each.settings.with_values({"sensitivity": 90}))
    assert opened.notes == document.notes
    assert all(note.curve for note in on(opened, "Melody"))
