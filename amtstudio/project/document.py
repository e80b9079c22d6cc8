"""The open document: a recording, its transcribed passages, and the user's work on them. It knows no Qt."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple
from weakref import ref

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.instruments import program_named
from amtstudio.atoms.labels import Label, Origin
from amtstudio.audio.recording import Recording
from amtstudio.core.note import Note, Region, Track
from amtstudio.methods.base import Method, Snapshot, Start
from amtstudio.methods.run import evidence_of
from amtstudio.methods.settings import Settings
from amtstudio.notation.derive import derive_score
from amtstudio.notation.options import ScoreOptions
from amtstudio.notation.score import Score
from amtstudio.notes.edits import Edits
from amtstudio.notes.pickers.base import Picked
from amtstudio.project.atom_work import AtomWork
from amtstudio.project.layers import joined_notes
from amtstudio.project.passage import Passage
from amtstudio.project.resume import continuation, kept_atoms
from amtstudio.project.transcript import Transcript
from amtstudio.project.work import Work
from amtstudio.rhythm.beats import estimate_grid
from amtstudio.rhythm.grid import Grid


@dataclass(frozen=True)
class Source:
    """Where the audio came from. A document can be without the audio itself."""

    path: Path | None
    duration: float
    channel: str = "both"


class Timing(NamedTuple):
    """How the window times the notes that it exports."""

    on_grid: bool | None = None  # None until the user has chosen
    quantise: str | None = None  # one of the grid's DIVISIONS
    strength: float = 100.0  # per cent


class Document(Transcript):
    def __init__(self, source: Source, settings: Settings, recording: Recording | None = None) -> None:
        super().__init__(settings, source.duration)
        self.source, self.recording = source, recording
        self.path: Path | None = None  # of the project file
        self.timing = Timing()
        self.accepts_drafts = False  # the window does, and has the slow picker run in the background
        self._joined: tuple[list[Picked], Picked] = [], Picked([], [])
        self._shown: tuple[Picked, Edits, Picked] | None = None
        self._saved: tuple[object, ...] | None = None

    @classmethod
    def of(cls, recording: Recording, settings: Settings | None = None) -> "Document":
        return cls(Source(recording.path, recording.duration, recording.channel), settings or Settings(), recording)

    @property
    def title(self) -> str:
        path = self.path or self.source.path
        return path.name if path else "Untitled"

    def fingerprint(self) -> tuple[object, ...]:
        """Equal for two moments between which nothing that is saved has changed. It keeps no result alive."""
        passages = [
            (each.region, each.settings, each.atoms, each.kept_tracks, each.result and ref(each.result))
            for each in self.passages
        ]
        return passages, replace(self.work, passages=()), self.settings, self.region, self.source, self.timing

    def mark_saved(self, fingerprint: tuple[object, ...] | None = None) -> None:
        self._saved = fingerprint or self.fingerprint()

    def mark_unsaved(self) -> None:
        self._saved = ()

    @property
    def modified(self) -> bool:
        """Whether closing would lose work. A transcription that nobody has touched or saved is not work."""
        return not self.work.is_untouched if self._saved is None else self._saved != self.fingerprint()

    def use_recording(self, recording: Recording) -> None:
        """The same recording, found again or read from another channel."""
        self.recording, self.source = (recording, Source(recording.path, self.source.duration, recording.channel))
        for work in self.history.states:
            for passage in work.passages:
                if passage.evidence is not None and passage.evidence.recording is None:
                    passage.evidence.recording = recording

    # Runs

    def show(self, snapshot: Snapshot) -> None:
        """Take the result of a run with the present settings. The run must not change it again."""
        passage = Passage(snapshot.spectrogram.region, self.settings)
        self.add_passage(passage.with_result(snapshot, evidence_of(snapshot, self.recording)))

    def begin_continuation(self, method: Method) -> Start:
        """One undo step, in which the chosen passage's result becomes the start of the continued run."""
        assert self.result is not None
        start, atoms = continuation(self.result, self.atoms), self.atoms
        # Deleting one of a pitch's atoms leaves its notes to the others, unless it took them all.
        emptied = {note for atom in atoms.deleted if (note := self.labels[atom].note) is not None}
        emptied -= {note.pitch for note in self.detect().notes if not note.drum}
        places = {atom: place for place, atom in enumerate(kept_atoms(self.result, atoms))}
        result = replace(self.result, dictionary=start.dictionary, activations=start.activations).kept()
        evidence, atoms = evidence_of(result, self.recording), atoms.renumbered(places, atoms.reseeded, emptied)

        def continued(passage: Passage) -> Passage:
            settings = replace(passage.settings, method=method)
            return replace(passage.with_result(result, evidence), settings=settings, atom_work=atoms)

        self.commit("Continue the run", self.work.with_each_of(self.result, continued))
        return start

    # The atoms of the chosen passage

    @property
    def atoms(self) -> AtomWork:
        return passage.atoms if (passage := self.passage) else AtomWork()

    @property
    def labels(self) -> tuple[Label, ...]:
        return passage.labels if (passage := self.passage) else ()

    @property
    def sounding_labels(self) -> tuple[Label, ...]:
        return passage.sounding_labels if (passage := self.passage) else ()

    def labelled_dictionary(self) -> Dictionary:
        assert self.result is not None
        return replace(self.result.dictionary, labels=self.labels)

    def relabel(self, labels: Mapping[int, Label], name: str = "Label atoms", gesture: object = None) -> None:
        before = self.labels
        moves: dict[tuple[int, bool], set[tuple[int, bool]]] = {}
        for atom, label in labels.items():
            if before[atom].pitch is not None and label.pitch is not None:
                old, new = ((each.pitch or 0, each.drum is not None) for each in (before[atom], label))
                moves[old] = moves.get(old, set()) | ({new} - {old})
        mine = {atom: replace(label, origin=Origin.USER) for atom, label in labels.items()}
        edits = self.work.edits.following(moves, self.notes) if self.work.edits.removed else self.work.edits
        deleted = self.atoms.deleted_pitches - {label.note for label in labels.values()}
        work = self._with_atoms(labels={**self.atoms.labels, **mine}, deleted_pitches=deleted)
        self.commit(name, replace(work, edits=edits), gesture)

    def mark_atoms(self, mark: str, atoms: Iterable[int], on: bool, name: str) -> None:
        """`mark` is one of AtomWork's sets."""
        marked: frozenset[int] = getattr(self.atoms, mark)
        self.commit(name, self._with_atoms(**{mark: marked.union(atoms) if on else marked.difference(atoms)}))

    def _with_atoms(self, **changes: object) -> Work:
        atoms = replace(self.atoms, **changes)  # type: ignore[arg-type]
        if self.result is None or atoms == self.atoms:
            return self.work
        return self.work.with_each_of(self.result, lambda passage: replace(passage, atom_work=atoms))

    # Notes

    def detect(self, *, final: bool = False) -> Picked:
        """The notes before the user's edits. `final` refuses drafts, and so may take some time."""
        work = self.work.with_each(lambda passage: passage.with_notes(hurry=self.accepts_drafts and not final))
        if work is not self.work:
            self.history.amend(work)
        parts = [passage.picked for passage in work.passages]
        if list(map(id, parts)) != list(map(id, self._joined[0])):
            self._joined = parts, joined_notes(work.passages)
        return self._joined[1]

    def take_notes_of(self, refined: Passage) -> None:
        """Notes that were found on another thread, if their passage is still as it was."""
        self.history.amend(
            self.work.with_each(lambda each: replace(each, detected=refined.detected) if each == refined else each)
        )

    @property
    def has_drafts(self) -> bool:
        self.detect()
        return any(passage.is_draft for passage in self.passages)

    @property
    def notes(self) -> list[Note]:
        return self._edited().notes

    @property
    def faint_notes(self) -> list[Note]:
        return self._edited().faint

    def _edited(self) -> Picked:
        picked, edits = self.detect(), self.work.edits
        if self._shown is None or self._shown[0] is not picked or self._shown[1] is not edits:
            self._shown = picked, edits, Picked(edits.applied(picked.notes), edits.surviving(picked.faint))
        return self._shown[2]

    def edit_notes(
        self, name: str, remove: Iterable[Note] = (), add: Iterable[Note] = (), gesture: object = None
    ) -> None:
        remove, add = list(remove), list(add)
        edits, score = self.work.edits.changed(remove, add), self.work.score.following(remove, add)
        self.commit(name, replace(self.work, edits=edits, score=score), gesture)

    @property
    def checked(self) -> tuple[Region, ...]:
        return self.work.edits.checked

    def check(self, region: Region, on: bool = True) -> None:
        """The notes that start in a checked passage become the user's own, and no run or setting changes them."""
        edits = self.work.edits.checking(region, self.notes) if on else self.work.edits.unchecking(region)
        self.commit("Mark as checked" if on else "Mark as unchecked", replace(self.work, edits=edits))

    @property
    def tracks(self) -> list[Track]:
        """Those of the passages, then any that only the user's own notes are on."""
        self.detect()
        programs: dict[str, int] = {}
        own = (Track(name, program_named(name)) for name in self.work.edits.tracks)
        for name, program in (*(track for passage in self.passages for track in passage.tracks), *own):
            programs.setdefault(name, self.work.programs.get(name, program))
        return [Track(*pair) for pair in programs.items()]

    def rename_track(self, old: str, new: str) -> None:
        tracks, work = dict(self.tracks), self.work.with_each(lambda passage: passage.with_track_renamed(old, new))
        added = frozenset(note._replace(track=new) if note.track == old else note for note in work.edits.added)
        programs = {**work.programs, new: tracks.get(new, tracks[old])}
        work = replace(work, score=work.score.with_track_renamed(old, new))
        self.commit("Rename a track", replace(work, edits=replace(work.edits, added=added), programs=programs))

    def set_program(self, track: str, program: int) -> None:
        self.commit("Change instrument", replace(self.work, programs={**self.work.programs, track: program}))

    # The grid

    @property
    def longest_passage(self) -> Passage | None:
        """The beats are estimated on its result, so that a run on a short region leaves them alone."""
        return max(self.passages, key=lambda passage: passage.region.end - passage.region.start, default=None)

    @property
    def estimated_grid(self) -> Grid | None:
        return passage.estimated_grid if (passage := self.longest_passage) else None

    def take_estimated_grid(self, result: Snapshot, grid: Grid) -> None:
        self.history.rewrite(lambda work: work.with_each_of(result, lambda each: replace(each, estimated_grid=grid)))

    @property
    def grid(self) -> Grid | None:
        return self.work.grid or self.estimated_grid

    def ensure_grid(self) -> Grid:
        if (grid := self.grid) is not None:
            return grid
        if (passage := self.longest_passage) is None or passage.result is None:
            return Grid.steady(120, 0.0, self.source.duration)
        grid = estimate_grid(passage.result.spectrogram, self.notes_within(passage.result.spectrogram.region))
        self.take_estimated_grid(passage.result, grid)
        return grid

    def notes_within(self, region: Region) -> list[Note]:
        notes = self.notes
        return notes if len(self.passages) == 1 else [n for n in notes if region.start <= n.onset < region.end]

    def set_grid(self, name: str, grid: Grid | None, gesture: object = None) -> None:
        self.commit(name, replace(self.work, grid=grid), gesture)

    # The score

    @property
    def score_options(self) -> ScoreOptions:
        return self.work.score

    def set_score_options(self, name: str, options: ScoreOptions, gesture: object = None) -> None:
        self.commit(name, replace(self.work, score=options), gesture)

    def score(self, notes: Iterable[Note] | None = None, tracks: Iterable[str] | None = None) -> Score:
        """Derived afresh. Other `notes` than the document's can be given, and other `tracks` than its options show."""
        options = self.score_options if tracks is None else replace(self.score_options, tracks=tuple(tracks))
        path = self.source.path or self.path
        notes = self.notes if notes is None else notes
        return derive_score(notes, self.ensure_grid(), self.tracks, options, path.stem if path else "")
