import numpy as np
import pytest
import soundfile

import amtstudio
from amtstudio.cli import main
from amtstudio.formats.midi import write_notes_csv
from amtstudio.formats.reference import load_reference
from amtstudio.project.file import load_project
from tests import band, sounds
from tests.methods.test_teach import first_half, later_mistakes, misleading, tune


@pytest.fixture
def organ(tmp_path):
    soundfile.write(tmp_path / "organ.wav", misleading(tune(0)), sounds.RATE)
    write_notes_csv(tmp_path / "start.csv", first_half(tune(0)))
    return str(tmp_path / "organ.wav"), str(tmp_path / "start.csv")


def test_stems_are_named_after_the_tracks_and_sum_to_the_recording(tmp_path):
    soundfile.write(tmp_path / "song.wav", band.song(), sounds.RATE, "FLOAT")
    assert main(["stems", str(tmp_path / "song.wav"), "-o", str(tmp_path / "parts")]) == 0
    stems = {path.stem: soundfile.read(path)[0] for path in (tmp_path / "parts").iterdir()}
    assert set(stems) == {"Melody", "Bass", "Notes", "Drums", "Rest"}
    np.testing.assert_allclose(sum(stems.values()), band.song(), atol=1e-4)


def test_stems_need_a_folder(organ, capsys):
    assert main(["stems", organ[0], "-o", organ[1]]) == 1
    assert "not a folder" in capsys.readouterr().err


def test_a_file_of_notes_teaches_the_command_and_the_api_alike(organ, tmp_path, capsys):
    assert main(["transcribe", organ[0], "--teach", organ[1], "-o", str(tmp_path / "out.csv")]) == 0
    assert "taught 12 notes" in capsys.readouterr().err
    written = load_reference(tmp_path / "out.csv")
    assert later_mistakes(tune(0), written) <= 1
    assert [note[:3:2] for note in amtstudio.transcribe(organ[0], teach=organ[1]).notes] == [n[:3:2] for n in written]


def test_teaching_goes_with_one_recording(organ, tmp_path):
    assert main(["transcribe", organ[0], organ[0], "--teach", organ[1], "-o", str(tmp_path / "out")]) == 2


@pytest.mark.parametrize("suffix", [".mid", ".musicxml"])
def test_notes_are_the_same_whether_or_not_the_own_atoms_are_learned(tmp_path, suffix):
    song, direct, project = tmp_path / "song.wav", tmp_path / f"direct{suffix}", tmp_path / "song.amtproj"
    soundfile.write(song, band.song(), sounds.RATE)
    assert main(["transcribe", str(song), "-o", str(direct)]) == 0
    assert main(["transcribe", str(song), "-o", str(project)]) == 0
    assert "Bass" in {label.track for label in load_project(project).labels}
    assert main(["export", str(project), "-o", str(tmp_path / f"whole{suffix}")]) == 0
    assert direct.read_bytes() == (tmp_path / f"whole{suffix}").read_bytes()
