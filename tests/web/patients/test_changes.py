from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

from twweb.patients.changes import Ecg
from twweb.patients.history import History

START = datetime(2020, 1, 1, tzinfo=UTC)


def ecg(day, qtc_ms, formula="qtc_fridericia", facts=(), **fields):
    """A day of None is undated. Bazett reads 20 ms longer."""
    qtcs_ms = {"qtc_fridericia": qtc_ms, "qtc_bazett": qtc_ms and qtc_ms + 20}
    facts = {"qtcs_ms": qtcs_ms, "lead": "12 leads", "method": "unet 1", "qrs_ms": 90} | dict(facts)
    acquired_at = None if day is None else START + timedelta(day)
    fields.setdefault("uploaded_at", START + timedelta(5000))
    return Ecg(uuid4(), acquired_at=acquired_at, qtc_name=formula, facts=facts, **fields)


def changes_ms(*ecgs):
    History(list(ecgs))
    return [[change.ms for change in ecg.changes] for ecg in ecgs]


def rises_ms(*ecgs):
    History(list(ecgs))
    return [ecg.urgent_rise and ecg.urgent_rise.ms for ecg in ecgs]


def test_changes_are_from_the_previous_and_the_first_in_order_of_time():
    assert changes_ms(ecg(3, 440), ecg(1, 400), ecg(2, 450)) == [[-10, 40], [], [50]]


def test_an_ecg_with_no_qtc_is_passed_over():
    assert changes_ms(ecg(1, 400), ecg(2, None), ecg(3, 420)) == [[], [], [20]]


def test_formulas_are_never_mixed_and_the_difference_is_named():
    child, adult = ecg(1, 400, "qtc_bazett"), ecg(2, 470)
    assert changes_ms(child, adult) == [[], [70]]
    assert "formula (Bazett, worked out again by Fridericia)" in adult.urgent_rise.text


@pytest.mark.parametrize(
    ("facts", "named"),
    [
        ({"lead": "V1"}, ["lead (V1, then 12 leads)"]),
        ({"method": "bhoi 1"}, ["method (bhoi 1, then unet 1)"]),
        ({"qrs_ms": 130}, ["QRS width (130, then 90 ms)"]),
        ({"qrs_ms": 98}, []),
        ({"qrs_ms": None}, []),
    ],
)
def test_unlike_ecgs_are_named(facts, named):
    assert History([ecg(1, 400, facts=facts), ecg(2, 423)]).ecgs[1].changes[0].differences == named


@pytest.mark.parametrize(
    ("rise_ms", "notable", "urgent"),
    [
        (29, False, False),
        (30, True, False),
        (59, True, False),
        (60, True, True),
        (-70, False, False),
    ],
)
def test_rises_of_30_and_60_ms_are_marked(rise_ms, notable, urgent):
    later = History([ecg(1, 420), ecg(2, 420 + rise_ms)]).ecgs[1]
    assert (later.from_previous.notable, bool(later.urgent_rise)) == (notable, urgent)


def test_a_slow_rise_from_the_first_is_urgent_too():
    assert rises_ms(ecg(1, 400), ecg(2, 430), ecg(3, 460)) == [None, None, 60]


def test_an_old_high_ecg_hides_no_rise():
    ecgs = ecg(1, 421), ecg(2000, 370), ecg(2001, 437), ecg(2002, 479)
    assert rises_ms(*ecgs) == [None, None, 67, 109]


def test_a_chosen_baseline_is_a_mean_and_sets_older_ecgs_aside():
    old, last = ecg(1, 370), ecg(4, 455)
    chosen = ecg(2, 394, in_baseline=True), ecg(3, 420, in_baseline=True)
    assert rises_ms(old, *chosen, last) == [None] * 4
    assert (last.from_baseline.ms, last.from_baseline.earlier_ms) == (48, 407)
    assert [one.from_baseline for one in (old, *chosen)] == [None] * 3


def test_choosing_a_risen_ecg_as_the_baseline_does_not_end_its_own_alarm():
    assert rises_ms(ecg(1, 400), ecg(2, 470, in_baseline=True)) == [None, 70]


@pytest.mark.parametrize(
    ("days", "fields"),
    [
        ((None, None), {}),
        ((None, 3), {}),
        ((3, None), {}),
        ((3, 3), {}),
        ((3, 3.4), {"day_only": True}),
    ],
)
def test_in_an_unknown_order_a_large_difference_is_a_possible_rise(days, fields):
    high, low = ecg(days[0], 470, **fields), ecg(days[1], 400)
    assert changes_ms(high, low) == [[70], []]
    assert high.urgent_rise.text.startswith("possible rise (order unknown): QTc +70 ms")


def test_an_undated_ecg_is_older_than_one_taken_well_after_its_upload():
    assert changes_ms(ecg(None, 470, uploaded_at=START), ecg(9, 400)) == [[], [-70]]


def test_a_chosen_baseline_comes_before_an_undated_ecg():
    assert changes_ms(ecg(None, 470, in_baseline=True), ecg(None, 400)) == [[], [-70]]


def test_an_ecg_is_not_compared_with_itself():
    in_v1 = ecg(None, 400, facts={"lead": "V1"}, signal=("a",))
    assert changes_ms(in_v1, ecg(None, 423, signal=("a",))) == [[], []]


@pytest.mark.parametrize(
    ("other", "warned"),
    [("MÜLLER^ANNA", False), ("A. Muller", False), ("Müller", False), ("Anna Schmidt", True)],
)
def test_two_surnames_are_warned_of(other, warned):
    ecgs = [ecg(1, 400, source={"patient_name": name}) for name in ("Anna Müller", other)]
    assert bool(History(ecgs).mismatches) == warned


@pytest.mark.parametrize(
    ("names", "warned"),
    [
        (("Jones^J", "Smith^J"), True),
        (("John Jones", "J Smith"), True),
        (("Smith J", "Jones S"), True),
        (("John Smith", "J. S."), False),
        (("Jones^J", "Jones^John"), False),
    ],
)
def test_one_initial_stands_for_one_word(names, warned):
    for order in (names, names[::-1]):
        ecgs = [ecg(1, 400, source={"patient_name": name}) for name in order]
        assert bool(History(ecgs).mismatches) == warned


@pytest.mark.parametrize(("day", "cautioned"), [(1, False), (3, True), (None, True)])
def test_an_older_qtc_does_not_pass_for_that_of_an_ecg_with_none(day, cautioned):
    cautions = History([ecg(2, 400), ecg(day, None)]).cautions
    assert ("the present QTc is not known" in " ".join(cautions)) == cautioned


@pytest.mark.parametrize(
    ("day", "age", "warned"), [(2, 70, True), (2, 31, False), (3650, 40, False)]
)
def test_ages_that_time_cannot_explain_are_warned_of(day, age, warned):
    ecgs = [ecg(1, 400, facts={"age_years": 30}), ecg(day, 400, facts={"age_years": age})]
    assert bool(History(ecgs).mismatches) == warned


@pytest.mark.parametrize("uploads", [(1, 2), (2, 1)])
def test_the_order_of_upload_picks_neither_the_baseline_nor_the_previous(uploads):
    low, high = (
        ecg(None, qtc_ms, uploaded_at=START + timedelta(day))
        for qtc_ms, day in zip((400, 420), uploads, strict=True)
    )
    history = History([low, high, last := ecg(9, 425)])
    assert (last.from_baseline.ms, last.from_previous.ms) == (25, 5)
    assert "400 ms: an ECG that may be the earliest" in history.baseline_text
