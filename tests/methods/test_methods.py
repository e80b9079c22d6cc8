import numpy as np
import pytest

from amtstudio.atoms.eigenbasis import shipped_basis
from amtstudio.audio.decode import load_audio
from amtstudio.audio.recording import Recording
from amtstudio.core.errors import LimitError, SettingError
from amtstudio.core.note import Note, Region
from amtstudio.formats.reference import load_reference
from amtstudio.methods.registry import METHODS
from amtstudio.methods.run import check_memory, run_to_end
from amtstudio.methods.settings import Settings
from amtstudio.project.document import Document
from amtstudio.teaching.lesson import BUILT_IN
from amtstudio.teaching.scoring import match_notes, score
from tests import sounds

WITHOUT_A_FILE = [name for name in METHODS if name != "templates"]
PITCHED = [name for name in WITHOUT_A_FILE if name != "drums"]


@pytest.mark.parametrize("method", PITCHED)
def test_every_pitched_method_finds_a_plain_phrase(method):
    phrase = [note._replace(offset=note.offset + 0.1) for note in sounds.PHRASE[:6]]
    notes = sounds.transcribed(
        sounds.recording(phrase, decay=5), method, **({"rank": 10} if method == "nmf" else {})
    ).notes
    result = score(phrase, notes).notes
    assert result.recall == 1
    assert result.precision > 0.7


@pytest.mark.parametrize("method", PITCHED)
def test_every_pitched_method_can_use_the_learned_picker(method):
    values = {"picker": "learned", "iterations": 20}
    assert (
        score(sounds.PHRASE, sounds.transcribed(sounds.recording(sounds.PHRASE), method, **values).notes).notes.f > 0.9
    )


@pytest.mark.parametrize("method", WITHOUT_A_FILE)
def test_a_run_repeats_exactly_and_ignores_the_level(method):
    sound = sounds.play(sounds.TRIAD[:3])
    first, second, quiet = (sounds.transcribed(each, method, iterations=6) for each in (sound, sound, sound / 256))
    assert first.result.activations.tobytes() == second.result.activations.tobytes()
    assert first.notes == second.notes
    sounds.assert_same_notes(quiet.notes, first.notes, 0.002)


@pytest.mark.parametrize("method", WITHOUT_A_FILE)
@pytest.mark.parametrize(
    "samples", [np.zeros(9000), np.sin(np.arange(220) / 5), np.ones(1)], ids=["silence", "10 ms", "one sample"]
)
def test_nothing_gives_no_notes(method, samples):
    document = sounds.transcribed(samples, method, iterations=3)
    assert document.notes == []
    assert np.isfinite(document.result.activations).all()


@pytest.mark.parametrize(
    ("method", "preset"), [(name, each) for name in WITHOUT_A_FILE for each in METHODS[name].presets]
)
def test_every_preset_runs(method, preset):
    document = sounds.transcribed(
        sounds.suiting(method if method == "drums" else preset, sounds.TRIAD[:3]), method, preset=preset, iterations=12
    )
    steps = document.result.progress.steps
    assert steps[-1].fit < steps[0].fit
    assert document.notes


def test_a_region_gives_its_own_notes_at_their_own_times():
    sound = sounds.recording(sounds.PHRASE)
    document = Document.of(sound)
    document.show(run_to_end(document.settings.method, sound, Region(1.42, 2.63)))
    sounds.assert_same_notes(document.notes, sounds.PHRASE[3:6])


def test_harmonic_blocks_do_not_cut_a_note():
    held = [Note(0.5, 3.0, 55), Note(3.2, 8.5, 64)]
    notes = sounds.transcribed(sounds.recording(held, decay=0), "harmonic", block=5).notes
    assert [round(note.offset, 1) for note in notes if note.pitch == 64] == [pytest.approx(8.5, abs=0.11)]


def test_the_prior_can_be_a_file_or_a_spot(tmp_path):
    hollow = {"levels": [0.3, 0.05, 1, 0.05, 0.8, 0.02, 0.4]}
    sound, path = (
        sounds.recording(sounds.TRIAD, **hollow),
        sounds.write(tmp_path / "A3.wav", [Note(0.1, 1, 57)], **hollow),
    )
    false = [
        len(match_notes(sounds.TRIAD, sounds.transcribed(sound, "prior-subspace", **values).notes).false)
        for values in (
            {},
            {"prior_file": path, "prior_pitch": 57},
            {"prior_file": path},
            {"prior_time": 0.4, "prior_pitch": "C4"},
        )
    ]
    assert false[0] >= 6
    assert false[1:] == [0, 0, 0]
    with pytest.raises(SettingError, match="outside the part"):
        sounds.transcribed(sound, "prior-subspace", prior_time=60)


def test_one_run_gives_pitches_and_drums():
    beat = load_audio(BUILT_IN / "drums.ogg")
    tune = sounds.play(sounds.PHRASE, rate=beat.rate)
    notes = sounds.transcribed(Recording(beat.samples[: len(tune)] + 0.4 * tune, beat.rate), with_drums=True).notes
    hits = [note for note in load_reference(BUILT_IN / "drums.csv") if note.onset < len(tune) / beat.rate]
    assert score(sounds.PHRASE, [note for note in notes if not note.drum]).notes.f > 0.8
    assert score(hits, [note for note in notes if note.drum]).notes.f > 0.7


@pytest.mark.parametrize("values", [{}, {"free_atoms": 4}, {"update": "nnsc", "preset": "paper"}])
def test_drums_find_a_beat(values):
    notes = sounds.transcribed(load_audio(BUILT_IN / "drums.ogg"), "drums", **values).notes
    assert score(load_reference(BUILT_IN / "drums.csv"), notes).notes.f > 0.85


@pytest.mark.parametrize("instruments", ["flute,bassoon", "Bassoon, flute"])
def test_named_instruments_get_their_own_notes_and_programs(instruments):
    document = sounds.transcribed(load_audio(BUILT_IN / "duet.ogg"), "eigeninstruments", instruments=instruments)
    assert dict(document.tracks) == {"Flute": 73, "Bassoon": 70}
    for name in ("Flute", "Bassoon"):
        true, found = (
            [note for note in notes if note.track == name]
            for notes in (load_reference(BUILT_IN / "duet.csv"), document.notes)
        )
        assert score(true, found).errors.accuracy > 0.8


def test_the_papers_blind_sources_have_its_42_pitches():
    document = sounds.transcribed(load_audio(BUILT_IN / "duet.ogg"), "eigeninstruments", preset="paper", iterations=2)
    assert [label.note for label in document.labels] == 2 * list(range(40, 82))


def test_instruments_are_checked_and_may_repeat():
    assert len(shipped_basis().weights) >= 30
    tracks = Settings.named("eigeninstruments", {"instruments": "violin,violin,viola,cello"}).method.tracks()
    assert [track.name for track in tracks] == ["Violin 1", "Violin 2", "Viola", "Cello"]
    with pytest.raises(SettingError, match=r"no instrument 'kazoo'.*bassoon.*violin"):
        Settings.named("eigeninstruments", {"instruments": "violin,kazoo"})


@pytest.mark.parametrize("method", WITHOUT_A_FILE)
def test_an_hour_fits_within_the_limit(method):
    check_memory(METHODS[method](), 3600)
    with pytest.raises(LimitError, match=r"would need .* GiB .* region of up to \d+ minutes"):
        check_memory(METHODS[method](), 30 * 3600)


@pytest.mark.parametrize("kind", METHODS.values())
def test_a_continued_run_takes_up_only_the_settings_that_steer(kind):
    assert kind().steered_by(kind(iterations=3)) == kind(iterations=3)
    for name in {"seed", "rank", "tuning"} & set(kind.specs()):
        assert kind().steered_by(kind(**{name: 430 if name == "tuning" else 7})) == kind()
    assert kind().steered_by(next(other for other in METHODS.values() if other is not kind)(iterations=3)) == kind()


def test_a_file_setting_outlives_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert METHODS["auto"](dictionary="own.amtdict").dictionary == str(tmp_path / "own.amtdict")
    assert METHODS["auto"]().dictionary == ""
