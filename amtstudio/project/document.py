"""The open document: a recording, a run on it, and the user's work on the result. It knows no Qt."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.instruments import program_named
from amtstudio.atoms.labels import Label, Origin
from amtstudio.audio.recording import Recording
from amtstudio.core.note import Note, Region, Track
from amtstudio.methods.base import Method, Snapshot, Start
from amtstudio.methods.run import evidence_of
from amtstudio.methods.settings import Settings
from amtstudio.notes.edits import Edits
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.finding import NoteSettings
from amtstudio.notes.pickers.base import Picked
from amtstudio.project.history import History
from amtstudio.project.resume import continuation, kept_atoms
from amtstudio.project.work import AtomWork, Work
from amtstudio.rhythm.beats import estimate_grid
from amtstudio.rhythm.grid import Grid

# Audio whose length differs by more seconds than this is another recording.
SAME_LENGTH = 0.25


@dataclass(frozen=True)
class Source:
    """Where the audio came from. A document can be without the audio itself."""

    path: Path | None
    duration: float
    channel: str = "both"


class Detection(NamedTuple):
    """Detected notes, and what they were detected under."""

    settings: NoteSettings
    labels: tuple[Label, ...]
    picked: Picked
    draft: bool = False  # found by a quick stand-in for the chosen picker


class Document:
    def __init__(self, source: Source, settings: Settings, recording: Recording | None = None) -> None:
        self.source, self.settings, self.recording = source, settings, recording
        self.path: Path | None = None  # of the project file
        self.region: Region | None = None  # to be transcribed; None for the whole
        self.history = History(Work())
        self.result: Snapshot | None = None
        self.evidence: Evidence | None = None
        self.result_settings = settings  # those of the run that made `result`; `settings` are for the next
        self.detection: Detection | None = None
        self.estimated_grid: Grid | None = None
        self.accepts_drafts = False  # the window does, and has the slow picker run in the background
        self._shown: tuple[Picked, Edits, Picked] | None = None
        self._saved: tuple[object, ...] | None = None

    @classmethod
    def of(cls, recording: Recording, settings: Settings | None = None) -> "Document":
        return cls(Source(recording.path, recording.duration, recording.channel), settings or Settings(), recording)

    @property
    def work(self) -> Work:
        return self.history.state

    @property
    def title(self) -> str:
        path = self.path or self.source.path
        return path.name if path else "Untitled"

    def fingerprint(self) -> tuple[object, ...]:
        """Equal for two moments between which nothing that is saved has changed."""
        return self.work, self.result, self.settings, self.region, self.source

    def mark_saved(self, fingerprint: tuple[object, ...] | None = None) -> None:
        self._saved = fingerprint or self.fingerprint()

    def mark_unsaved(self) -> None:
        self._saved = ()

    def use_recording(self, recording: Recording) -> None:
        """The same recording, found again or read from another channel."""
        self.recording, self.source = (recording, Source(recording.path, self.source.duration, recording.channel))
        if self.evidence is not None and self.evidence.recording is None:
            self.evidence.recording = recording

    @property
    def is_stale(self) -> bool:
        """Whether the settings, or a wider region, ask for another run than the one that is shown."""
        if self.result is None or self.settings.method != self.result_settings.method:
            return True
        wanted, done = self.region or Region(0.0, self.source.duration), self.result.spectrogram.region
        return wanted.start < done.start or wanted.end > done.end + SAME_LENGTH

    @property
    def modified(self) -> bool:
        """Whether closing would lose work. A transcription that nobody has touched or saved is not work."""
        return self.work != Work() if self._saved is None else self._saved != self.fingerprint()

    # The run

    def begin_run(self, settings: Settings) -> None:
        """A new run makes new atoms, so what was said of the old ones goes. Edits to notes stay."""
        self.history.rewrite(lambda work: replace(work, atoms=AtomWork()))
        self.result_settings = settings
        self.result = self.evidence = self.detection = self.estimated_grid = None

    def begin_continuation(self, method: Method) -> Start:
        assert self.result is not None
        start, work = continuation(self.result, self.work.atoms), self.work.atoms
        places = {atom: place for place, atom in enumerate(kept_atoms(self.result, work))}
        self.history.rewrite(lambda each: replace(each, atoms=each.atoms.renumbered(places, work.reseeded)))
        self.show(replace(self.result, dictionary=start.dictionary, activations=start.activations).kept())
        self.result_settings = replace(self.result_settings, method=method)
        return start

    def show(self, snapshot: Snapshot, evidence: Evidence | None = None) -> None:
        """Take a snapshot that its run will not change again."""
        self.result, self.detection = snapshot, None
        self.evidence = evidence or evidence_of(snapshot, self.recording)

    # Atoms

    @property
    def labels(self) -> tuple[Label, ...]:
        return () if self.result is None else self.work.atoms.applied(self.result.dictionary.labels)

    @property
    def sounding_labels(self) -> tuple[Label, ...]:
        return () if self.result is None else self.work.atoms.sounding(self.result.dictionary.labels)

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
        work = self.work.with_atoms(labels={**self.work.atoms.labels, **mine})
        edits = work.edits.following(moves, self.notes) if work.edits.removed else work.edits
        self.history.push(name, replace(work, edits=edits), gesture)

    def mark_atoms(self, mark: str, atoms: Iterable[int], on: bool, name: str) -> None:
        """`mark` is one of AtomWork's sets."""
        marked: frozenset[int] = getattr(self.work.atoms, mark)
        self.history.push(name, self.work.with_atoms(**{mark: marked.union(atoms) if on else marked.difference(atoms)}))

    # Notes

    @property
    def finder_settings(self) -> Settings:
        return replace(self.result_settings, notes=self.settings.notes)

    def detect(self, *, final: bool = False) -> Detection:
        """The notes before the user's edits. `final` refuses a draft, and so may take some time."""
        settings, labels, known = self.settings.notes, self.sounding_labels, self.detection
        if self.evidence is None:
            return Detection(settings, labels, Picked([], []))
        current = known is not None and (known.settings, known.labels) == (settings, labels)
        if known is not None and current and not known.draft:
            return known
        finder = self.finder_settings.finder
        if known is not None and current and not (final or finder.is_ready(self.evidence, labels)):
            return known
        draft = self.accepts_drafts and not final and not finder.is_ready(self.evidence, labels)
        self.detection = Detection(settings, labels, finder.find(self.evidence, labels, draft=draft), draft)
        return self.detection

    @property
    def notes(self) -> list[Note]:
        return self._edited().notes

    @property
    def faint_notes(self) -> list[Note]:
        return self._edited().faint

    def _edited(self) -> Picked:
        picked, edits = self.detect().picked, self.work.edits
        if self._shown is None or self._shown[0] is not picked or self._shown[1] is not edits:
            self._shown = picked, edits, Picked(edits.applied(picked.notes), edits.surviving(picked.faint))
        return self._shown[2]

    def edit_notes(
        self, name: str, remove: Iterable[Note] = (), add: Iterable[Note] = (), gesture: object = None
    ) -> None:
        self.history.push(name, replace(self.work, edits=self.work.edits.changed(remove, add)), gesture)

    @property
    def tracks(self) -> list[Track]:
        """Those that the atoms' labels name, then any that only the user's own notes are on."""
        programs = {**dict(self.result.tracks if self.result else ()), **self.work.programs}
        named = [label.track_name for label in self.labels if label.pitch is not None]
        return [
            Track(name, programs.get(name, program_named(name)))
            for name in dict.fromkeys([*named, *self.work.edits.tracks])
        ]

    def rename_track(self, old: str, new: str) -> None:
        atoms = {
            atom: label for atom, label in enumerate(self.labels) if label.pitch is not None and label.track_name == old
        }
        labels = {atom: replace(label, track=new) for atom, label in atoms.items()}
        added = frozenset(note._replace(track=new) if note.track == old else note for note in self.work.edits.added)
        work = self.work.with_atoms(labels={**self.work.atoms.labels, **labels})
        programs = {**work.programs, new: dict(self.tracks).get(new, dict(self.tracks)[old])}
        self.history.push("Rename a track", replace(work, edits=replace(work.edits, added=added), programs=programs))

    def set_program(self, track: str, program: int) -> None:
        self.history.push("Change instrument", replace(self.work, programs={**self.work.programs, track: program}))

    # The grid

    @property
    def grid(self) -> Grid | None:
        return self.work.grid or self.estimated_grid

    def ensure_grid(self) -> Grid:
        if (grid := self.grid) is not None:
            return grid
        if self.result is None:
            return Grid.steady(120, 0.0, self.source.duration)
        self.estimated_grid = estimate_grid(self.result.spectrogram, self.notes)
        return self.estimated_grid

    def set_grid(self, name: str, grid: Grid | None, gesture: object = None) -> None:
        self.history.push(name, replace(self.work, grid=grid), gesture)
