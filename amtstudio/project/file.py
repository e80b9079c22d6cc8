"""The `.amtproj` format (docs/formats.md)."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from amtstudio.atoms.labels import Label
from amtstudio.audio.decode import CHANNELS, load_audio
from amtstudio.audio.recording import Recording
from amtstudio.core.archive import ArchiveFormat, Arrays
from amtstudio.core.errors import FileError
from amtstudio.core.files import same_file
from amtstudio.core.note import Region
from amtstudio.methods.base import Snapshot
from amtstudio.methods.run import evidence_of
from amtstudio.methods.settings import Settings
from amtstudio.notation.options import ScoreOptions
from amtstudio.notes.edits import Edits
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.pickers.base import Picked
from amtstudio.project.atom_work import AtomWork
from amtstudio.project.document import Document, Source, Timing
from amtstudio.project.history import History
from amtstudio.project.migration import migrated
from amtstudio.project.passage import Detection, Passage
from amtstudio.project.places import decode_place, encode_place
from amtstudio.project.saved_result import decode_result, encode_result
from amtstudio.project.saved_values import (
    LATEST_TIME,
    checked_label,
    decode_grid,
    decode_notes,
    decode_region,
    decode_settings,
    decode_tracks,
    encode_notes,
    encode_settings,
    number,
    whole,
)
from amtstudio.project.transcript import SAME_LENGTH
from amtstudio.project.work import Work
from amtstudio.rhythm.grid import DIVISIONS

SUFFIX = ".amtproj"
FORMAT = ArchiveFormat("project", version=2, max_bytes=2048 * 2**20)
_MARKS = ("locked", "muted", "deleted", "reseeded")
_MAX_PASSAGES = 1000

_Run = tuple[Snapshot, Evidence, AtomWork]


@dataclass(frozen=True, eq=False)
class ProjectContent:
    """A document at one moment. It shares nothing that changes, so another thread can write it."""

    source: Source
    settings: Settings
    region: Region | None
    timing: Timing
    work: Work

    @classmethod
    def of(cls, document: Document) -> "ProjectContent":
        document.detect()
        return cls(document.source, document.settings, document.region, document.timing, document.work)

    def write(self, path: Path) -> None:
        if self.source.path is not None and same_file(path, self.source.path):
            raise FileError(f"Cannot write {path}: it is the recording itself.")
        passages = self.work.passages
        if len(passages) > _MAX_PASSAGES:
            raise FileError(f"Cannot write {path}: a project may have {_MAX_PASSAGES} passages at most.")
        runs = {passage.result: passage.atoms for passage in passages if passage.result is not None}
        results: list[dict[str, Any]] = []
        arrays: Arrays = {}
        for index, (result, atoms) in enumerate(runs.items()):
            saved, own_arrays = encode_result(result)
            results.append({**saved, "atoms": _encode_atoms(atoms)})
            arrays = {**arrays, **{f"{index}/{name}": array for name, array in own_arrays.items()}}
        manifest = {
            "audio": _encode_source(self.source, path),
            "settings": encode_settings(self.settings, path),
            "region": self.region,
            "timing": self.timing._asdict(),
            "results": results,
            "passages": [_encode_passage(passage, list(runs), path) for passage in passages],
            "work": _encode_work(self.work),
        }
        FORMAT.write(path, manifest, arrays)


def save_project(path: Path, document: Document) -> None:
    document.detect(final=True)
    ProjectContent.of(document).write(path)
    document.path = path
    document.mark_saved()


def is_project(path: Path) -> bool:
    """By its name, or because it starts as one does."""
    if path.suffix.lower() == SUFFIX:
        return True
    return FORMAT.recognises(path)


def load_project(path: Path) -> Document:
    """The document without its audio."""
    with FORMAT.read(path) as saved:
        manifest, arrays = migrated(*saved)
        source = _decode_source(manifest["audio"], path)
        document = Document(source, decode_settings(manifest["settings"], path))
        document.region = None if manifest["region"] is None else decode_region(manifest["region"])
        document.timing = _decode_timing(manifest["timing"])
        whole(len(manifest["passages"]), _MAX_PASSAGES + 1)
        runs = [_decode_run(result, f"{index}/", arrays) for index, result in enumerate(manifest["results"])]
        passages = tuple(_decode_passage(each, runs, path, source.duration) for each in manifest["passages"])
        document.history = History(_decode_work(manifest["work"], passages, source.duration))
    document.path = path
    document.mark_saved()
    return document


def read_audio_of(source: Source, path: Path) -> Recording:
    """A project's recording, from wherever it is now."""
    recording = load_audio(path, channel=source.channel)
    if abs(recording.duration - source.duration) > SAME_LENGTH:
        lengths = f"it lasts {recording.duration:.1f} s, not {source.duration:.1f} s"
        raise FileError(f"{path.name} is not this project's recording: {lengths}.")
    return recording


def _encode_source(source: Source, project: Path) -> dict[str, Any]:
    place = {"path": None, "relative_path": None} if source.path is None else encode_place(source.path, project)
    return {**place, "duration": source.duration, "channel": source.channel}


def _decode_source(saved: dict[str, Any], project: Path) -> Source:
    duration = number(saved["duration"], 0, LATEST_TIME)
    if not duration or saved["channel"] not in CHANNELS:
        raise ValueError("bad audio")
    return Source(None if saved["relative_path"] is None else decode_place(saved, project), duration, saved["channel"])


def _decode_timing(saved: dict[str, Any]) -> Timing:
    on_grid, quantise = saved["on_grid"], saved["quantise"]
    if not isinstance(on_grid, bool | None) or quantise not in (None, *DIVISIONS):
        raise ValueError("bad timing")
    return Timing(on_grid, quantise, number(saved["strength"], 0, 100))


def _encode_atoms(atoms: AtomWork) -> dict[str, Any]:
    labels = [[atom, label.to_json()] for atom, label in sorted(atoms.labels.items())]
    return {"labels": labels, **{mark: sorted(getattr(atoms, mark)) for mark in (*_MARKS, "deleted_pitches")}}


def _decode_run(saved: dict[str, Any], prefix: str, arrays: Arrays) -> _Run:
    own = {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
    result, atoms = decode_result(saved, own), saved["atoms"]
    size = len(result.dictionary)
    labels = {whole(atom, size): checked_label(Label.from_json(label)) for atom, label in atoms["labels"]}
    marks = {mark: frozenset(whole(atom, size) for atom in atoms[mark]) for mark in _MARKS}
    marks["deleted_pitches"] = frozenset(whole(pitch, 128) for pitch in atoms.get("deleted_pitches", ()))
    return result, evidence_of(result, None), AtomWork(size, labels, **marks)


def _encode_passage(passage: Passage, results: list[Snapshot], project: Path) -> dict[str, Any]:
    picked = None if passage.detected is None or passage.is_draft else passage.picked
    return {
        "region": passage.region,
        "settings": encode_settings(passage.settings, project),
        "result": None if passage.result is None else results.index(passage.result),
        "tracks": passage.kept_tracks,
        "detected": picked and {name: encode_notes(notes) for name, notes in picked._asdict().items()},
        "estimated_grid": passage.estimated_grid and passage.estimated_grid.to_json(),
    }


def _decode_passage(saved: dict[str, Any], runs: list[_Run], project: Path, duration: float) -> Passage:
    passage = Passage(
        decode_region(saved["region"]),
        decode_settings(saved["settings"], project),
        kept_tracks=decode_tracks(saved["tracks"]),
        estimated_grid=decode_grid(saved["estimated_grid"], duration),
    )
    if saved["result"] is not None:
        result, evidence, atoms = runs[whole(saved["result"], len(runs))]
        passage = replace(passage.with_result(result, evidence), atom_work=atoms)
        if saved["detected"] is None:
            return passage
    # The notes open as they were saved, even if this release's picker would find others.
    picked = Picked(*(decode_notes(saved["detected"][name]) for name in Picked._fields))
    picked.notes.sort()
    if passage.result is None and not {note.track for note in picked.notes} <= dict(passage.kept_tracks).keys():
        raise ValueError("a note on no track")
    return replace(passage, detected=Detection(passage.settings.notes, passage.sounding_labels, picked))


def _encode_work(work: Work) -> dict[str, Any]:
    return {
        "removed": encode_notes(sorted(work.edits.removed)),
        "added": encode_notes(sorted(work.edits.added)),
        "checked": work.edits.checked,
        "programs": dict(work.programs),
        "grid": work.grid and work.grid.to_json(),
        "score": work.score.to_json(),
    }


def _decode_work(saved: dict[str, Any], passages: tuple[Passage, ...], duration: float) -> Work:
    edits = Edits(
        frozenset(decode_notes(saved["removed"])),
        frozenset(decode_notes(saved["added"])),
        tuple(sorted(map(decode_region, saved["checked"]))),
    )
    programs = {name: whole(program, 128) for name, program in saved["programs"].items()}
    score = ScoreOptions.from_json(saved.get("score", {}))
    return Work(passages, edits, programs, decode_grid(saved["grid"], duration), score)
