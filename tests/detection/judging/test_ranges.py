import pytest

from detection import InputError
from detection.judging.ranges import default_ranges, ranges_in_force, st_range


@pytest.mark.parametrize(
    ("age", "sex", "name", "value", "verdict"),
    [
        (50, "male", "qtc_fridericia", 449, "normal"),
        (50, "male", "qtc_fridericia", 450, "high"),
        (50, "female", "qtc_fridericia", 459, "normal"),
        (50, "female", "qtc_fridericia", 460, "high"),
        (None, None, "qtc_fridericia", 450, "high"),
        (50, "male", "qtc_fridericia", 320, "low"),
        (50, "male", "qtc_fridericia", 350, "normal"),
        (10, "male", "qtc_bazett", 291, "low"),
        (14, "male", "pr", 319, "high"),
        (50, "male", "heart_rate", 60, "normal"),
        (50, "male", "heart_rate", 100, "normal"),
        (50, "male", "qrs", 120, "high"),
        (50, "male", "pr", 200, "normal"),
        (0, "female", "heart_rate", 210, "normal"),
        (0, None, "qtc_bazett", 449, "high"),
        (1, "male", "qtc_bazett", 455, "normal"),
        (0.99, "male", "qtc_bazett", 455, "high"),
        (15.9, "female", "qrs", 107, "high"),
    ],
)
def test_limits(age, sex, name, value, verdict):
    assert default_ranges(age, sex)[name].judge(value) == verdict


@pytest.mark.parametrize(
    ("lead", "age", "sex", "limit_mv"),
    [
        ("V2", 39, "male", 0.25),
        ("V3", 40, "male", 0.2),
        ("V2", None, "male", 0.2),
        ("V2", 30, "female", 0.15),
        ("V2", 30, None, 0.15),
        ("V4", 30, "male", 0.1),
    ],
)
def test_st_elevation_limits(lead, age, sex, limit_mv):
    assert st_range(lead, age, sex).high == limit_mv


def test_a_team_limit_replaces_only_the_end_that_it_gives():
    limits = ranges_in_force(50, "male", {"heart_rate": (50, None)})["heart_rate"]
    assert (limits.low, limits.high, limits.source) == (50, 100, "Set by your team")


def test_a_teams_limits_are_not_applied_to_children():
    assert ranges_in_force(2, "male", {"heart_rate": (50, 90)}) == default_ranges(2, "male")


def test_an_unknown_range_is_refused():
    with pytest.raises(InputError, match="qtc_hodges cannot be set"):
        ranges_in_force(50, None, {"qtc_hodges": (None, 440)})
