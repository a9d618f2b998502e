import pytest

from twweb.studies.schedule import hours_of, is_baseline_visit, visit_order


@pytest.mark.parametrize(
    ("hours", "spellings"),
    [
        (1.5, "1.5|1,5|+1.5 h|1.5hr|90 min|90min post-dose|1:30|01:30:00|1h30|1 h 30 min|PT1H30M"),
        (2, "2|2.0|Hour 2|2 hours after dose|2 h (post dose)|2h postdose|2 h post-baseline"),
        (0.33, "20 min|0.333|0,33 h"),
        (48, "2 d|2 days"),
        (0, "0|-0|Pre-dose|predose|PRE|baseline|0 h pre-dose"),
        (-0.5, "-0.5|−0,5 h|-30 min|30 min pre-dose|pre-dose -0.5|-PT30M|-0:30|30 min before dose"),
        (None, ""),
    ],
)
def test_a_nominal_time_is_read_as_it_is_spelt(hours, spellings):
    for spelling in spellings.split("|"):
        assert hours_of(spelling) == hours, spelling


@pytest.mark.parametrize(
    "text", ["T2", "Cmax", "1-2 h", "1,440 min", "2 3", "2 weeks", "-", "nan", "24 h (pre-dose)"]
)
def test_a_nominal_time_is_never_guessed(text):
    with pytest.raises(ValueError, match=r"no time|thousands|the next"):
        hours_of(text)


def test_visits_go_by_their_time():
    visits = ["Day -2", "D-1", "Day 1", "Day 2", "Week 1", "Day 10", "Month 1", "Follow-up"]
    assert sorted(visits[3:] + visits[:3], key=visit_order) == visits
    cycles = ["C1D-1", "Cycle 1 Day 1", "C1D15", "Cycle 2 Day -1", "Cycle 2 Day 1"]
    assert sorted(cycles[2:] + cycles[:2], key=visit_order) == cycles


def test_a_baseline_visit_is_named_so_or_has_a_negative_day():
    assert all(map(is_baseline_visit, ["Baseline", "BL", "Day -1", "Day −1", "-1", "P2 D-1"]))
    assert not any(map(is_baseline_visit, ["", "Day 1", "Visit-1", "Follow-up", "Premature end"]))
    assert not any(map(is_baseline_visit, ["Post-baseline 1", "4 weeks after baseline"]))
