"""Analyses files, in several processes where asked to, and gives the outcomes in order."""

import signal
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path

import detection
from detection.analysis import analyze_file
from detection.options import Options
from detection.survey import Survey
from twweb.rendering.source import describe_source
from twweb.rendering.strips import MarkedSignal, reader_of


@dataclass(frozen=True)
class Task:
    file: str
    options: Options
    pdf: Path | None
    paper: str


@dataclass(frozen=True)
class Outcome:
    file: str
    state: str  # as on the server: done, needs_input or failed
    result: detection.Result | None = None
    error: str = ""
    patient: str = ""


def run_tasks(tasks: Sequence[Task], jobs: int) -> Iterator[Outcome]:
    if jobs == 1 or len(tasks) == 1:
        yield from map(run_task, tasks)
        return
    waiting = deque(tasks)
    while waiting:
        try:
            for outcome in _in_processes(list(waiting), jobs):
                waiting.popleft()
                yield outcome
        except BrokenProcessPool:  # any of the running files may be to blame
            yield _alone(waiting.popleft())


def _in_processes(tasks: Sequence[Task], jobs: int) -> Iterator[Outcome]:
    quiet_on_ctrl_c = (signal.SIGINT, signal.SIG_DFL)
    with ProcessPoolExecutor(min(jobs, len(tasks)), None, signal.signal, quiet_on_ctrl_c) as pool:
        yield from pool.map(run_task, tasks)


def _alone(task: Task) -> Outcome:
    try:
        (outcome,) = _in_processes([task], 1)
    except BrokenProcessPool:
        error = "Its process died, probably for lack of memory. Split the recording."
        return Outcome(task.file, "failed", error=error)
    return outcome


def run_task(task: Task) -> Outcome:
    """Never raises: one bad file must not stop the rest."""
    try:
        return _analyse(task)
    except detection.InputError as error:
        wanted = error.question["options"] if error.question else ()
        flags = ", ".join(f"--{option.replace('_', '-')}" for option in wanted)
        return Outcome(task.file, error.state, error=f"{error} [{flags}]" if flags else str(error))
    except Exception as error:
        return Outcome(task.file, "failed", error=f"twweb failed on it ({error!r}). Report this.")


def _analyse(task: Task) -> Outcome:
    recording, survey, result = analyze_file(task.file, task.options)
    error = ""
    if task.pdf:
        try:
            task.pdf.write_bytes(_pdf(task, recording, survey, result))
        except OSError as cause:
            error = f"Cannot write {task.pdf}: {cause.strerror}. Choose another --pdf folder."
    return Outcome(task.file, "done", result, error, recording.patient.identifier or "")


def _pdf(
    task: Task, recording: detection.Recording, survey: Survey, result: detection.Result
) -> bytes:
    from twweb.rendering.pdf import Report, render_pdf  # only runs with --pdf pay for ReportLab

    marked = MarkedSignal(reader_of(recording), survey)
    source, identifier = describe_source(recording), recording.patient.identifier
    return render_pdf(Report(task.file, source, identifier, result, marked, task.paper))
