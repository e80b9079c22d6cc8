"""One function a command. Each returns the exit status."""

import sys
from argparse import Namespace
from pathlib import Path

from amtstudio import api
from amtstudio.atoms import dictionary_file
from amtstudio.audio.decode import load_audio
from amtstudio.cli.console import say, show_progress
from amtstudio.cli.outputs import plan_outputs
from amtstudio.core.errors import AmtError, SettingError
from amtstudio.core.files import check_writable, make_folder_for
from amtstudio.core.log import log_unexpected
from amtstudio.methods.registry import METHODS, find_method
from amtstudio.methods.run import checked_region, run
from amtstudio.methods.settings import Settings
from amtstudio.notes.finding import NoteSettings
from amtstudio.project.document import Document, Source
from amtstudio.project.export import ExportOptions, why_no_notes
from amtstudio.project.export import export as export_document
from amtstudio.project.file import load_project


def transcribe(arguments: Namespace) -> int:
    settings = _settings(arguments)
    options = ExportOptions(arguments.grid, arguments.quantise, arguments.strength)
    settings.method.transform()  # a dictionary that cannot be read is reported once, not for each file
    failed = False
    for name, output in zip(arguments.files, plan_outputs(arguments.files, arguments.output), strict=True):
        try:
            document = _transcribed(name, settings, arguments)
            make_folder_for(output)
            export_document(document, output, options)
            say(why_no_notes(document) or f"{name}: {len(document.notes)} notes written to {output}")
            del document  # before the next recording is read
        except AmtError as error:
            failed = True
            say(str(error))
        except Exception as error:
            failed = True
            say(f"{name}: {log_unexpected(error)}")
    return int(failed)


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


def _transcribed(name: str, settings: Settings, arguments: Namespace) -> Document:
    show_progress(f"{name}: reading")
    recording = load_audio(name, channel=arguments.channel)
    for warning in recording.warnings:
        say(f"Warning: {warning}")
    region = checked_region(recording, arguments.start, arguments.end)
    document = Document(Source(recording.path, recording.duration, recording.channel), settings)
    document.region = None if arguments.start is None and arguments.end is None else region
    snapshots = run(settings.method, recording, region)
    # The samples are the largest thing in memory, and are seldom needed again.
    document.recording = recording if settings.finder.needs_audio(settings.method.transform()) else None
    del recording
    for snapshot in snapshots:
        show_progress(f"{name}: iteration {snapshot.progress.iteration} of {snapshot.progress.total}")
    show_progress(f"{name}: finding the notes")
    document.show(snapshot.labelled())
    return document


def export(arguments: Namespace) -> int:
    options = ExportOptions(arguments.grid, arguments.quantise, arguments.strength, arguments.track)
    (output,) = plan_outputs([arguments.project], arguments.output)
    document = load_project(Path(arguments.project))
    make_folder_for(output)
    export_document(document, output, options)
    say(f"{arguments.project}: written to {output}")
    return 0


def learn(arguments: Namespace) -> int:
    output = Path(arguments.output)
    if output.suffix.lower() != dictionary_file.SUFFIX:
        raise SettingError(f"The dictionary's name must end in {dictionary_file.SUFFIX}, which {output} does not.")
    check_writable(output)
    show_progress("Learning")
    for line in api.learn(arguments.sources, output, tuning=arguments.tuning):
        say(line)
    return 0


def methods(arguments: Namespace) -> int:
    if arguments.name is None:
        for name, method in METHODS.items():
            print(f"{name:18}{method.summary}")
        return 0
    method = find_method(arguments.name)
    print(f"{'preset':16}one of {', '.join(['default', *method.presets])}")
    for name, spec in {**method.specs(), **NoteSettings.specs()}.items():
        default = "auto" if spec.default is None else str(spec.default).lower() or "none"
        text = f"{name:15} {spec.allowed()} (default: {default}). {spec.explanation}"
        print(text.encode(sys.stdout.encoding or "ascii", "replace").decode(sys.stdout.encoding or "ascii"))
    return 0


def lessons(_: Namespace) -> int:
    from amtstudio.teaching.lesson import available_lessons

    for lesson in available_lessons():
        print(f"{lesson.name:18}{lesson.title}")
    return 0


def window(arguments: Namespace) -> int:
    from amtstudio.cli.launch import check_window_can_open

    lesson = None
    if arguments.lesson is not None:
        from amtstudio.teaching.lesson import find_lesson

        lesson = find_lesson(arguments.lesson)
    check_window_can_open()
    from amtstudio.gui.app import run_window

    return run_window(arguments.file, demo=arguments.demo, lesson=lesson)
