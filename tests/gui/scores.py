"""Projects with written music in them, which open without a run."""

from amtstudio.methods.settings import Settings
from amtstudio.project.document import Document, Source
from amtstudio.project.file import save_project
from tests.notation.music import play, steady

GRID = steady("4/4", 120)  # the first bar line is at 4 s, and a bar lasts 2 s
TUNE = "E5:4 D5:4 C5:4 G4:4 | A4:2 C5:2 | B4:4 D5:4 G5:4 D5:4 | C5:1 | "
CHORDS = "C3+E3+G3:1 F3+A3+C4:1 G3+B3+D4:1 C3+E3+G3:1 "
BASS = "C2:2 G2:2 F2:2 C2:2 G2:2 D2:2 C2:1 "


def song(times=1):
    parts = (("Melody", TUNE), ("Notes", CHORDS), ("Bass", BASS))
    return sorted(note for track, text in parts for note in play(text * times, GRID, track=track))


def open_notes(user, notes, grid=GRID):
    document = Document(Source(None, max(note.offset for note in notes) + 1), Settings())
    document.edit_notes("Draw", (), notes)
    document.set_grid("Set the bars", grid)
    save_project(user.folder / "Air.amtproj", document)
    user.drop(user.folder / "Air.amtproj")
    user.window.banner.dismiss()
    return user
