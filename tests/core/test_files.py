import multiprocessing
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from amtstudio.core import parallel
from amtstudio.core.archive import ArchiveFormat
from amtstudio.core.errors import FileError
from amtstudio.core.files import atomic_write, on_another_share

posix = pytest.mark.skipif(os.name == "nt", reason="needs groups, locks or fork")


def save(path, content=b"new"):
    with atomic_write(path) as file:
        file.write(content)


@posix
def test_overwriting_keeps_the_group_and_the_permissions(tmp_path):
    groups = [group for group in ([4321] if os.geteuid() == 0 else os.getgroups()) if group != os.getegid()]
    if not groups:
        pytest.skip("this user has only one group")
    save(path := tmp_path / "a.mid")
    os.chown(path, -1, groups[0])
    path.chmod(0o660)
    save(path)
    assert (path.stat().st_gid, path.stat().st_mode & 0o777) == (groups[0], 0o660)


@posix
def test_a_killed_save_is_cleared_by_the_next_but_a_live_one_is_not(tmp_path):
    code = (
        "import os, pathlib, sys; from amtstudio.core.files import atomic_write\n"
        "with atomic_write(pathlib.Path(sys.argv[1])): os._exit(9)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "killed.mid"])
    assert len(list(tmp_path.glob(".*.part"))) == 1
    for name in (".a.mid.0123abcd.part", ".film.mkv.0123abcd.part"):
        (tmp_path / name).touch()
    with atomic_write(tmp_path / "slow.mid") as slow:
        save(tmp_path / "a.mid")
        slow.write(b"whole")
    assert sorted(path.name for path in tmp_path.iterdir()) == [".film.mkv.0123abcd.part", "a.mid", "slow.mid"]
    assert (tmp_path / "slow.mid").read_bytes() == b"whole"


@pytest.mark.parametrize(
    ("name", "folder", "foreign"),
    [
        (r"\\host\share\a.wav", r"C:\music", True),
        ("//host/share/a.wav", "/music", True),
        (r"\\?\UNC\host\share\a.wav", r"C:\music", True),
        (r"\??\UNC\host\share\a.wav", r"C:\music", True),
        (r"\\.\C:\..\UNC\host\share\a.wav", r"C:\music", True),
        (r"\\host\other\a.wav", r"\\host\share\class", True),
        (r"\\HOST\share\a.wav", r"\\host\share\class", False),
        (r"\\?\C:\a.wav", r"D:\music", False),
        (r"..\a.wav", r"\\host\share\class", False),
        ("/music/a.wav", "/home", False),
    ],
)
def test_only_a_file_s_own_share_may_be_named(name, folder, foreign):
    assert on_another_share(name, folder) == foreign


def squares():
    sys.exit(list(parallel.map_blocks(np.square, range(4))) != [0, 1, 4, 9])


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_use_the_pool_after_its_parent(monkeypatch):
    monkeypatch.setattr(parallel, "thread_count", lambda: 2)
    parallel.for_each_block(np.square, range(200))
    child = multiprocessing.get_context("fork").Process(target=squares, daemon=True)
    child.start()
    child.join(30)
    status = child.exitcode
    child.kill()
    assert status == 0


def test_an_array_header_damaged_anywhere_is_read_or_refused_in_a_sentence(tmp_path):
    kind, path, refused = ArchiveFormat("project", 1, 2**20), tmp_path / "a.zip", 0
    kind.write(path, {}, {"a": np.zeros((2, 3), np.float32)})
    with zipfile.ZipFile(path) as archive:
        manifest, array = archive.read("manifest.json"), archive.read("a.npy")
    for place in range(72):
        for byte in (b"(", b"'", b"\n", b"-", b"\0"):
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr("manifest.json", manifest)
                archive.writestr("a.npy", array[:place] + byte + array[place + 1 :])
            try:
                with kind.read(path) as (_, arrays):
                    assert arrays["a"].size <= 6
            except FileError as error:
                refused += "it is damaged" in str(error)
    assert refused > 300
