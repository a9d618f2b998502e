"""One run of `twweb analyze`, from paths to output."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from detection import InputError, Result
from detection.options import Options
from twweb.offline.finding import find_recordings
from twweb.offline.progress import ProgressLine
from twweb.offline.terminal import ResultTable, inert
from twweb.offline.working import Outcome, Task, run_tasks
from twweb.rendering.names import DistinctNames, safe_stem
from twweb.rendering.tables import csv_text, summary_header, summary_row
from twweb.rendering.wording import count_text

_SUMMARY_START = ",".join(summary_header()[:3]).encode()
_LEGEND = "Rate in bpm, intervals in ms.\nUnconfirmed. twweb is not a certified medical device."


@dataclass(frozen=True)
class Outputs:
    json: bool
    csv: Path | None
    pdf_folder: Path | None
    paper: str

    def includes(self, path: Path) -> bool:
        """What an earlier run left in a folder is not one of its recordings."""
        return path == self.csv or (path.parent == self.pdf_folder and path.suffix == ".pdf")


def analyze_paths(paths: Sequence[str], options: Options, outputs: Outputs, jobs: int) -> bool:
    """Whether every recording was analysed. Faults in `outputs` are raised before any work."""
    if outputs.csv:
        _refuse_to_overwrite(outputs.csv)
    files = _find(paths, outputs)
    if outputs.pdf_folder:
        outputs.pdf_folder.mkdir(parents=True, exist_ok=True)
    line = ProgressLine(len(files))
    outcomes = line.make_way_for(run_tasks(_tasks(files, options, outputs), jobs, line.report))
    if outputs.csv:
        outcomes = _also_to_csv(outcomes, outputs.csv)
    return _show(outcomes, None if outputs.json else ResultTable(files))


def _refuse_to_overwrite(csv: Path) -> None:
    """`--csv *.csv` would otherwise destroy the first recording."""
    if csv.is_file():
        with csv.open("rb") as file:
            start = file.read(len(_SUMMARY_START))
        if start not in (b"", _SUMMARY_START):
            raise InputError(f"{csv} exists and is not a summary. Give --csv another name.")


def _find(paths: Sequence[str], outputs: Outputs) -> list[str]:
    found = find_recordings(paths, outputs.includes)
    if not found.recordings:
        reasons = "".join(f" {s.name}: {s.reason}" for s in found.skipped[:1])
        raise InputError(f"No recording was found.{reasons} Name ECG files or their folders.")
    if found.skipped:
        skipped = count_text(len(found.skipped), "file")
        print(f"Skipped {skipped}: annotations, documents or system files.", file=sys.stderr)
    return [group.main for group in found.recordings]


def _tasks(files: Iterable[str], options: Options, outputs: Outputs) -> list[Task]:
    folder, names = outputs.pdf_folder, DistinctNames()
    return [
        Task(file, options, folder and folder / names.take(f"{safe_stem(file)}.pdf"), outputs.paper)
        for file in files
    ]


def _also_to_csv(outcomes: Iterable[Outcome], csv: Path) -> Iterator[Outcome]:
    csv.parent.mkdir(parents=True, exist_ok=True)
    with csv.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        file.write(csv_text([summary_header()]))
        for o in outcomes:
            file.write(csv_text([summary_row(o.file, o.state, o.result, o.error, o.patient)]))
            yield o


def _show(outcomes: Iterable[Outcome], table: ResultTable | None) -> bool:
    """As a table, or else as JSON. Whether there was no error."""
    analysed = urgent = failed = 0
    for outcome in outcomes:
        if result := outcome.result:
            if table and not analysed:
                print(table.header())
            line = table.row(outcome.file, result) if table else _json(outcome.file, result)
            print(line, flush=True)
            analysed, urgent = analysed + 1, urgent + result.summary.urgent
        if outcome.error:
            print(inert(f"{outcome.file}: {outcome.error}"), file=sys.stderr)
            failed += 1
    if table and analysed:
        print(f"\n{analysed:,} analysed, {urgent:,} urgent, {failed:,} failed. {_LEGEND}")
    return not failed


def _json(file: str, result: Result) -> str:
    return json.dumps({"file": file, **result.to_dict()})
