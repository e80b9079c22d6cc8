"""Transcribing and exporting several files, one after another."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from amtstudio.audio.decode import load_audio
from amtstudio.core.errors import AmtError
from amtstudio.core.files import check_writable, unused_path
from amtstudio.core.log import log_unexpected
from amtstudio.core.parallel import Cancelled, checkpoint
from amtstudio.methods.run import run
from amtstudio.methods.settings import Settings
from amtstudio.project.document import Document
from amtstudio.project.export import ExportOptions, PdfWriter, export, why_no_notes
from amtstudio.project.file import is_project, load_project

_RUN_SHARE = 0.7  # of a file's progress; the rest is for finding the notes and writing


class State(StrEnum):
    WAITING = "Waiting"
    WORKING = "Working"
    DONE = "Done"
    FAILED = "Failed"


@dataclass(eq=False)
class Job:
    """The worker writes these fields, and the window reads them."""

    source: Path
    state: State = State.WAITING
    progress: float = 0.0
    output: Path | None = None
    remark: str = ""


@dataclass(frozen=True)
class Plan:
    suffix: str = ".mid"
    folder: Path | None = None  # None puts each beside its recording
    settings: Settings = field(default_factory=Settings)
    options: ExportOptions = field(default_factory=ExportOptions)
    write_pdf: PdfWriter | None = None


def work_through(jobs: list[Job], plan: Plan) -> None:
    """Jobs may be appended meanwhile. One that fails stops no other, and one that is cancelled waits again."""
    while job := next((each for each in jobs if each.state is State.WAITING), None):
        job.state, job.remark = State.WORKING, ""
        try:
            _do(job, plan)
            job.state = State.DONE
        except Cancelled:
            job.state, job.progress = State.WAITING, 0.0
            raise
        except Exception as error:
            job.remark = str(error) if isinstance(error, AmtError) else log_unexpected(error)
            job.state = State.FAILED


def _do(job: Job, plan: Plan) -> None:
    checkpoint()
    wanted, warnings = (plan.folder or job.source.parent) / f"{job.source.stem}{plan.suffix}", []
    check_writable(unused_path(wanted))
    if is_project(job.source):
        document = load_project(job.source)
    else:
        recording = load_audio(job.source)
        document, warnings = Document.of(recording, plan.settings), list(recording.warnings)
        for snapshot in run(plan.settings.method, recording):
            job.progress = max(job.progress, _RUN_SHARE * snapshot.progress.iteration / max(snapshot.progress.total, 1))
        document.show(snapshot.labelled())
    checkpoint()
    output = unused_path(wanted)  # nobody is asked, so nothing is replaced
    export(document, output, plan.options, plan.write_pdf)
    count = len(document.notes)
    outcome = why_no_notes(document) or f"{count} {'note' if count == 1 else 'notes'} in {output.name}."
    job.output, job.remark = output, " ".join([outcome, *warnings])
