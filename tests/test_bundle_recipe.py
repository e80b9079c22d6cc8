"""The bundle's recipe for each system, with PyInstaller played by a stand-in."""

import runpy
import sys
from pathlib import Path
from unittest.mock import MagicMock

import pytest

PACKAGING = Path(__file__).parents[1] / "packaging"


@pytest.mark.parametrize(
    ("system", "consoles"),
    [
        ("linux", {"amtstudio": True}),
        ("darwin", {"amtstudio": False}),
        ("win32", {"amtstudio": True, "amtstudio-window": False}),
    ],
)
def test_each_system_gets_its_programs_and_macos_declares_the_microphone(monkeypatch, system, consoles):
    tools = {name: MagicMock() for name in ("Analysis", "PYZ", "EXE", "COLLECT", "BUNDLE")}
    hooks = MagicMock(collect_data_files=lambda package, subdir: [(package, subdir)])
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "PyInstaller.utils.hooks", hooks)
        patch.setattr(sys, "platform", system)
        runpy.run_path(str(PACKAGING / "amtstudio.spec"), {**tools, "SPECPATH": str(PACKAGING)})
    assert {call.kwargs["name"]: call.kwargs["console"] for call in tools["EXE"].call_args_list} == consoles
    assert ("verovio", "data") in tools["Analysis"].call_args.kwargs["datas"]
    declared = ["NSMicrophoneUsageDescription" in call.kwargs["info_plist"] for call in tools["BUNDLE"].call_args_list]
    assert declared == [True] * (system == "darwin")
