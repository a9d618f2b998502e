import pytest

from detection.measuring.qtc import FORMULAS, leading_formula, qtc_values


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("qtc_bazett", 447.2),
        ("qtc_fridericia", 430.9),
        ("qtc_framingham", 430.8),
        ("qtc_hodges", 426.3),
    ],
)
def test_400_ms_at_75_bpm(name, expected):
    assert FORMULAS[name](400, 800) == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize(
    ("age", "name"),
    [(None, "qtc_fridericia"), (16, "qtc_fridericia"), (15.9, "qtc_bazett"), (0, "qtc_bazett")],
)
def test_age_picks_the_leading_formula(age, name):
    assert leading_formula(age) == name


def test_jtc_and_bogossian():
    values = qtc_values(qt_ms=480, rr_ms=729, qrs_ms=160, age=70)
    assert values["jtc"] == 533 - 160
    assert values["qtc_adjusted"] == pytest.approx((480 - 77.6) / 0.9)
