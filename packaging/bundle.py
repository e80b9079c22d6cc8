"""Build `dist/amtstudio`, a folder that runs with no Python installed, with its third-party licences.

python3 -m venv build/environment && build/environment/bin/pip install . pyinstaller
build/environment/bin/python packaging/bundle.py
"""

import ast
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUNDLE = ROOT / "dist" / "amtstudio"
APPLICATION = ROOT / "dist" / "AMT Studio.app"  # on macOS only
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)
# The wheels of Qt and FFmpeg name these licences without holding their texts.
_COMMON_LICENCES = ("GPL-2", "GPL-3", "LGPL-2.1", "LGPL-3", "Apache-2.0")

_README = """This bundle holds AMT Studio (MIT licence) and the libraries below, each under its own licence.

The FFmpeg in PyAV's wheel is built with codecs under the GPL, so the bundle as a whole may be passed on
only under the terms of the GPL, version 3, which include offering the source of all its parts.
Qt, PySide6, Verovio, libsndfile and libsoxr are under the LGPL. They are separate files, and can be
replaced with other builds.

"""


def requirements(name: str, found: dict[str, metadata.Distribution]) -> dict[str, metadata.Distribution]:
    """The installed distributions that one needs at run time, itself included."""
    try:
        distribution = metadata.distribution(name)
    except metadata.PackageNotFoundError:  # needed on another platform only
        return found
    if distribution.name not in found:
        found[distribution.name] = distribution
        for line in distribution.requires or ():
            if "extra ==" not in line:
                requirements(re.split(r"[^\w.-]", line)[0], found)
    return found


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def copy_python_licences(folder: Path) -> list[str]:
    lines = [f"Python {sys.version.split()[0]}: PSF-2.0"]
    for path in Path(sysconfig.get_path("stdlib")).glob("LICENSE*"):
        _copy(path, folder / "Python" / path.name)
    for name, distribution in sorted(requirements("amtstudio", {}).items()):
        declared = (
            distribution.metadata.get("License-Expression") or distribution.metadata.get("License") or "see its folder"
        )
        lines.append(f"{name} {distribution.version}: {declared.splitlines()[0]}")
        for file in distribution.files or ():
            if _LICENCE_FILE.search(str(file)) and file.suffix not in (".py", ".pyc") and ".." not in file.parts:
                _copy(Path(file.locate()), folder / name / Path(*file.parts[1:]))
    return lines


def copy_system_licences(folder: Path) -> list[str]:
    """On Debian, the copyright file of each package that PyInstaller took a library from."""
    if shutil.which("dpkg") is None:
        return []
    for name in _COMMON_LICENCES:
        _copy(Path("/usr/share/common-licenses", name), folder / "common" / name)
    (entries,) = ast.literal_eval((ROOT / "build" / "amtstudio" / "COLLECT-00.toc").read_text())
    names = [f"*/{Path(source).name}" for _, source, _ in entries if source.startswith(("/lib", "/usr/lib/"))]
    owners = subprocess.run(["dpkg", "-S", *names], capture_output=True, text=True, check=False).stdout
    packages = sorted({line.split(":")[0] for line in owners.splitlines()})
    for package in packages:
        if (path := Path("/usr/share/doc", package, "copyright")).exists():
            _copy(path, folder / "system" / package)
    return [f"{package}: see system/{package}" for package in packages]


def main() -> None:
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", HERE / "amtstudio.spec"]
    subprocess.run(command, cwd=ROOT, check=True)
    folder = BUNDLE / "licences"
    lines = copy_python_licences(folder) + copy_system_licences(folder)
    (folder / "README.txt").write_text(_README + "\n".join(lines) + "\n", encoding="utf-8")
    _copy(ROOT / "amtstudio" / "assets" / "NOTICES.txt", folder / "NOTICES.txt")
    if sys.platform == "linux":
        for name in ("amtstudio.desktop", "amtstudio.xml", "amtstudio.svg", "install-desktop.sh"):
            shutil.copy(HERE / name, BUNDLE)
    if sys.platform == "darwin":
        shutil.copytree(folder, APPLICATION / "Contents" / "Resources" / folder.name)
        # Adding files breaks the signature, and macOS ties the microphone's permission to it.
        sign = ["codesign", "--force", "--sign", "-", "--entitlements", HERE / "entitlements.plist", APPLICATION]
        subprocess.run(sign, check=True)
    print(f"Built {APPLICATION if sys.platform == 'darwin' else BUNDLE}")


if __name__ == "__main__":
    main()
