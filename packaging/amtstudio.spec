# The PyInstaller recipe. Build it with packaging/bundle.py, which adds the licences.
import runpy
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

root = Path(SPECPATH).parent
analysis = Analysis(
    [str(root / "amtstudio" / "__main__.py")],
    pathex=[str(root)],
    # Verovio reads its music fonts from the folder beside its module.
    datas=[(str(root / "amtstudio" / "assets"), "amtstudio/assets"), *collect_data_files("verovio", subdir="data")],
    hiddenimports=collect_submodules("amtstudio"),
    excludes=["tkinter", "matplotlib", "pytest", "setuptools", "pyqtgraph.opengl", "pyqtgraph.examples"],
)
# pretty_midi's sound font is under the GPL, and is not used.
analysis.datas = [entry for entry in analysis.datas if not entry[0].endswith(".sf2")]
# ALSA and the C++ library must be the system's own, or its sound and graphics plug-ins will not load.
analysis.binaries = [
    entry for entry in analysis.binaries if not entry[0].startswith(("libasound.so", "libstdc++.so", "libgcc_s.so"))
]
icon = None if sys.platform == "linux" else str(root / "packaging" / "amtstudio.png")
# Whether each program has a console. Windows needs one of each; a macOS application can still write to a terminal.
consoles = {"amtstudio": sys.platform != "darwin"} | ({"amtstudio-window": False} if sys.platform == "win32" else {})
code = PYZ(analysis.pure)
programs = [
    EXE(code, analysis.scripts, exclude_binaries=True, name=name, icon=icon, console=console)
    for name, console in consoles.items()
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="amtstudio")
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="AMT Studio.app",
        icon=icon,
        bundle_identifier="org.amtstudio.AMTStudio",
        version=runpy.run_path(str(root / "amtstudio" / "core" / "version.py"))["VERSION"],
        info_plist={
            # Without this, macOS ends a program that opens the microphone.
            "NSMicrophoneUsageDescription": "AMT Studio records what you play or sing, to turn it into notes. "
            "The sound stays on this computer.",
            "NSHighResolutionCapable": True,
        },
    )
