"""A run as plain NumPy arrays, for other tools. docs/atoms.md lists them."""

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from amtstudio.core.errors import FileError
from amtstudio.core.files import atomic_write
from amtstudio.core.parallel import checkpoint
from amtstudio.core.version import VERSION
from amtstudio.methods.base import Snapshot
from amtstudio.project.command import command_line
from amtstudio.project.document import Document
from amtstudio.spectra.spectrogram import Spectrogram

SUFFIX = ".npz"


def write_run(path: Path, document: Document) -> None:
    """The chosen passage's run, with the user's labels."""
    if (result := document.result) is None:
        raise FileError(f"Cannot write {path}: {document.title} holds no run to take the arrays from.")
    spectrogram, labels, steps = result.spectrogram, document.labels, result.progress.steps
    arrays = {
        "dictionary": result.dictionary.atoms * spectrogram.scale[:, None],
        "activations": result.activations,
        "scale": spectrogram.scale,
        "power": spectrogram.transform.power,
        "frequencies": spectrogram.transform.frequencies,
        "times": spectrogram.time_at(np.arange(spectrogram.frames, dtype=float)),
        "labels": [str(label) for label in labels],
        "pitches": [-1 if label.note is None else label.note for label in labels],
        "tracks": [label.track if label.pitch is None else label.track_name for label in labels],
        "costs": [step.fit + step.penalty for step in steps],
        "penalties": [float(step.penalty) for step in steps],
        "phases": [step.phase for step in steps],
        "settings": json.dumps(_settings(document, result)),
        **({} if result.weights is None else {"weights": result.weights}),
    }
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        _write_spectrogram(archive, spectrogram)
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, np.asarray(array), allow_pickle=False)


def _settings(document: Document, result: Snapshot) -> dict[str, Any]:
    settings, source, region = document.result_settings, document.source, result.spectrogram.region
    return {
        "version": VERSION,
        **settings.to_json(),
        "seed": settings.method.values().get("seed"),
        "recording": source.path and str(source.path),
        "channel": source.channel,
        "start": region.start,
        "end": region.end,
        "tuning": result.spectrogram.transform.tuning,
        "command": command_line(source, settings, region),
    }


def _write_spectrogram(archive: zipfile.ZipFile, spectrogram: Spectrogram) -> None:
    """Row by row, because a copy at the true level could take a gigabyte."""
    with archive.open("spectrogram.npy", "w", force_zip64=True) as member:
        npy.write_array_header_1_0(member, {"descr": "<f4", "fortran_order": False, "shape": spectrogram.values.shape})
        for row, scale in zip(spectrogram.values, spectrogram.scale, strict=True):
            checkpoint()
            member.write((row * scale).astype("<f4").tobytes())
