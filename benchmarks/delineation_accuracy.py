"""Score the default delineator and the installed peers on the people kept out of training."""

import argparse
import importlib.util
import shutil
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

from benchmarks.peers import Delineator, installed_peers
from detection.methods import delineate
from training.split import data_folder, validation_records

NOISE_LEADS = ["ii", "v2", "v5"]
NOISE_SNR_DB = 6.0
# Title, set of cases, mark, figure.
ROWS = (
    ("LUDB T end, F1 %", "ludb", "t_offset", "f1"),
    ("LUDB T end, hit %", "ludb", "t_offset", "hit"),
    ("LUDB T end, SD ms", "ludb", "t_offset", "sd"),
    ("LUDB T onset, hit %", "ludb", "t_onset", "hit"),
    ("LUDB T peak, hit %", "ludb", "t_peak", "hit"),
    ("LUDB QRS onset, SD ms", "ludb", "qrs_onset", "sd"),
    ("QTDB T end, hit %", "qtdb", "t_offset", "hit"),
    ("LUDB II, V2, V5 at 6 dB noise, T end hit %", "noisy", "t_offset", "hit"),
    ("MIT-BIH beats, F1 %", "mitdb", "r_peak", "f1"),
)


def load_scorer(data: Path, name: str = "score") -> ModuleType:
    """A scorer that comes with the reference data, whose rules all figures follow."""
    path = data.parent / "tools" / f"{name}.py"
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.exists() or spec is None or spec.loader is None:
        raise SystemExit(f"There is no scorer at {path}. Set TWWEB_REFERENCE.")
    scorer = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(scorer)
    return scorer


def read_cases(
    scorer: ModuleType, records: list[Path], leads: list[str] | None = None
) -> list[Any]:
    """The scorer reads whole folders, so it gets one that holds only these records."""
    with tempfile.TemporaryDirectory() as folder:
        for record in records:
            for file in record.parent.glob(f"{record.name}.*"):
                shutil.copy(file, folder)
        return list(scorer.read_cases(Path(folder), leads))


def validation_cases(scorer: ModuleType, data: Path, limit: int | None) -> dict[str, list[Any]]:
    records = {name: validation_records(data / name)[:limit] for name in ("ludb", "qtdb", "mitdb")}
    cases = {name: read_cases(scorer, paths) for name, paths in records.items()}
    cases["noisy"] = read_cases(scorer, records["ludb"], NOISE_LEADS)
    mix = scorer.noise_source(data / "nstdb", NOISE_SNR_DB)
    for case in cases["noisy"]:
        case.samples = mix(case)
    return cases


def parse_arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--records", type=int, help="use only so many of each database")
    parser.add_argument("--peers", action="store_true", help="also run the installed peers")
    return parser.parse_args()


def delineators(with_peers: bool) -> dict[str, Delineator]:
    return {"unet": delineate, **(installed_peers() if with_peers else {})}


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(cells) + " |")


def _cell(scores: dict[str, Any], mark: str, figure: str) -> str:
    decimals = 2 if figure == "f1" else 1
    return f"{scores[mark][figure]:.{decimals}f}" if scores[mark]["se"] else "–"


def main() -> None:
    args = parse_arguments(__doc__)
    scorer = load_scorer(data_folder())
    cases = validation_cases(scorer, data_folder(), args.records)
    scores = {
        name: {group: scorer.score(cases[group], method) for group in cases}
        for name, method in delineators(args.peers).items()
    }
    rows = [
        [title, *(_cell(score[group], mark, figure) for score in scores.values())]
        for title, group, mark, figure in ROWS
    ]
    failures = (sum(len(part["failed"]) for part in score.values()) for score in scores.values())
    print_table(["", *scores], [*rows, ["Leads that raised an error", *map(str, failures)]])


if __name__ == "__main__":
    main()
