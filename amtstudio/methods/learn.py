"""A dictionary from the user's own instrument: files of single notes, or a slow scale."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.dictionary_file import save_dictionary
from amtstudio.atoms.labels import Label
from amtstudio.atoms.note_spectrum import note_spectrum, sounding_frames
from amtstudio.atoms.shifting import filled_from_neighbours
from amtstudio.audio.decode import load_audio
from amtstudio.audio.recording import Recording
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import FileError, SettingError
from amtstudio.core.files import same_file
from amtstudio.core.note import Note
from amtstudio.core.parameters import Value
from amtstudio.core.pitch import PIANO_KEYS, note_name, pitch_from_name
from amtstudio.methods.run import evidence_of, run_to_end
from amtstudio.methods.settings import Settings
from amtstudio.networks.features import TRANSFORM
from amtstudio.spectra.spectrogram import compute_spectrogram
from amtstudio.spectra.tuning import estimate_tuning

_AUDIO_SUFFIXES = {
    ".wav",
    ".flac",
    ".aif",
    ".aiff",
    ".ogg",
    ".oga",
    ".opus",
    ".mp3",
    ".m4a",
    ".aac",
    ".caf",
    ".wma",
    ".webm",
}
# Only the start of a note is used: that is where it must be told from others.
NOTE_FRAMES = 32
_TUNING_FILES = 24


def audio_files(paths: Iterable[Path]) -> list[Path]:
    """The files named, and the audio files of the folders named."""
    files = []
    for path in paths:
        inside = sorted(path.iterdir()) if path.is_dir() else None
        found = (
            [path]
            if inside is None
            else [each for each in inside if each.suffix.lower() in _AUDIO_SUFFIXES and not each.name.startswith(".")]
        )
        if not found:
            raise FileError(f"Cannot learn from {path}: the folder has no audio files.")
        files += found
    return files


def learn_dictionary(
    paths: Iterable[Path], *, tuning: float | None = None, report: Callable[[str], None] = lambda _: None
) -> Dictionary:
    """One atom for each of the 88 keys. Warnings, and a summary, go to `report`."""
    files = audio_files(paths)
    tuning = tuning or _common_tuning(files)
    spectra: dict[int, list[Floats]] = defaultdict(list)
    for path in files:
        recording = load_audio(path)
        notes = list(_note_spectra(recording, pitch_from_name(path), tuning))
        for warning in recording.warnings + (
            () if notes else (f"No note was found in {path.name}, so it was left out.",)
        ):
            report(warning)
        for pitch, spectrum in notes:
            spectra[pitch].append(spectrum)
    if not spectra:
        raise SettingError("No notes were found to learn from: give files of single notes, or a slow scale.")
    known = {pitch: np.mean(each, axis=0) for pitch, each in spectra.items()}
    report(
        f"Learned {len(known)} pitches from {note_name(min(known))} to {note_name(max(known))} at A = {tuning:g} Hz; "
        f"{len(PIANO_KEYS) - len(known)} were filled in from their neighbours."
    )
    transform = TRANSFORM.tuned(tuning)
    return Dictionary(
        filled_from_neighbours(known, PIANO_KEYS, transform), tuple(map(Label.pitched, PIANO_KEYS)), transform
    )


def learn_to_file(sources: Iterable[Path], path: Path, *, tuning: Value = None) -> list[str]:
    """Learn and save. Returns the report."""
    files = audio_files(sources)
    if any(same_file(path, file) for file in files):
        raise FileError(f"Cannot write {path}: it is one of the recordings.")
    report: list[str] = []
    given = Settings.named("auto", {"tuning": tuning}).method.tuning
    save_dictionary(path, learn_dictionary(files, tuning=given, report=report.append))
    return report


def _common_tuning(files: list[Path]) -> float:
    """The median over a sample of the files: the extreme keys of a piano are tuned wide."""
    sample = files[:: -(-len(files) // _TUNING_FILES)]
    return round(float(np.median([estimate_tuning(load_audio(path)) for path in sample])), 1)


def _note_spectra(recording: Recording, pitch: int | None, tuning: float) -> Iterator[tuple[int, Floats]]:
    if pitch is not None:
        spectrogram = compute_spectrogram(recording, TRANSFORM.tuned(tuning))
        if not spectrogram.silent:
            yield pitch, note_spectrum(sounding_frames(spectrogram.values)[:, :NOTE_FRAMES])
        return
    settings = Settings.named("auto", {"tuning": tuning, "melody": True, "min_length": 120})
    result = run_to_end(settings.method, recording)
    notes: list[Note] = settings.finder.find(evidence_of(result, recording), result.dictionary.labels).notes
    for note in notes:
        first, last = (round(float(result.spectrogram.frame_at(time))) for time in note[:2])
        # The margins keep out the neighbours, which the window would smear in.
        frames = result.spectrogram.values[:, first + 3 : max(last - 4, first + 4)]
        if frames.size:
            yield note.pitch, note_spectrum(frames[:, :NOTE_FRAMES])
