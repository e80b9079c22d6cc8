"""The set-up script, with the system's package manager played by a stand-in."""

import runpy
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="system packages are installed on Linux only")
START = runpy.run_path(str(Path(__file__).parents[1] / "packaging" / "start.py"))


@pytest.mark.parametrize(("user", "status", "prefix"), [(0, 0, "env"), (1000, 0, "sudo"), (1000, 1, "sudo")])
def test_missing_libraries_are_installed_where_allowed_and_otherwise_named(monkeypatch, capsys, user, status, prefix):
    commands = []
    monkeypatch.setattr("os.geteuid", lambda: user)
    monkeypatch.setattr("shutil.which", lambda name: name)
    monkeypatch.setattr("subprocess.call", lambda command: commands.append(command) or status)
    START["install_system_packages"](["libegl1", "libportaudio2"])
    assert (commands[-1][0], commands[-1][-2:]) == (prefix, ["libegl1", "libportaudio2"])
    assert ("sudo apt-get install libegl1 libportaudio2" in capsys.readouterr().err) == bool(status)
