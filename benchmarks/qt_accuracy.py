"""The reported intervals against cardiologists and devices, and how well the T end warning works.

LUDB and QTDB are limited to the people who were kept out of training.
"""

import argparse
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.delineation_accuracy import print_table
from benchmarks.long_qt import LIMIT_MS, LONG_QT_MS
from detection import Recording, Result, analyze, read
from detection.arrays import FloatArray
from detection.surveying.statistics import median
from training.databases import read_waves
from training.long_qt import ECHOED, long_qt_cases
from training.split import data_folder, validation_records
from training.strips import STRIP_FS_HZ
from training.t_waves import DRUG_SHAPES

INTERVALS = ("qt", "qrs", "pr")
QTDB_EXCERPT_S = 40.0  # from the first marked beat
QTDB_MARGIN_S = 1.5


@dataclass(frozen=True)
class Reading:
    name: str
    result: Result
    reference_ms: dict[str, float]

    def error_ms(self, interval: str) -> float:
        return (self.result.measurements[interval].value or np.nan) - self.reference_ms[interval]

    @property
    def doubted(self) -> bool:
        return any(notice.code == "t_end_uncertain" for notice in self.result.warnings)


def marked_ms(record: Path, extension: str) -> dict[str, FloatArray]:
    """The cardiologist's intervals, each as rows of start and end in ms."""
    spans: dict[str, list[tuple[int | None, int | None]]] = {name: [] for name in INTERVALS}
    for first, second in pairwise(read_waves(record, extension)):
        if (first.kind, second.kind) == ("qrs", "t"):
            spans["qt"].append((first.onset, second.offset))
            spans["qrs"].append((first.onset, first.offset))
        elif (first.kind, second.kind) == ("p", "qrs"):
            spans["pr"].append((first.onset, second.onset))
    to_ms = 1000 / STRIP_FS_HZ
    return {name: np.array(rows, float).reshape(-1, 2) * to_ms for name, rows in spans.items()}


def length_ms(spans_ms: FloatArray) -> float:
    return float(median(np.diff(spans_ms)[:, 0]))


def ludb_readings(records: Iterable[Path], lead: str | None) -> Iterator[Reading]:
    """The reference is the median over leads of each lead's median, or that of the one lead."""
    for record in records:
        recording = read(record.with_suffix(".hea"))
        by_lead = [
            marked_ms(record, name.lower()) for name in ([lead] if lead else recording.leads)
        ]
        reference_ms = {
            name: float(median(np.array([length_ms(marks[name]) for marks in by_lead])))
            for name in INTERVALS
        }
        yield Reading(record.name, analyze(recording, lead), reference_ms)


def qtdb_readings(records: Iterable[Path]) -> Iterator[Reading]:
    """Measured on the stretch that holds the first run of marked beats."""
    for record in records:
        spans_ms = marked_ms(record, "q1c")["qt"]
        spans_ms = spans_ms[np.isfinite(spans_ms).all(axis=1)]
        if not len(spans_ms):
            continue
        spans_ms = spans_ms[spans_ms[:, 0] < spans_ms[0, 0] + 1000 * QTDB_EXCERPT_S]
        whole = read(record.with_suffix(".hea"))
        ends_s = spans_ms[0, 0] / 1000 - QTDB_MARGIN_S, spans_ms[-1, 1] / 1000 + QTDB_MARGIN_S
        part = slice(*(round(end_s * whole.fs) for end_s in ends_s))
        excerpt = replace(whole, signals={lead: x[part] for lead, x in whole.signals.items()})
        yield Reading(record.name, analyze(excerpt), {"qt": length_ms(spans_ms)})


def warped_readings(records: Iterable[Path], shapes: Sequence[str]) -> Iterator[Reading]:
    for case in (case for record in records for case in long_qt_cases(record, shapes=shapes)):
        recording = Recording(case.fs, {"ECG": case.samples}, calibrated=True)
        yield Reading(case.name, analyze(recording), {"qt": case.qt_ms})


def device_readings(folder: Path) -> Iterator[Reading]:
    """Each ECG once, though some are there in several formats."""
    seen = set()
    for entry in json.loads((folder / "manifest.json").read_text()):
        device = entry.get("device") or {}
        reference_ms = {name: device.get(f"{name}_ms", np.nan) for name in INTERVALS}
        if device and (key := tuple(reference_ms.values())) not in seen:
            seen.add(key)
            name = entry["files"][0]
            yield Reading(name, analyze(read(folder / name)), reference_ms)


def accuracy_row(title: str, readings: list[Reading], interval: str = "qt") -> list[str]:
    marked = [reading for reading in readings if np.isfinite(reading.reference_ms[interval])]
    errors_ms = np.array([reading.error_ms(interval) for reading in marked])
    errors_ms = errors_ms[np.isfinite(errors_ms)]
    rms_ms = np.sqrt(np.mean(errors_ms**2))
    return [
        title,
        f"{len(errors_ms)} of {len(marked)}",
        f"{errors_ms.mean():+.1f}",
        f"{rms_ms:.1f}",
    ]


def warning_row(title: str, readings: list[Reading]) -> list[str]:
    long = [reading for reading in readings if reading.reference_ms["qt"] >= LONG_QT_MS]
    short = [reading for reading in long if reading.error_ms("qt") < -LIMIT_MS]
    silent = [reading for reading in short if not reading.doubted]
    doubted = [reading for reading in readings if reading.doubted]
    return [title, *(str(len(group)) for group in (readings, doubted, long, short, silent))]


def device_row(reading: Reading) -> list[str]:
    cells = [(reading.reference_ms[name], reading.error_ms(name)) for name in INTERVALS]
    texts = ["–" if np.isnan(error) else f"{error:+.0f}" for _, error in cells]
    return [Path(reading.name).name, f"{cells[0][0]:.0f}", *texts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, help="use only so many of each database")
    limit, data = parser.parse_args().records, data_folder()
    people = validation_records(data / "ludb")[:limit]
    twelve, lead_ii = list(ludb_readings(people, None)), list(ludb_readings(people, "II"))
    qtdb = list(qtdb_readings(validation_records(data / "qtdb")[:limit]))
    devices = list(device_readings(data.parent / "formats"))
    groups = {"LUDB, 12 leads": twelve, "LUDB, lead II": lead_ii, "QTDB, 2 leads": qtdb}

    rows = [accuracy_row(f"QT: {title}", readings) for title, readings in groups.items()]
    rows.append(accuracy_row("QT: devices", devices))
    rows += [
        accuracy_row(f"{name.upper()}: LUDB, 12 leads", twelve, name) for name in INTERVALS[1:]
    ]
    print_table(["Interval and reference", "Measured", "Mean error, ms", "RMS error, ms"], rows)
    print()
    groups["Drug-shaped beats, 1 lead"] = list(warped_readings(people, DRUG_SHAPES))
    groups["Real T waves with a made notch, 1 lead"] = list(warped_readings(people, [ECHOED]))
    print_table(
        ["Set", "ECGs", "Warned", "QT ≥ 480 ms", "Of those, over 40 ms short", "And not warned"],
        [warning_row(title, readings) for title, readings in groups.items()],
    )
    print()
    header = ["File", "Device's QT, ms", *(f"{name.upper()} difference" for name in INTERVALS)]
    print_table(header, map(device_row, devices))


if __name__ == "__main__":
    main()
