import csv
import errno
import io
import json
import os
import threading
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amtstudio.core.archive import ArchiveFormat
from amtstudio.core.arrays import running_maximum, running_mean, true_runs
from amtstudio.core.errors import FileError, SettingError
from amtstudio.core.files import atomic_write
from amtstudio.core.parallel import Cancelled, cancellable, map_blocks
from amtstudio.core.pitch import hz_to_midi, midi_to_hz, note_name, parse_pitch
from amtstudio.core.tables import write_csv
from amtstudio.methods.registry import METHODS
from amtstudio.methods.settings import Settings

FORMAT = ArchiveFormat("thing", version=1, max_bytes=2**20)


@given(st.integers(0, 127), st.floats(380, 500))
def test_pitch_conversions_are_inverses(pitch, tuning):
    assert parse_pitch(note_name(pitch)) == parse_pitch(str(pitch)) == pitch
    assert hz_to_midi(midi_to_hz(pitch, tuning), tuning) == pytest.approx(pitch, abs=1e-9)


def test_a_pitch_has_many_spellings():
    assert {parse_pitch(text) for text in ("F#3", "Gb3", "54", " f♯3 ", "G♭3")} == {54}
    for text in ("H3", "128", "", "C", "A9"):
        with pytest.raises(SettingError):
            parse_pitch(text)


@given(st.lists(st.floats(0, 9), min_size=1, max_size=40), st.integers(0, 12))
def test_running_statistics_equal_their_definitions(values, reach):
    padded = np.pad(values, reach, "edge")
    windows = np.array([padded[i : i + 2 * reach + 1] for i in range(len(values))])
    np.testing.assert_array_equal(running_maximum(np.array(values), reach), windows.max(axis=1))
    np.testing.assert_allclose(running_mean(np.array(values), reach), windows.mean(axis=1), atol=1e-9)


def test_true_runs():
    starts, ends = true_runs(np.array([True, False, True, True]))
    assert (starts.tolist(), ends.tolist()) == ([0, 2], [1, 4])


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    path = tmp_path / "work.mid"
    path.write_bytes(b"old")

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileError, match=r"work\.mid: no space left"), atomic_write(path) as file:
        file.write(b"new")
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("name", "cause"), [("missing/a.mid", "does not exist"), (".", "it is a folder")])
def test_an_unwritable_target_is_named(tmp_path, name, cause):
    with pytest.raises(FileError, match=cause), atomic_write(tmp_path / name):
        pass


def test_text_in_a_csv_cannot_run_as_a_formula(tmp_path):
    write_csv(tmp_path / "a.csv", ["x"], [["=1+1"], ["@a"], [-3], ['plain, "text"']])
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert rows[1:] == [["'=1+1"], ["'@a"], ["-3"], ['plain, "text"']]


def _npy(array, **options):
    buffer = io.BytesIO()
    np.save(buffer, array, **options)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("manifest", "member", "cause"),
    [
        ({"version": 2}, b"", "newer AMT Studio"),
        ({"format": "amtstudio-other"}, b"", "not an AMT Studio thing"),
        ({}, bytes(2**21), "larger than"),
        ({}, _npy(np.array([{}]), allow_pickle=True), "damaged"),
        ({}, _npy(np.zeros(2)).replace(b"(2,), }          ", b"(99999999999,), }"), "damaged"),
    ],
    ids=["newer", "other format", "unpacks too large", "pickle", "forged shape"],
)
def test_a_bad_archive_is_refused_by_name(tmp_path, manifest, member, cause):
    with zipfile.ZipFile(tmp_path / "bad", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("manifest.json", json.dumps({"format": "amtstudio-thing", "version": 1, **manifest}))
        archive.writestr("a.npy", member)
    with pytest.raises(FileError, match=f"bad: .*{cause}"), FORMAT.read(tmp_path / "bad"):
        pass


def test_blocks_come_in_order_and_stop_when_cancelled():
    assert list(map_blocks(lambda item: item * 2, range(50))) == list(range(0, 100, 2))
    cancel, done = threading.Event(), []
    with pytest.raises(Cancelled), cancellable(cancel):
        for _ in map_blocks(done.append, range(1000)):
            cancel.set()
    assert len(done) < 40


def test_settings_are_parsed_from_text():
    values = {"sparsity": "2", "tune": "yes", "lowest": "C2", "tuning": "auto", "preset": "paper"}
    settings = Settings.named("group-sparse", values)
    method = settings.method
    assert (method.sparsity, method.tune, settings.notes.lowest, method.tuning, method.bands) == (2, True, 36, None, 6)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"rank": "0"}, "rank must be a whole number from 1 to 512, not '0'"),
        ({"rank": 2.5}, "whole number"),
        ({"beta": "nan"}, "beta must be a number from 0 to 2"),
        ({"rnak": 3}, "no setting 'rnak'. Its settings are: rank"),
        ({"preset": "best"}, "presets are: default"),
        ({"lowest": "C6", "highest": "C2"}, "must not be above"),
    ],
)
def test_a_bad_setting_says_what_is_allowed(values, message):
    with pytest.raises(SettingError, match=message):
        Settings.named("nmf", values)


@pytest.mark.parametrize("name", METHODS)
def test_every_preset_is_valid_and_survives_json(name):
    for preset in ("default", *METHODS[name].presets):
        settings = Settings.named(name, {"preset": preset})
        assert Settings.from_json(json.loads(json.dumps(settings.to_json()))) == settings
    assert all(spec.label and spec.explanation.endswith(".") for spec in METHODS[name].specs().values())
