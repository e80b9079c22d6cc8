"""The `.amtdict` format (docs/formats.md), and exports for other tools."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from amtstudio.atoms.dictionary import MAX_ATOMS, READING_WEIGHTS, Dictionary, Reading, unit_columns
from amtstudio.atoms.labels import Label, Origin
from amtstudio.core.archive import ArchiveFormat, Arrays
from amtstudio.core.arrays import Floats
from amtstudio.core.tables import write_csv
from amtstudio.spectra.transform import Transform

SUFFIX = ".amtdict"
FORMAT = ArchiveFormat("dictionary", version=2, max_bytes=256 * 2**20, max_manifest_bytes=2**21)


def save_dictionary(path: Path, dictionary: Dictionary) -> None:
    FORMAT.write(path, *encode_dictionary(dictionary))


def load_dictionary(path: Path) -> Dictionary:
    with FORMAT.read(path) as (manifest, arrays):
        return decode_dictionary(manifest, arrays)


def encode_dictionary(dictionary: Dictionary) -> tuple[dict[str, Any], Arrays]:
    manifest: dict[str, Any] = {
        "transform": asdict(dictionary.transform),
        "labels": [label.to_json() for label in dictionary.labels],
    }
    manifest["reading"] = dictionary.reading
    scale = {} if dictionary.scale is None else {"atom_scale": dictionary.scale}
    return manifest, {"atoms": dictionary.atoms, **scale}


def decode_dictionary(manifest: dict[str, Any], arrays: Arrays) -> Dictionary:
    transform = Transform(**manifest["transform"])
    labels = tuple(map(Label.from_json, manifest["labels"]))
    if not 0 < len(labels) <= MAX_ATOMS:
        raise ValueError("no atoms, or too many")
    scale = checked(arrays["atom_scale"], (transform.bins,), positive=True) if "atom_scale" in arrays else None
    reading = _decode_reading(*manifest["reading"]) if manifest.get("reading") else None  # format 1 has none
    return Dictionary(checked(arrays["atoms"], (transform.bins, len(labels))), labels, transform, scale, reading)


def _decode_reading(weights: list[float], release: float, trust: float) -> Reading:
    if len(weights) != READING_WEIGHTS or not (np.abs(weights).max() < 1e4 and 0 < release < 1 and 0 <= trust <= 1):
        raise ValueError("bad reading")
    return Reading(tuple(map(float, weights)), float(release), float(trust))


def checked(array: np.ndarray, shape: tuple[int, ...], *, positive: bool = False) -> Floats:
    """A saved array as float32, if it has this shape and is finite and not negative."""
    if array.shape != shape or not (array.min() >= 0 and array.max() < 1e30) or (positive and array.min() == 0):
        raise ValueError("bad array")
    return array.astype(np.float32, copy=False)


def as_templates(dictionary: Dictionary) -> Dictionary:
    """A saved dictionary as the supervised methods use it: unit magnitude spectra, with settled labels."""
    spectra = np.sqrt(dictionary.spectra) if dictionary.transform.power else dictionary.spectra
    labels = tuple(replace(label, origin=Origin.METHOD) for label in dictionary.labels)
    return Dictionary(
        unit_columns(spectra), labels, replace(dictionary.transform, power=False), reading=dictionary.reading
    )


def export_labels(path: Path, dictionary: Dictionary) -> None:
    header = ("atom", "kind", "pitch", "name", "track", "cents", "confidence", "set_by")
    rows = [
        (
            atom + 1,
            label.kind.value,
            label.pitch,
            str(label),
            label.track,
            label.cents,
            label.confidence,
            label.origin.value,
        )
        for atom, label in enumerate(dictionary.labels)
    ]
    write_csv(path, header, rows)
