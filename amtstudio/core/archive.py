"""The container of the saved formats: a zip of one JSON manifest and plain `.npy` arrays."""

import json
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from amtstudio.core.errors import FileError
from amtstudio.core.files import atomic_write, os_cause

_MANIFEST = "manifest.json"
_MAX_MEMBERS = 16384
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
    ArithmeticError,
    RuntimeError,
)

Arrays = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class ArchiveFormat:
    """One saved format. `noun` is what users call it; the limits are on unpacked sizes."""

    noun: str
    version: int
    max_bytes: int
    max_manifest_bytes: int = 64 * 2**20

    @property
    def _identifier(self) -> str:
        return f"amtstudio-{self.noun}"

    def write(self, path: Path, manifest: Mapping[str, Any], arrays: Arrays) -> None:
        header = {"format": self._identifier, "version": self.version}
        text = json.dumps({**header, **manifest}, allow_nan=False).encode()
        size = len(text) + sum(array.nbytes for array in arrays.values())
        if len(text) > self.max_manifest_bytes or size > self.max_bytes or len(arrays) >= _MAX_MEMBERS:
            raise FileError(f"Cannot write {path}: {self._too_large}.")
        with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
            # ZipInfo's fixed date keeps equal content byte for byte equal.
            archive.writestr(zipfile.ZipInfo(_MANIFEST), text, zipfile.ZIP_DEFLATED)
            for name, array in arrays.items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                    npy.write_array(member, array, allow_pickle=False)

    @contextmanager
    def read(self, path: Path) -> Iterator[tuple[dict[str, Any], Arrays]]:
        """Yield the manifest and the arrays.

        Decode them inside the block: a missing key or a bad value there is reported as damage.
        """
        try:
            if path.exists() and not path.is_file():
                raise FileError(f"Cannot open {path}: it is not an ordinary file.")
            with zipfile.ZipFile(path) as archive:
                manifest = self._read_manifest(path, archive)
                members = [info for info in archive.infolist() if info.filename.endswith(".npy")]
                arrays = {info.filename.removesuffix(".npy"): _read_array(archive, info) for info in members}
            yield manifest, arrays
        except OSError as error:
            raise FileError(f"Cannot open {path}: {os_cause(error)}.") from error
        except _DAMAGE as error:
            raise FileError(f"Cannot open {path}: it is damaged, or is not an AMT Studio {self.noun}.") from error

    def recognises(self, path: Path) -> bool:
        """Whether a file is of this format, whatever its name."""
        try:
            if not path.is_file():
                return False
            with zipfile.ZipFile(path) as archive, archive.open(_MANIFEST) as member:
                return f'"{self._identifier}"'.encode() in member.read(256)
        except (OSError, *_DAMAGE):
            return False

    @property
    def _too_large(self) -> str:
        return f"it is larger than a {self.noun} may be ({self.max_bytes // 2**20} MiB)"

    def _read_manifest(self, path: Path, archive: zipfile.ZipFile) -> dict[str, Any]:
        members = archive.infolist()
        if (
            len(members) > _MAX_MEMBERS
            or sum(info.file_size for info in members) > self.max_bytes
            or archive.getinfo(_MANIFEST).file_size > self.max_manifest_bytes
        ):
            raise FileError(f"Cannot open {path}: {self._too_large}.")
        if any(info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for info in members):
            raise ValueError("unknown compression")
        with archive.open(_MANIFEST) as member:
            manifest: dict[str, Any] = json.loads(
                member.read(self.max_manifest_bytes), parse_constant=_finite, parse_float=_finite
            )
        if manifest["format"] != self._identifier:
            raise FileError(f"Cannot open {path}: it is not an AMT Studio {self.noun}.")
        if type(manifest["version"]) is not int or manifest["version"] < 1:
            raise ValueError("bad version")
        if manifest["version"] > self.version:
            raise FileError(
                f"Cannot open {path}: it was saved by a newer AMT Studio ({self.noun} format "
                f"{manifest['version']}; this one reads up to {self.version}), so please upgrade."
            )
        return manifest


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a number")
    return number


def _read_array(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> NDArray[Any]:
    with archive.open(info) as member:
        read_header = npy.read_array_header_1_0 if npy.read_magic(member) == (1, 0) else npy.read_array_header_2_0
        try:
            shape, _, dtype = read_header(member)
        except Exception as error:  # numpy parses it as Python, which fails in many ways
            raise ValueError("bad array header") from error
        # Checked first, or a forged header could claim any amount of memory.
        if dtype.kind not in "biuf" or min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize > info.file_size:
            raise ValueError("bad array header")
        member.seek(0)
        return npy.read_array(member, allow_pickle=False)
