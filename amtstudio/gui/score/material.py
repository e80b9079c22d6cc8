"""All that a score is derived from, as one value that a worker can read."""

from typing import NamedTuple

from amtstudio.core.note import Note, Track
from amtstudio.gui.session import Session
from amtstudio.notation.options import ScoreOptions
from amtstudio.project.document import Document
from amtstudio.rhythm.grid import Grid


class Material(NamedTuple):
    """The arguments of `derive_score`."""

    notes: list[Note]
    grid: Grid
    tracks: list[Track]
    options: ScoreOptions
    title: str


def material_of(session: Session) -> Material | None:
    """None while the notes or the beats are still being found."""
    document = session.document
    if session.running or not session.is_open or (document.grid is None and not session.tasks.idle):
        return None
    return Material(document.notes, document.ensure_grid(), document.tracks, document.score_options, name_of(document))


def name_of(document: Document) -> str:
    """The score's title, until the user types one."""
    path = document.source.path or document.path
    return path.stem if path else ""
