"""Fit the weights behind the QT's bounds, on the validation people of rdb and chapman.

Put what it prints into detection/judging/t_end_doubt.py after each training.
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from benchmarks.reported_qt import index_of
from detection import read
from detection.analysis import survey_recording
from detection.arrays import FloatArray
from detection.judging.t_end_doubt import WEIGHTS, Weights, reach_ms
from detection.judging.t_end_signs import Sign, t_end_signs
from detection.measuring.marks import read_marks
from detection.measuring.rhythm import read_rhythm
from detection.measuring.tangent import reported_tangent
from detection.survey import Survey
from training.split import data_folder

REFERENCES = {"rdb": "qt_ms", "chapman": "device_qt_ms"}
LEADS = ("II", "I", "V5", None)
MISSED_EACH_SIDE = 0.05
# Few of these ECGs are read far too short. The bounds must not learn that none ever is.
LEAST_WEIGHTS = {"floor": 8.0, "model, few leads": 1.0, "model, many leads": 1.0}
Case = tuple[list[Sign], float]  # and by how much the reference is longer


def cases_of(surveys: Iterable[Survey], references_ms: Iterable[float]) -> list[Case]:
    """Readers and recorders differ by a steady amount, so errors count from their median."""
    cases = []
    for survey, reference_ms in zip(surveys, references_ms, strict=True):
        reading = read_marks(survey)
        if np.isfinite(longer_ms := reference_ms - reading.intervals_ms["qt"]):
            rr_ms = read_rhythm(survey.beats, reading.has_p_waves).rr_ms
            cases.append((t_end_signs(reading, reported_tangent(reading), rr_ms), longer_ms))
    offset_ms = float(np.median([longer_ms for _, longer_ms in cases]))
    return [(signs, longer_ms - offset_ms) for signs, longer_ms in cases]


def fit(cases: Sequence[Case]) -> Weights:
    """Quantile regression, for each bound on its own."""
    nothing = dict.fromkeys(WEIGHTS, (0.0, 0.0))
    guards = np.array([reach_ms(signs, nothing) for signs, _ in cases]) ** 2
    alone = [[reach_ms(signs, nothing | {kind: (1, 1)}) for signs, _ in cases] for kind in WEIGHTS]
    squares = np.array(alone) ** 2 - guards  # by kind, case and side
    errors_ms = np.outer([longer_ms for _, longer_ms in cases], [-1, 1])

    def loss(weights: FloatArray, side: int) -> float:
        reached_ms = np.sqrt(weights**2 @ squares[..., side] + guards[:, side])
        missed_ms = np.maximum(errors_ms[:, side] - reached_ms, 0)
        return float(np.mean(MISSED_EACH_SIDE * reached_ms + missed_ms))

    least = np.array([LEAST_WEIGHTS.get(kind, 0.0) for kind in WEIGHTS])
    ranges = [(low, low + 10) for low in least]
    fitted = [minimize(loss, least + 0.2, (side,), "L-BFGS-B", bounds=ranges).x for side in (0, 1)]
    pairs = np.where(squares.any(axis=1), np.transpose(fitted), least[:, None])
    return {kind: tuple(pair) for kind, pair in zip(WEIGHTS, pairs.round(2).tolist(), strict=True)}


def _surveys(database: str, names: Iterable[str], lead: str | None) -> Iterator[Survey]:
    for name in names:
        recording = read(data_folder() / database / f"{name}.hea")
        if lead:
            recording = replace(recording, signals={lead: recording.signal(lead)}, derived_leads=())
        yield survey_recording(recording)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, help="use only so many of each database")
    limit, cases = parser.parse_args().records, []
    for database, column in REFERENCES.items():
        index = index_of(data_folder() / database, "validation", limit)
        for lead in LEADS:
            cases += cases_of(_surveys(database, index.record, lead), index[column])
    for kind, pair in fit(cases).items():
        print(f'"{kind}": {pair},')


if __name__ == "__main__":
    main()
