"""Take each stage and each addition out of the published methods, and see which marks move."""

import argparse
from collections.abc import Iterator
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import wfdb

from benchmarks.delineation_accuracy import load_scorer, print_table, read_cases
from benchmarks.stages import SHARED, STAGES
from detection.arrays import FloatArray
from detection.beats import MARKS, Beats
from detection.methods import METHODS, delineate
from training.split import data_folder, training_records, validation_records

SAME_MS = 5.0  # the methods' own step is 4 ms
MITDB_S = 30
PUBLISHED = [name for name, method in METHODS.items() if method.known_limits]
BORDERS = {
    "T onsets and ends": ("t_onset", "t_offset"),
    "QRS borders": ("qrs_onset", "qrs_offset"),
    "P marks": MARKS[:3],
}
TITLES = ["T peaks", "T peaks, MIT-BIH", *BORDERS, "T peak Se"]

Lead = tuple[FloatArray, float]
Marked = list[tuple[Beats, float]]


class Run(NamedTuple):
    ludb: Marked
    mitdb: Marked
    sensitivity: float


def moved_percent(one: Marked, other: Marked, marks: tuple[str, ...]) -> float:
    """Of the marks of both runs, those that the other run does not have."""
    moved = []
    for (first, fs), (second, _) in zip(one, other, strict=True):
        for mark in marks:
            here, there = (at[~np.isnan(at)] for at in (getattr(b, mark) for b in (first, second)))
            same = np.abs(here[:, None] - there) <= SAME_MS * fs / 1000
            moved += [~same.any(axis=0), ~same.any(axis=1)]
    return 100 * float(np.concatenate(moved).mean())


def run(scorer: ModuleType, ludb: list[Any], mitdb: list[Lead], method: str) -> Run:
    marked = [(delineate(case.samples, case.fs, method), case.fs) for case in ludb]
    in_turn = iter(marked)
    scores = scorer.score(ludb, lambda *_: next(in_turn)[0])
    holters = [(delineate(samples, fs, method), fs) for samples, fs in mitdb]
    return Run(marked, holters, scores["t_peak"]["se"])


def figures(whole: Run, without: Run) -> list[float]:
    return [
        moved_percent(whole.ludb, without.ludb, ("t_peak",)),
        moved_percent(whole.mitdb, without.mitdb, ("t_peak",)),
        *(moved_percent(whole.ludb, without.ludb, marks) for marks in BORDERS.values()),
        without.sensitivity - whole.sensitivity,
    ]


def rows(scorer: ModuleType, ludb: list[Any], mitdb: list[Lead]) -> Iterator[list[str]]:
    whole = {method: run(scorer, ludb, mitdb, method) for method in PUBLISHED}
    for stage in STAGES:
        methods = PUBLISHED if stage.method == SHARED else [stage.method]
        with stage.taken_out():
            each = [figures(whole[name], run(scorer, ludb, mitdb, name)) for name in methods]
        *moved, change = (max(column, key=abs) for column in zip(*each, strict=True))
        cells = [*(f"{percent:.1f}" for percent in moved), f"{change:+.1f}".replace("-", "−")]
        yield [stage.method, stage.name, stage.origin, *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, help="use only so many of each database")
    limit, data = parser.parse_args().records, data_folder()
    scorer = load_scorer(data)
    records = {
        name: (training_records(data / name) + validation_records(data / name))[:limit]
        for name in ("ludb", "mitdb")
    }
    ludb = read_cases(scorer, records["ludb"], ["ii"])
    holters = [wfdb.rdrecord(str(path), channels=[0]) for path in records["mitdb"]]
    mitdb = [(record.p_signal[: MITDB_S * record.fs, 0], record.fs) for record in holters]
    print(f"Lead II of {len(ludb)} LUDB records, and {MITDB_S} s of {len(mitdb)} from MIT-BIH.\n")
    print_table(["Method", "Taken out", "From", *TITLES], rows(scorer, ludb, mitdb))


if __name__ == "__main__":
    main()
