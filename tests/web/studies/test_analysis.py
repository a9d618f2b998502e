"""The statistics, on studies of bare numbers."""

import random
import uuid

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.weightstats import CompareMeans, DescrStatsW

from detection import InputError
from detection.measuring.qtc import FORMULAS
from twweb.studies import wording
from twweb.studies.analysis import analyse, ctcae_grade
from twweb.studies.choices import Choices
from twweb.studies.ecgs import Ecg

EFFECT_MS = {"1": 4, "2": 15, "4": 8}
DAYTIME_MS = {"1": -6, "2": -3, "4": 5}  # also on placebo


def ecg(subject, treatment, time, qtc_ms, rr_ms=1000, **others):
    qt_ms = qtc_ms and qtc_ms * (rr_ms / 1000) ** (1 / 3)
    qtcs_ms = {name: float(of(qt_ms, rr_ms)) for name, of in FORMULAS.items()} if qtc_ms else {}
    place = {"subject": str(subject), "treatment": treatment, "nominal_time": time}
    return Ecg("ecg", uuid.uuid4(), **place, qtcs_ms=qtcs_ms, rr_ms=rr_ms, **others)


def simulated(design, seed, subjects=12, lost=0.0):
    chance, ecgs = random.Random(seed), []
    for subject in range(subjects):
        own_ms, own_daytime = chance.gauss(410, 15), {t: chance.gauss(0, 4) for t in EFFECT_MS}
        order = ["Drug", "Placebo"][:: 1 if subject % 2 else -1]
        for period, treatment in enumerate(order if design == "crossover" else order[:1]):
            day_ms = own_ms + chance.gauss(0, 5)
            for time in ("-0.5", "0", *EFFECT_MS):
                true_ms = day_ms + DAYTIME_MS.get(time, 0) + own_daytime.get(time, 0)
                true_ms += (treatment == "Drug") * EFFECT_MS.get(time, 0) * chance.gauss(1, 0.3)
                ecgs += [
                    ecg(
                        subject,
                        treatment,
                        time,
                        chance.gauss(true_ms, 5),
                        chance.gauss(950, 90),
                        period=str(period),
                    )
                    for _ in range(2)
                    if chance.random() >= lost
                ]
    chance.shuffle(ecgs)
    return ecgs


def study_of(ecgs, /, **choices):
    return analyse(ecgs, Choices(**choices))


def changes(ecgs, /, **choices):
    rows = study_of(ecgs, **choices).results.time_points
    return {(r.treatment, str(r.point)): r.change_ms and round(r.change_ms.value, 6) for r in rows}


def time_point_means(ecgs):
    rows = [
        (e.subject, e.treatment, float(e.nominal_time), e.qtcs_ms["qtc_bazett"], e.rr_ms / 1000)
        for e in ecgs
    ]
    frame = pd.DataFrame(rows, columns=["subject", "treatment", "hours", "qtc", "rr"])
    return frame.groupby(["subject", "treatment", "hours"]).mean().reset_index()


def numbers(estimate):
    return pytest.approx([estimate.value, estimate.low, estimate.high], abs=1e-6)


@pytest.mark.parametrize("design", ["parallel", "crossover"])
@pytest.mark.parametrize("seed", range(3))
def test_changes_and_intervals_agree_with_statsmodels(design, seed):
    ecgs = simulated(design, seed, subjects=17, lost=0.3)
    wide = time_point_means(ecgs).pivot(
        index=["treatment", "subject"], columns="hours", values="qtc"
    )
    change = wide[[1, 2, 4]].sub(wide[[-0.5, 0]].mean(axis=1), axis=0)
    rows = study_of(ecgs, formula="bazett").results.time_points
    assert len(rows) == 6
    for row in rows:
        own, placebo = (change.loc[name, row.hours].dropna() for name in (row.treatment, "Placebo"))
        assert [own.mean(), *DescrStatsW(own).tconfint_mean(0.1)] == numbers(row.change_ms)
        assert row.change_ms.subjects == len(own)
        if row.treatment == "Placebo":
            assert row.placebo_corrected_ms is None
        elif design == "crossover":
            pairs = DescrStatsW((own - placebo).dropna())
            assert [pairs.mean, *pairs.tconfint_mean(0.1)] == numbers(row.placebo_corrected_ms)
        else:
            ends = CompareMeans.from_data(own, placebo).tconfint_diff(0.1, usevar="unequal")
            assert [own.mean() - placebo.mean(), *ends] == numbers(row.placebo_corrected_ms)


def test_the_slope_against_rr_agrees_with_statsmodels_and_finds_bazetts_bias():
    ecgs = simulated("crossover", seed=0, subjects=40)
    means = time_point_means(ecgs)
    baselines = means[means.hours <= 0].groupby(["subject", "treatment"]).mean().reset_index()
    free = pd.concat([baselines, means[(means.hours > 0) & (means.treatment == "Placebo")]])
    by_subject = {"groups": free.subject.astype(int).to_numpy()}
    fit = ols("qtc ~ rr", free.reset_index()).fit(
        cov_type="cluster", cov_kwds=by_subject, use_t=True
    )
    study = study_of(ecgs, formula="bazett")
    slopes = study.results.qtc_slope_ms_per_s
    assert [fit.params["rr"], *fit.conf_int(0.1).loc["rr"]] == numbers(slopes["bazett"])
    assert slopes["bazett"].high < 0
    assert slopes["fridericia"].low < 0 < slopes["fridericia"].high
    assert any("depends on the heart rate" in text for text in wording.cautions(study))


@pytest.mark.parametrize("design", ["parallel", "crossover"])
def test_the_interval_holds_a_known_effect_nine_times_in_ten(design):
    errors_ms, held = [], []
    for seed in range(150):
        for row in study_of(simulated(design, seed, subjects=10)).results.time_points[:3]:
            found, true_ms = row.placebo_corrected_ms, EFFECT_MS[f"{row.hours:g}"]
            errors_ms.append(found.value - true_ms)
            held.append(found.low <= true_ms <= found.high)
    assert 0.86 <= np.mean(held) <= 0.94
    assert abs(np.mean(errors_ms)) < 0.7


@pytest.mark.parametrize(
    ("qtc_ms", "rise_ms", "grade"),
    [
        (449.7, 60, 0),
        (450, None, 1),
        (480, 0, 1),
        (480.5, 0, 2),
        (500, 0, 2),
        (500.5, 0, 3),
        (420, 61, 3),
    ],
)
def test_ctcae_grades(qtc_ms, rise_ms, grade):
    assert ctcae_grade(qtc_ms, rise_ms) == grade


def test_subjects_are_counted_once_by_their_worst_mean_after_the_dose():
    courses = {
        1: [510, 440, 445],  # long only before the dose
        2: [420, 450, 450],  # on both thresholds, and over neither
        3: [420, 481, 470],
        4: [None, 501, 505],
        5: [400, None, None],
    }
    ecgs = [
        ecg(s, "A", t, ms) for s, its in courses.items() for t, ms in zip("012", its, strict=True)
    ]
    ecgs += [ecg(6, "A", "0", 440), ecg(6, "A", "1", 502), ecg(6, "A", "1", 438)]
    (row,) = study_of(ecgs).results.treatments
    assert (row.subjects, row.measured, row.with_baseline) == (6, 5, 4)
    assert row.qtc_over_ms == {"450": 3, "480": 2, "500": 1}
    assert row.rise_over_ms == {"30": 1, "60": 1}
    assert row.ctcae_grade == {"0": 1, "1": 2, "2": 0, "3": 2}


def test_a_later_days_pre_dose_ecg_is_a_trough_and_never_a_baseline():
    days = [("Day 1", "pre-dose", 400), ("Day 1", "2", 410), ("Day 10", "0", 425)]
    ecgs = [ecg(1, "A", time, ms, visit=visit) for visit, time, ms in days]
    ecgs += [ecg(2, "B", "0", 430, visit="Day 10"), ecg(2, "B", "2", 440, visit="Day 10")]
    assert changes(ecgs) == {
        ("A", "Day 1, 2 h"): 10,
        ("A", "Day 10, 0 h"): 25,
        ("B", "Day 10, 0 h"): None,
        ("B", "Day 10, 2 h"): None,
    }


@pytest.mark.parametrize(
    ("before", "on_drug"),
    [
        (("Day 1 pre-dose", ""), ("Day 7 pre-dose", "")),
        (("Day 1 pre-dose", "0"), ("Day 7 pre-dose", "0")),
        (("Baseline", ""), ("Week 4", "0")),
        (("Baseline", ""), ("Post-baseline 1", "")),
        (("Start", ""), ("End", "")),
        (("Dosing day", "0"), ("Follow-up", "0")),
    ],
)
def test_an_ecg_on_the_drug_is_never_the_baseline(before, on_drug):
    ecgs = [ecg(1, "A", t, ms, visit=visit) for (visit, t), ms in ((before, 400), (on_drug, 440))]
    assert list(changes(ecgs).values()) == [40]


@pytest.mark.parametrize("time", ["", "0"])
@pytest.mark.parametrize("visits", [("Randomisation", "Week 4"), ("15.01.2025", "01.02.2025")])
def test_the_first_visit_is_not_guessed(visits, time):
    ecgs = [ecg(1, "A", time, ms, visit=v) for v, ms in zip(visits, (400, 440), strict=True)]
    assert list(changes(ecgs).values()) == [None, None]


def test_the_pre_dose_ecg_of_day_1_comes_before_a_baseline_visit():
    days = [("Baseline", "", 390), ("Day 1", "0", 400), ("Day 1", "2", 410)]
    assert changes([ecg(1, "A", t, ms, visit=v) for v, t, ms in days]) == {("A", "Day 1, 2 h"): 10}


@pytest.mark.parametrize("lead_in", ["A", "", "Placebo"])
def test_a_baseline_day_is_matched_by_time(lead_in):
    ecgs = [
        ecg(1, lead_in, t, ms, visit="Day -1") for t, ms in (("1", 400), ("4", 390), ("8", None))
    ]
    ecgs += [ecg(1, "A", time, 410, visit="Day 1") for time in ("0", "1", "4", "8")]
    ecgs += [ecg(1, "", "", 350, visit="Screening")]
    assert list(changes(ecgs).values()) == [10, 20, None]
    assert [row.treatment for row in study_of(ecgs).results.treatments] == ["A"]


@pytest.mark.parametrize("first", ["Baseline", "Visit 1"])
def test_visits_need_no_times(first):
    ecgs = [ecg(1, "", "", 400, visit=first), ecg(1, "", "", 412, visit="Visit 2")]
    assert changes(ecgs) == {("All subjects", "Visit 2"): 12}


def test_the_first_time_after_the_dose_is_no_baseline():
    study = study_of([ecg(1, "A", "1", 440), ecg(1, "A", "2", 445)])
    assert [row.change_ms for row in study.results.time_points] == [None, None]
    assert any("no usable baseline" in text for text in wording.cautions(study))


@pytest.mark.parametrize("periods", [("1", "2"), ("", "")])
@pytest.mark.parametrize("visits", [("", ""), ("Day 1", "Day 1"), ("Day 1", "Day 8")])
def test_each_period_of_a_crossover_has_its_own_baseline(periods, visits):
    ecgs = []
    for subject, order in enumerate((["A", "Placebo"], ["Placebo", "A"])):
        for treatment, period, visit, ms in zip(order, periods, visits, (400, 420), strict=True):
            place = {"period": period, "visit": visit}
            ecgs.append(ecg(subject, treatment, "0", ms, **place))
            ecgs.append(ecg(subject, treatment, "2", ms + (12 if treatment == "A" else 2), **place))
    drug, _ = study_of(ecgs).results.time_points
    assert (drug.placebo_corrected_ms.value, drug.placebo_subjects) == (pytest.approx(10), 2)


def test_periods_of_several_days_are_set_side_by_side():
    ecgs = []
    for period, treatment, days in (("1", "A", (1, 5)), ("2", "Placebo", (15, 19))):
        ecgs.append(ecg(1, treatment, "0", 400, period=period, visit=f"Day {days[0]}"))
        for day in days:
            ecgs.append(ecg(1, treatment, "2", 400 + day, period=period, visit=f"Day {day}"))
    rows = study_of(ecgs).results.time_points[:2]
    assert [row.placebo_corrected_ms.value for row in rows] == pytest.approx([-14, -14])


def test_a_failed_baseline_is_not_replaced_by_another_periods():
    ecgs = [ecg(1, "Placebo", "0", 380), ecg(1, "A", "0", None), ecg(1, "A", "2", 420)]
    assert changes(ecgs) == {("A", "2 h"): None}


def test_every_ecg_is_accounted_for():
    ecgs = [ecg(1, "A", "0", 400, signed=True), ecg(1, "A", "1", 410, signed=True)]
    ecgs += [ecg(1, "A", "1", 450, doubt="The T end is unclear."), ecg(1, "A", "1", None)]
    ecgs += [ecg(1, "A", "1", None, state=state) for state in ("failed", "queued", "needs_input")]
    ecgs += [
        ecg("", "A", "1", 400),
        ecg(1, "", "1", 400),
        ecg(1, "A", "", 400),
        ecg(1, "A", "?", 400),
    ]
    study = study_of(ecgs)
    counts, (row,) = study.results.ecgs, study.results.time_points
    assert (sum(counts.by_use.values()), len(counts.by_use)) == (11, 10)
    assert (counts.used, counts.in_doubt, counts.unsigned) == (3, 1, 1)
    assert (row.ecgs, row.ecgs_left_out, row.ecgs_in_doubt) == (2, 4, 1)
    assert wording.findings(study.results)[0].startswith("Not final")
    assert wording.cautions(study)[0].startswith("Left out of the tables: 8 of 11 ECGs")
    chosen = [changes(ecgs, ecgs=name)["A", "1 h"] for name in ("all", "undoubted", "signed")]
    assert chosen == [30, 10, 10]


def test_no_all_clear_is_given_while_a_time_point_has_no_interval():
    ecgs = [
        ecg(f"{name}{subject}", name, time, 400 + subject * float(time))
        for name in ("A", "Placebo")
        for subject in range(3)
        for time in "01"
    ]
    assert "Every upper bound is below 10 ms." in wording.findings(study_of(ecgs).results)[0]
    flat = [ecg("A3", "A", "0", 400), ecg("A3", "A", "1", None)]
    (finding,) = wording.findings(study_of([*ecgs, *flat]).results)
    assert finding.endswith("below 10 ms, but that leaves out 1 ECG and 1 subject.")
    (finding,) = wording.findings(study_of([*ecgs, ecg("A0", "A", "2", None)]).results)
    assert "Every" not in finding
    assert "No interval can be given at 1 time point" in finding


@pytest.mark.parametrize(
    ("others", "not_sent", "but"),
    [
        ([ecg(0, "A", "Cmax", 470)], 0, ", but that leaves out 1 ECG"),
        ([ecg(0, "", "1", 470)], 0, ", but that leaves out 1 ECG"),
        ([ecg(0, "Placebo", "1", None)], 0, ", but that leaves out 1 ECG"),
        ([], 2, ", but that leaves out 2 ECGs"),
        ([ecg(3, "A", "0", 400), ecg(3, "A", "1", 470)], 0, ", but that leaves out 1 subject"),
        ([ecg(0, "A", "", 400, visit="Screening")], 0, ""),
    ],
)
def test_an_all_clear_says_what_it_leaves_out(others, not_sent, but):
    ecgs = [ecg(n, name, t, 400) for n in range(3) for name in ("A", "Placebo") for t in "01"]
    (finding,) = wording.findings(analyse([*ecgs, *others], Choices(), not_sent).results)
    assert f"Every upper bound is below 10 ms{but}." in finding


@pytest.mark.parametrize(("risen", "warned"), [("Placebo", True), ("A", False)])
def test_a_grave_rise_on_the_placebo_is_warned_of(risen, warned):
    ecgs = [ecg(name, name, "0", 400) for name in ("A", "Placebo")]
    ecgs += [ecg(name, name, "1", 470 if name == risen else 400) for name in ("A", "Placebo")]
    cautions = " ".join(wording.cautions(study_of(ecgs)))
    assert ("On the placebo, over 500 ms or up by over 60: 1 subject." in cautions) == warned


def test_the_placebo_is_found_by_name_or_chosen_and_never_guessed():
    assert Choices().placebo_among(["Drug + placebo", "PLACEBO"]) == "PLACEBO"
    assert Choices().placebo_among(["Drug", "Matching placebo"]) == "Matching placebo"
    assert Choices().placebo_among(["Drug", "Drug + placebo"]) is None
    assert Choices().placebo_among(["Drug", "Positive control"]) is None
    assert Choices(placebo="b").placebo_among(["A", "B"]) == "B"
    with pytest.raises(InputError):
        Choices(placebo="C").placebo_among(["A", "B"])
