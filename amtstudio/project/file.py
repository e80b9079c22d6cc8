"""The `.amtproj` format (docs/formats.md)."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from amtstudio.atoms.dictionary_file import checked, decode_dictionary, encode_dictionary
from amtstudio.atoms.labels import Label
from amtstudio.audio.decode import CHANNELS, MAX_HOURS, load_audio
from amtstudio.audio.recording import Recording
from amtstudio.core.archive import ArchiveFormat, Arrays
from amtstudio.core.errors import FileError
from amtstudio.core.files import same_file
from amtstudio.core.note import Note, Region, Track
from amtstudio.factorise.loop import Progress, Step
from amtstudio.methods.base import Snapshot
from amtstudio.methods.settings import Settings
from amtstudio.notes.edits import Edits
from amtstudio.notes.pickers.base import Picked
from amtstudio.project.document import SAME_LENGTH, Detection, Document, Source
from amtstudio.project.history import History
from amtstudio.project.work import AtomWork, Work
from amtstudio.rhythm.grid import Grid
from amtstudio.spectra.spectrogram import Spectrogram

SUFFIX = ".amtproj"
FORMAT = ArchiveFormat("project", version=1, max_bytes=2048 * 2**20)
_MARKS = ("locked", "muted", "deleted", "reseeded")
_LATEST_TIME = 2 * MAX_HOURS * 3600


@dataclass(frozen=True, eq=False)
class ProjectContent:
    """A document at one moment. It shares nothing that changes, so another thread can write it."""

    source: Source
    settings: Settings
    region: Region | None
    work: Work
    result: Snapshot | None
    result_settings: Settings
    detected: Picked | None
    estimated_grid: Grid | None

    @classmethod
    def of(cls, document: Document) -> "ProjectContent":
        detection = document.detect()
        return cls(
            document.source,
            document.settings,
            document.region,
            document.work,
            document.result,
            document.result_settings,
            None if detection.draft else detection.picked,
            document.estimated_grid,
        )

    def write(self, path: Path) -> None:
        if self.source.path is not None and same_file(path, self.source.path):
            raise FileError(f"Cannot write {path}: it is the recording itself.")
        manifest: dict[str, Any] = {
            "audio": _encode_source(self.source, path),
            "settings": self.settings.to_json(),
            "region": self.region,
            "work": _encode_work(self.work),
            "estimated_grid": self.estimated_grid and self.estimated_grid.to_json(),
            "result": None,
        }
        arrays: Arrays = {}
        if self.result is not None:
            manifest["result"], arrays = _encode_result(self.result)
            manifest["result"] |= {
                "settings": self.result_settings.to_json(),
                "detected": self.detected
                and {name: _encode_notes(notes) for name, notes in self.detected._asdict().items()},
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
    with FORMAT.read(path) as (manifest, arrays):
        document = Document(_decode_source(manifest["audio"], path), Settings.from_json(manifest["settings"]))
        document.region = manifest["region"] and _decode_region(manifest["region"])
        document.estimated_grid = manifest["estimated_grid"] and Grid.from_json(manifest["estimated_grid"])
        result = manifest["result"]
        if result is not None:
            document.result_settings = Settings.from_json(result["settings"])
            document.show(_decode_result(result, arrays))
        document.history = History(_decode_work(manifest["work"], len(document.labels)))
        if result is not None and result["detected"] is not None:
            # The notes open as they were saved, even if this release's picker would find others.
            picked = Picked(*(_decode_notes(result["detected"][name]) for name in Picked._fields))
            document.detection = Detection(document.settings.notes, document.sounding_labels, picked)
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
    absolute = relative = None
    if source.path is not None:
        absolute = str(source.path.absolute())
        try:
            relative = Path(os.path.relpath(absolute, project.absolute().parent)).as_posix()
        except ValueError:  # on another drive
            relative = source.path.name
    return {"path": absolute, "relative_path": relative, "duration": source.duration, "channel": source.channel}


def _decode_source(saved: dict[str, Any], project: Path) -> Source:
    """The audio is looked for at its old place relative to the project, beside it, then where it was."""
    duration = float(saved["duration"])
    if not 0 < duration <= _LATEST_TIME or saved["channel"] not in CHANNELS:
        raise ValueError("bad audio")
    if saved["relative_path"] is None:
        return Source(None, duration, saved["channel"])
    folder, relative = project.absolute().parent, PurePosixPath(saved["relative_path"])
    places = [folder / relative, folder / relative.name, Path(saved["path"] or folder / relative)]
    # Opening a project must never reach out to a network share that its author named.
    places = [
        place
        for place in places
        if not PureWindowsPath(place).drive.startswith("\\\\") or place.anchor == folder.anchor
    ]
    found = next((place for place in places if os.path.isfile(place)), places[-1])  # noqa: PTH113 (never raises)
    return Source(Path(os.path.normpath(found)), duration, saved["channel"])


def _encode_work(work: Work) -> dict[str, Any]:
    return {
        "labels": [[atom, label.to_json()] for atom, label in sorted(work.atoms.labels.items())],
        **{mark: sorted(getattr(work.atoms, mark)) for mark in _MARKS},
        "removed": _encode_notes(sorted(work.edits.removed)),
        "added": _encode_notes(sorted(work.edits.added)),
        "programs": dict(work.programs),
        "grid": work.grid and work.grid.to_json(),
    }


def _decode_work(saved: dict[str, Any], atoms: int) -> Work:
    labels = {_whole(atom, atoms): Label.from_json(label) for atom, label in saved["labels"]}
    marks = {mark: frozenset(_whole(atom, atoms) for atom in saved[mark]) for mark in _MARKS}
    edits = Edits(frozenset(_decode_notes(saved["removed"])), frozenset(_decode_notes(saved["added"])))
    programs = {name: _whole(program, 128) for name, program in saved["programs"].items()}
    return Work(AtomWork(labels, **marks), edits, programs, saved["grid"] and Grid.from_json(saved["grid"]))


def _encode_result(result: Snapshot) -> tuple[dict[str, Any], Arrays]:
    manifest, arrays = encode_dictionary(result.dictionary)
    spectrogram = result.spectrogram
    manifest |= {
        "region": spectrogram.region,
        "silent": spectrogram.silent,
        "steps": result.progress.steps,
        "tracks": result.tracks,
    }
    weights = {} if result.weights is None else {"weights": result.weights}
    return manifest, {
        **arrays,
        **weights,
        "activations": result.activations,
        "spectrogram": spectrogram.values,
        "spectrogram_scale": spectrogram.scale,
    }


def _decode_result(saved: dict[str, Any], arrays: Arrays) -> Snapshot:
    dictionary, region = decode_dictionary(saved, arrays), _decode_region(saved["region"])
    transform = dictionary.transform
    frames = transform.frame_count(region.end - region.start)
    values = checked(arrays["spectrogram"], (transform.bins, frames), positive=True)
    scale = checked(arrays["spectrogram_scale"], (transform.bins,), positive=True)
    steps = tuple(
        Step(float(fit), float(penalty), str(phase), bool(learning)) for fit, penalty, phase, learning in saved["steps"]
    )
    tracks = tuple(Track(str(name), _whole(program, 128)) for name, program in saved["tracks"])
    weights = checked(arrays["weights"], (len(arrays["weights"]), len(tracks))) if "weights" in arrays else None
    return Snapshot(
        Spectrogram(values, transform, scale, region, bool(saved["silent"])),
        dictionary,
        checked(arrays["activations"], (len(dictionary), frames)),
        Progress(steps, len(steps)),
        tracks,
        weights,
    )


def _decode_region(saved: list[float]) -> Region:
    region = Region(*map(float, saved))
    if not 0 <= region.start < region.end <= _LATEST_TIME:
        raise ValueError("bad region")
    return region


def _encode_notes(notes: Iterable[Note]) -> list[tuple[Any, ...]]:
    return [note[:7] for note in notes]


def _decode_notes(saved: Iterable[list[Any]]) -> list[Note]:
    notes = []
    for onset, offset, pitch, velocity, track, drum, confidence in saved:
        if not (0 <= onset <= offset <= _LATEST_TIME and velocity >= 1 and 0 <= confidence <= 1):
            raise ValueError("bad note")
        notes.append(
            Note(
                float(onset),
                float(offset),
                _whole(pitch, 128),
                _whole(velocity, 128),
                str(track),
                bool(drum),
                float(confidence),
            )
        )
    return notes


def _whole(value: object, limit: int) -> int:
    if type(value) is not int or not 0 <= value < limit:
        raise ValueError("out of range")
    return value
