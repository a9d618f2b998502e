import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detection.surveying.statistics import median, middle_mean, quantile, rounded


@given(st.lists(st.floats(-1e6, 1e6), min_size=1), st.integers(0, 5), st.floats(0, 1))
def test_quantile_agrees_with_numpy_and_passes_over_nan(values, gaps, share):
    found = quantile(np.array([np.nan] * gaps + values), share)
    assert found == pytest.approx(np.quantile(values, share), abs=1e-6)


@pytest.mark.parametrize("values", [[], [np.nan]])
def test_the_median_of_nothing_is_nan(values):
    assert np.isnan(median(np.array(values)))


def test_the_middle_mean_ignores_outliers_and_values_without_weight():
    values = np.array([0, 400, 404, 900, 1000, np.nan])
    assert middle_mean(values, np.array([1, 1, 1, 1, 0, 1]), 0.25, 0.75) == 402


def test_rounding_gives_no_negative_zero():
    assert str(rounded(-0.001, 2)) == "0.0"
