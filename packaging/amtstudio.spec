# The PyInstaller recipe. Build it with packaging/bundle.py, which adds the licences.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

root = Path(SPECPATH).parent
analysis = Analysis(
    [str(root / "amtstudio" / "__main__.py")],
    pathex=[str(root)],
    datas=[(str(root / "amtstudio" / "assets"), "amtstudio/assets")],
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
program = EXE(PYZ(analysis.pure), analysis.scripts, exclude_binaries=True, name="amtstudio", icon=icon)
COLLECT(program, analysis.binaries, analysis.datas, name="amtstudio")
