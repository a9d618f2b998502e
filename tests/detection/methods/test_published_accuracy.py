"""A floor under each published method's score against cardiologists' marks."""

import warnings
from functools import partial

import pytest

from benchmarks.delineation_accuracy import load_scorer, read_cases
from detection import delineate
from detection.methods import METHODS
from training.split import validation_records

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["ludb", "qtdb"])
def score(request, reference):
    with warnings.catch_warnings(action="ignore"):  # wfdb calls deprecated parts of pandas
        scorer = load_scorer(reference / "data")
        records = validation_records(reference / "data" / request.param)
        cases = read_cases(scorer, records, ["ii", "v2", "v5"])
    return partial(scorer.score, cases)


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].known_limits])
def test_nine_in_ten_t_peaks_are_found(score, method):
    scores = score(partial(delineate, method=method))
    assert scores["failed"] == []
    assert scores["t_peak"]["se"] >= 90
