"""Set up a checkout and use it, on a machine that has only Python 3.11 or later.

    python3 packaging/start.py [ARGUMENTS]        run amtstudio; with no arguments, open the window
    python3 packaging/start.py test [ARGUMENTS]   run the tests

Python packages go into `.venv`. On Debian and Ubuntu, missing system libraries are installed if that
is allowed; otherwise the line to run is printed.
"""

from __future__ import annotations  # so that an old Python gets as far as saying that it is too old

import ctypes.util
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_OLDEST_PYTHON = (3, 11)


def missing_system_packages() -> list[str]:
    sys.path.insert(0, str(ROOT))
    from amtstudio.cli.launch import QT_LIBRARIES, X11_LIBRARIES, missing_packages

    missing = missing_packages(QT_LIBRARIES | X11_LIBRARIES)
    if ctypes.util.find_library("portaudio") is None:
        missing.append("libportaudio2")
    if not any(Path("/usr/share/fonts").rglob("*.[ot]t[fc]")):
        missing.append("fonts-dejavu-core")
    if importlib.util.find_spec("ensurepip") is None:
        missing.append(f"python3.{sys.version_info.minor}-venv")
    return missing


def install_system_packages(packages: list[str]) -> None:
    # sudo may ask for a password only if someone is there to type it.
    prefix = [] if os.geteuid() == 0 else ["sudo"] if sys.stdin.isatty() else ["sudo", "-n"]
    if shutil.which("apt-get") and (not prefix or shutil.which("sudo")):
        print(f"Installing system packages: {' '.join(packages)}", flush=True)
        apt = [*prefix, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        subprocess.call([*apt, "update"])
        if subprocess.call([*apt, "install", "-y", "--no-install-recommends", *packages]) == 0:
            return
    print(
        "Some system libraries are missing. On Debian or Ubuntu, run:\n\n"
        f"    sudo apt-get update && sudo apt-get install {' '.join(packages)}\n",
        file=sys.stderr,
    )


def install_project(for_tests: bool) -> None:
    """pip runs again only when the requirements have changed or the checkout has moved."""
    stamp = VENV / "installed"
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() in (f"{state} True", f"{state} {for_tests}"):
        return
    print("Installing Python packages into .venv; the first time takes a minute or two.", flush=True)
    target = f"{ROOT}[test]" if for_tests else str(ROOT)
    for command in ([sys.executable, "-m", "venv", VENV], [PYTHON, "-m", "pip", "install", "-q", "-e", target]):
        if subprocess.call(command) != 0:
            sys.exit("Setting up failed; the cause is above.")
    stamp.write_text(f"{state} {for_tests}")


def main(arguments: list[str]) -> int:
    if sys.version_info < _OLDEST_PYTHON:
        sys.exit(f"AMT Studio needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if sys.platform == "linux" and (missing := missing_system_packages()):
        install_system_packages(missing)
    testing = arguments[:1] == ["test"]
    install_project(testing)
    if testing:
        os.chdir(ROOT)
    command = [str(PYTHON), "-m", *(["pytest", "-n", "auto", *arguments[1:]] if testing else ["amtstudio", *arguments])]
    if os.name == "nt":
        return subprocess.call(command)
    os.execv(PYTHON, command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
