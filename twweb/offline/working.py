"""Analyses files, in several processes where asked to, and gives the outcomes in order."""

import functools
import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import detection
from detection.analysis import analyze_file
from detection.options import Options
from detection.survey import Survey
from twweb.rendering.source import describe_source
from twweb.rendering.strips import MarkedSignal, reader_of

PROGRESS_INTERVAL_S = 0.5

_shares: Any = None  # in a process of the pool: memory that it shares with the command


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


Progress = Callable[[int, float], None]  # a task's place in the list, and the share of it done


def run_tasks(
    tasks: Sequence[Task], jobs: int, progress: Progress = lambda place, share: None
) -> Iterator[Outcome]:
    if jobs == 1 or len(tasks) == 1:
        for place, task in enumerate(tasks):
            yield run_task(task, functools.partial(progress, place))
        return
    waiting = deque(enumerate(tasks))
    while waiting:
        try:
            for outcome in _in_processes(list(waiting), jobs, progress):
                waiting.popleft()
                yield outcome
        except BrokenProcessPool:  # any of the running files may be to blame
            yield _alone(*waiting.popleft(), progress)


def _in_processes(
    tasks: Sequence[tuple[int, Task]], jobs: int, progress: Progress
) -> Iterator[Outcome]:
    shares = multiprocessing.RawArray("d", len(tasks))
    pool = ProcessPoolExecutor(min(jobs, len(tasks)), None, _start_process, (shares,))
    try:
        futures = deque(pool.submit(_run_shared, task, n) for n, (_, task) in enumerate(tasks))
        while futures:
            while not wait([futures[0]], PROGRESS_INTERVAL_S).done:
                for n in range(len(tasks) - len(futures), len(tasks)):
                    progress(tasks[n][0], shares[n])
            yield futures.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _start_process(shares: Any) -> None:
    global _shares
    _shares = shares
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # so that Ctrl-C ends it quietly


def _run_shared(task: Task, slot: int) -> Outcome:
    return run_task(task, functools.partial(_shares.__setitem__, slot))


def _alone(place: int, task: Task, progress: Progress) -> Outcome:
    try:
        (outcome,) = _in_processes([(place, task)], 1, progress)
    except BrokenProcessPool:
        error = "Its process died, probably for lack of memory. Split the recording."
        return Outcome(task.file, "failed", error=error)
    return outcome


def run_task(task: Task, progress: Callable[[float], None] | None = None) -> Outcome:
    """Never raises: one bad file must not stop the rest."""
    try:
        return _analyse(task, progress)
    except detection.InputError as error:
        wanted = error.question["options"] if error.question else ()
        flags = ", ".join(f"--{option.replace('_', '-')}" for option in wanted)
        return Outcome(task.file, error.state, error=f"{error} [{flags}]" if flags else str(error))
    except Exception as error:
        return Outcome(task.file, "failed", error=f"twweb failed on it ({error!r}). Report this.")


def _analyse(task: Task, progress: Callable[[float], None] | None) -> Outcome:
    recording, survey, result = analyze_file(task.file, task.options, progress=progress)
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
