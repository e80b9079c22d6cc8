"""Teaching a document from its checked passages."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from amtstudio.core.errors import SettingError
from amtstudio.core.note import DEFAULT_TRACK, Note, Region
from amtstudio.methods.auto import Auto
from amtstudio.methods.base import Snapshot
from amtstudio.methods.run import evidence_of
from amtstudio.methods.teach import Teaching, check_enough
from amtstudio.notes.blending import SAME_ONSET
from amtstudio.notes.edits import OnsetIndex
from amtstudio.notes.learned.listening import standard_spectrogram
from amtstudio.project.atom_work import AtomWork
from amtstudio.project.document import Document
from amtstudio.project.passage import Passage


class Changes(NamedTuple):
    """A note that moved to another track is in both."""

    came: list[Note]
    went: list[Note]


def changes(before: Sequence[Note], after: Sequence[Note]) -> Changes:
    def without_twins(notes: Sequence[Note], others: Sequence[Note]) -> list[Note]:
        indices = {track: OnsetIndex(n for n in others if n.track == track) for track in {note.track for note in notes}}
        return [note for note in notes if not indices[note.track].has_twin(note)]

    return Changes(without_twins(after, before), without_twins(before, after))


def begin_teaching(document: Document) -> Callable[[], Iterator[Snapshot]]:
    """One undo step, in which the chosen passage's result becomes a copy that the snapshots are to replace."""
    passage, recording = document.passage, document.recording
    if passage is None or passage.result is None or passage.evidence is None:
        raise SettingError("Transcribe the recording before teaching it.")
    result, evidence, (start, end) = passage.result, passage.evidence, passage.result.spectrogram.region
    checked = [
        Region(max(first, start), min(last, end)) for first, last in document.checked if first < end and last > start
    ]
    if not checked:
        raise SettingError("Correct a few bars and mark them as checked first: teaching learns from those.")
    right = [note for note in document.notes if any(first <= note.onset < last for first, last in checked)]
    check_enough(right)
    tracks, content = tuple(document.tracks), result.proposals.content if result.proposals else ""

    def teach() -> Iterator[Snapshot]:
        proposed = passage.settings.finder.candidates(evidence, passage.sounding_labels)
        return Teaching(
            standard_spectrogram(result.spectrogram, recording), proposed, tracks, right, checked, content
        ).run()

    # Whatever the method was, what is taught is read as `auto`'s own atoms are.
    method = passage.settings.method if isinstance(passage.settings.method, Auto) else Auto()
    copy = replace(
        result,
        dictionary=replace(
            result.dictionary, labels=passage.sounding_labels if result.proposals is None else result.dictionary.labels
        ),
    )

    def taught(each: Passage) -> Passage:
        settings = replace(each.settings, method=method, notes=replace(each.settings.notes, picker="default"))
        detected = each.detected and replace(each.detected, settings=settings.notes, labels=copy.dictionary.labels)
        return replace(
            each.with_result(copy, evidence_of(copy, recording), detected), settings=settings, atom_work=AtomWork()
        )

    document.commit_with_controls("Teach", document.work.with_each_of(result, taught))
    return teach


def correct_from(document: Document, notes: Sequence[Note]) -> None:
    """Put `notes` in place of all from their first onset to their last, and mark that stretch as checked."""
    check_enough(notes)
    start, end = min(note.onset for note in notes), max(note.onset for note in notes)
    region = Region(max(0.0, start - SAME_ONSET), end + SAME_ONSET)
    if document.passage_at(start) is None or end > document.source.duration:
        raise SettingError(
            f"The notes to learn from run from {start:.1f} s to {end:.1f} s, outside what was transcribed."
        )
    own = [note for note in document.notes if region.start <= note.onset < region.end]
    document.edit_notes("Correct", own, _on_tracks_of(document, notes))
    document.check(region)


def teach_from(document: Document, notes: Sequence[Note]) -> Changes:
    """`notes` are right and complete from their first onset to their last. Returns what changed elsewhere."""
    correct_from(document, notes)
    before, teach = document.notes, begin_teaching(document)
    assert document.passage is not None and document.result is not None
    *_, last = teach()
    document.replace_result(document.result, document.passage.with_result(last, evidence_of(last, document.recording)))
    return changes(before, document.notes)


def _on_tracks_of(document: Document, notes: Sequence[Note]) -> list[Note]:
    """A file's tracks are the document's where the names agree. One instrument's notes stay on its one track."""
    names = {track.name.casefold(): track.name for track in document.tracks}
    given = {note.track for note in notes if not note.drum}
    if len(given) == 1 and (only := given.pop().casefold()) not in names:
        names[only] = DEFAULT_TRACK
    return [note._replace(track=names.get(note.track.casefold(), note.track)) for note in notes]
