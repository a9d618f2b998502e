"""The reported QT, its bounds and its warning against rdb, chapman and the drug strips."""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.delineation_accuracy import load_scorer, print_table
from benchmarks.long_qt import LIMIT_MS, LONG_QT_MS
from benchmarks.peers import BEATS_ONLY, Delineator, installed_peers
from detection import read
from training.split import Share, data_folder, records

SETS = (("rdb", "II"), ("rdb", None), ("chapman", "II"), ("chapman", None))


def index_of(folder: Path, share: Share | None, limit: int | None = None) -> pd.DataFrame:
    """With no share, all the records."""
    index = pd.read_csv(folder / "index.csv")
    if share:
        index = index[index.record.isin([path.name for path in records(folder, share)])]
    step = max(1, len(index) // (limit or len(index)))  # they are sorted by rhythm
    return index[::step][:limit].reset_index(drop=True)


def reported(
    scorer: ModuleType, folder: Path, index: pd.DataFrame, lead: str | None
) -> pd.DataFrame:
    """The table that the scorer takes."""
    absent = {name: np.nan for name in scorer.OPTIONAL if name not in index}
    found = [scorer.reported(folder / f"{name}.hea", lead) for name in index.record]
    return index.assign(**absent).join(pd.DataFrame(found))


def peer_qts_ms(wave_scorer: ModuleType, paths: Iterable[Path], peer: Delineator) -> list[float]:
    """The median over the beats of lead II."""
    found = []
    for recording in map(read, paths):
        try:
            beats = peer(np.asarray(recording.signal("II"), float), recording.fs)
        except Exception:  # a peer that fails has measured nothing
            beats = None
        marks = {
            name: np.array(getattr(beats, name, []), float) for name in ("qrs_onset", "t_offset")
        }
        qts = wave_scorer.beat_qts({name: at[np.isfinite(at)] for name, at in marks.items()})[1]
        found.append(1000 * float(np.median(qts)) / recording.fs if len(qts) else np.nan)
    return found


def _agreement_cells(figures: dict[str, float]) -> list[str]:
    return [f"{figures['n']:.0f}", f"{figures['offset']:+.0f}", *_cells(figures, "sd", "gross")]


def _cells(figures: dict[str, float], *names: str) -> list[str]:
    return [f"{figures[name]:.1f}" for name in names]


def _set_row(title: str, scores: dict[str, Any]) -> list[str]:
    long = scores.get("long")
    return [
        title,
        *_agreement_cells(scores["all"]),
        *_cells(scores["all"], "warned", "silent"),
        *_cells(scores["bounds"], "covered", "width"),
        f"{long['shortfall']:.0f} in {long['n']}" if long else "–",
    ]


def _drug_row(title: str, errors_ms: pd.Series, reference_ms: pd.Series) -> list[str]:
    long = reference_ms >= LONG_QT_MS
    short = f"{(~(errors_ms[long] >= -LIMIT_MS)).sum()} of {long.sum()}"
    return [title, f"{errors_ms.mean():+.0f}", f"{np.sqrt((errors_ms**2).mean()):.1f}", short]


def _peer_errors_ms(data: Path, database: str, index: pd.DataFrame) -> Iterator[tuple[str, Any]]:
    paths = [data / database / f"{name}.hea" for name in index.record]
    for name, peer in installed_peers().items():
        if name != BEATS_ONLY:
            yield name, peer_qts_ms(load_scorer(data), paths, peer) - index.qt_ms


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", choices=("test", "validation"), default="test")
    parser.add_argument("--records", type=int, help="use only so many of each database")
    parser.add_argument("--peers", action="store_true", help="also run the installed peers")
    args, data = parser.parse_args(), data_folder()
    scorer = load_scorer(data, "score_reported")
    indexes = {name: index_of(data / name, args.share, args.records) for name, _ in SETS}
    scores = {
        f"{name}, {f'lead {lead}' if lead else 'all leads'}": scorer.score(
            reported(scorer, data / name, indexes[name], lead)
        )
        for name, lead in SETS
    }
    agreement = ["ECGs", "Offset, ms", "SD, ms", "Over 40 ms off, %"]
    header = ["", *agreement, "Warned, %", "Off and not warned, %", "Inside the bounds, %"]
    header += ["Their width, ms", "Shortfall on long QTs, ms"]
    print_table(header, (_set_row(*pair) for pair in scores.items()))

    compared = {
        f"twweb, {title}": score["device"]["product"]
        for title, score in scores.items()
        if "device" in score
    }
    if compared:
        compared["The recorder, all leads"] = scores["rdb, all leads"]["device"]["device"]
    for name, errors_ms in _peer_errors_ms(data, "rdb", indexes["rdb"]) if args.peers else ():
        compared[f"{name}, lead II"] = scorer.agreement(errors_ms)
    print()
    print_table(["", *agreement], ([name, *_agreement_cells(f)] for name, f in compared.items()))

    drug = index_of(data / "drug", None, args.records)
    errors = {"twweb": reported(scorer, data / "drug", drug, None).qt.astype(float) - drug.qt_ms}
    errors |= dict(_peer_errors_ms(data, "drug", drug) if args.peers else ())
    print()
    header = ["Drug strips", "Mean error, ms", "RMS error, ms", "Long QTs read over 40 ms short"]
    print_table(header, (_drug_row(*pair, drug.qt_ms) for pair in errors.items()))


if __name__ == "__main__":
    main()
