"""One function a command. Each returns the exit status."""

import gc
import json
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from amtstudio import api
from amtstudio.atoms import dictionary_file
from amtstudio.audio.decode import load_audio
from amtstudio.cli.console import output, say, show_progress, warn
from amtstudio.cli.inputs import expanded
from amtstudio.cli.outputs import deliver, plan_outputs
from amtstudio.core.errors import AmtError, FileError, SettingError
from amtstudio.core.log import log_unexpected
from amtstudio.core.note import Note
from amtstudio.formats.reference import load_reference
from amtstudio.methods.registry import METHODS, find_method
from amtstudio.methods.run import checked_region, run
from amtstudio.methods.settings import Settings
from amtstudio.notes.finding import NoteSettings
from amtstudio.project.corrections import teach_from
from amtstudio.project.document import Document, Source
from amtstudio.project.export import ExportOptions, holds_atoms, idle_options, why_no_notes
from amtstudio.project.file import load_project
from amtstudio.project.track_sounds import write_track_sounds


def transcribe(arguments: Namespace) -> int:
    settings = _settings(arguments)
    options, names = _export_options(arguments), expanded(arguments.files)
    api.checked_times(arguments.start, arguments.end)
    settings.method.transform()  # a dictionary that cannot be read is reported once, not for each file
    right, failed = _teaching_notes(arguments, len(names)), False
    for name, path in zip(names, _planned(names, options, arguments), strict=True):
        try:
            document = _transcribed(name, settings, arguments, right, atoms=holds_atoms(path))
            where = deliver(document, path, options, arguments.output)
            say(why_no_notes(document) or f"{name}: {len(document.notes)} notes written to {where}")
            del document  # before the next recording is read
        except AmtError as error:
            failed = True
            say(str(error))
        except BrokenPipeError:
            raise
        except Exception as error:
            failed = True
            say(f"{name}: {log_unexpected(error)}")
    return int(failed)


def stems(arguments: Namespace) -> int:
    settings, folder = _settings(arguments), Path(arguments.output)
    api.checked_times(arguments.start, arguments.end)
    if folder.is_file():
        raise FileError(f"Cannot write stems to {folder}: it is a file, not a folder.")
    document = _transcribed(arguments.file, settings, arguments, _teaching_notes(arguments, 1), atoms=True)
    show_progress(f"{arguments.file}: parting the sound")
    written = write_track_sounds(document, folder)
    say(f"{arguments.file}: {', '.join(path.name for path in written)} written to {folder}")
    return 0


def _teaching_notes(arguments: Namespace, recordings: int) -> list[Note] | None:
    if arguments.teach is not None and recordings > 1:
        raise SettingError("--teach goes with one recording. For other takes, save its atoms as a dictionary.")
    return None if arguments.teach is None else load_reference(Path(arguments.teach))


def _export_options(arguments: Namespace) -> ExportOptions:
    named = {field.name for field in fields(ExportOptions)}
    return ExportOptions.typed(**{name: value for name, value in vars(arguments).items() if name in named})


def _planned(names: list[str], options: ExportOptions, arguments: Namespace) -> list[Path]:
    paths = plan_outputs(names, arguments.output, arguments.format)
    for option, words in idle_options(paths[0], options).items():
        warn(f"--{'track' if option == 'tracks' else option.replace('_', '-')} {words}.")
    return paths


def _settings(arguments: Namespace) -> Settings:
    method, values = arguments.method, {}
    for item in arguments.set:
        key, equals, value = item.partition("=")
        if not equals:
            raise SettingError(f"--set takes KEY=VALUE, not {item!r}.")
        values[key.strip().replace("-", "_")] = value
    if arguments.instruments is not None:
        method = "eigeninstruments" if method == "auto" else method
        if method not in ("eigeninstruments", "prior-subspace"):
            raise SettingError(f"--instruments goes with eigeninstruments or prior-subspace, not {method}.")
        values["instruments" if method == "eigeninstruments" else "prior"] = arguments.instruments
    if arguments.dictionary is not None:
        if "dictionary" not in find_method(method).specs():
            raise SettingError(f"--dictionary goes with auto or templates, not {method}.")
        values["dictionary"] = arguments.dictionary
    return Settings.named(method, values)


def _transcribed(
    name: str, settings: Settings, arguments: Namespace, right: list[Note] | None, *, atoms: bool
) -> Document:
    """Unless the `atoms` are wanted too, only as much is run as the notes need."""
    show_progress(f"{name}: reading")
    recording = load_audio(name, channel=arguments.channel)
    for warning in recording.warnings:
        warn(warning)
    region = checked_region(recording, arguments.start, arguments.end)
    document = Document(Source(recording.path, recording.duration, recording.channel), settings)
    document.region = None if arguments.start is None and arguments.end is None else region
    snapshots = run(settings.method if atoms or right is not None else settings.method_for_notes, recording, region)
    # The samples are the largest thing in memory, and are seldom needed again.
    document.recording = recording if settings.needs_audio or right is not None else None
    del recording
    for snapshot in snapshots:
        show_progress(f"{name}: iteration {snapshot.progress.iteration} of {snapshot.progress.total}")
    show_progress(f"{name}: finding the notes")
    document.show(snapshot.labelled())
    if right is not None:
        show_progress(f"{name}: learning from {arguments.teach}")
        came, went = teach_from(document, right)
        say(f"{name}: taught {len(right)} notes; elsewhere {len(came)} came and {len(went)} went")
    return document


def export(arguments: Namespace) -> int:
    options = _export_options(arguments)
    (path,) = _planned([arguments.project], options, arguments)
    where = deliver(load_project(Path(arguments.project)), path, options, arguments.output)
    say(f"{arguments.project}: written to {where}")
    return 0


def compare(arguments: Namespace) -> int:
    output(json.dumps(api.compare(arguments.reference, arguments.notes)))
    return 0


def learn(arguments: Namespace) -> int:
    path = Path(arguments.output)
    if path.suffix.lower() != dictionary_file.SUFFIX:
        raise SettingError(f"The dictionary's name must end in {dictionary_file.SUFFIX}, which {path} does not.")
    show_progress("Learning")
    for line in api.learn(expanded(arguments.sources), path, tuning=arguments.tuning):
        say(line)
    return 0


def methods(arguments: Namespace) -> int:
    if arguments.name is None:
        for name, method in METHODS.items():
            output(f"{name:18}{method.summary}")
        return 0
    method = find_method(arguments.name)
    output(f"{'preset':16}one of {', '.join(['default', *method.presets])}")
    for name, spec in {**method.specs(), **NoteSettings.specs()}.items():
        default = "auto" if spec.default is None else str(spec.default).lower() or "none"
        output(f"{name:15} {spec.allowed()} (default: {default}). {spec.explanation}")
    return 0


def lessons(_: Namespace) -> int:
    from amtstudio.teaching.lesson import available_lessons

    for lesson in available_lessons(report=warn):
        output(f"{lesson.name:18}{lesson.title}")
    return 0


def window(arguments: Namespace) -> int:
    from amtstudio.cli.launch import check_window_can_open

    lesson = None
    if arguments.lesson is not None:
        from amtstudio.teaching.lesson import find_lesson

        lesson = find_lesson(arguments.lesson)
    check_window_can_open()
    gc.disable()  # loading Qt makes many objects and no garbage, and the window collects for itself
    try:
        from amtstudio.gui.app import run_window

        return run_window(arguments.file, demo=arguments.demo, lesson=lesson)
    finally:
        gc.enable()
