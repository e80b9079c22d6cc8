"""Writing each track's share of the recording."""

from pathlib import Path

from amtstudio.atoms.stems import Separator, atoms_by_track, export_stems
from amtstudio.core.errors import FileError
from amtstudio.project.document import Document
from amtstudio.project.file import read_audio_of


def write_track_sounds(document: Document, folder: Path) -> list[Path]:
    """FOLDER/TRACK.wav for each track of the chosen passage, and one of the rest. Together they are the recording."""
    result, source, recording = document.result, document.source, document.recording
    if result is None:
        raise FileError(f"Cannot write stems to {folder}: the project has no transcription to part the sound by.")
    if recording is None:
        if source.path is None:
            raise FileError(f"Cannot write stems to {folder}: the project has no recording.")
        recording = read_audio_of(source, source.path)
    separator = Separator(recording, result.spectrogram, result.dictionary, result.activations)
    return export_stems(folder, separator, atoms_by_track(document.labels), numbered=False)
