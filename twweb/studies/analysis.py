"""The results of a study, as ICH E14 asks for them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from detection.judging.priority import URGENT_RISE_MS
from detection.measuring.qtc import FORMULAS
from twweb.batches.listing import RISE_THRESHOLDS_MS
from twweb.batches.models import Batch
from twweb.batches.summary import QTC_THRESHOLDS_MS
from twweb.jobs.models import State
from twweb.studies import estimates
from twweb.studies.choices import Choices
from twweb.studies.design import (
    SCREENING,
    Average,
    Baseline,
    Layout,
    Observation,
    grouped,
    lay_out,
    observe,
)
from twweb.studies.ecgs import Ecg, ecgs_of
from twweb.studies.estimates import Estimate
from twweb.studies.schedule import TimePoint

Design = Literal["parallel", "crossover"] | None  # of a comparison with placebo
GRADES = (0, 1, 2, 3)
BASELINE, AFTER_DOSE, NO_BASELINE = "Baseline", "After the dose", "After the dose, with no baseline"
UNUSED = "Before the dose, and no time point's baseline"
IN_THE_TABLES = (BASELINE, AFTER_DOSE, NO_BASELINE)
NOT_YET = "Not analysed yet"
_WITHOUT_RESULT = {State.FAILED.value: "Failed", State.NEEDS_INPUT.value: "Needs input"}


@dataclass(frozen=True)
class TimeRow:
    treatment: str
    visit: str
    hours: float | None
    subjects: int  # with a QTc here
    ecgs: int
    ecgs_left_out: int
    ecgs_in_doubt: int  # among these ECGs and their baselines
    qtc_ms: float | None
    change_ms: Estimate | None
    placebo_corrected_ms: Estimate | None
    placebo_subjects: int  # in that comparison
    heart_rate_change_bpm: float | None

    @property
    def point(self) -> TimePoint:
        return TimePoint(self.visit, self.hours)


@dataclass(frozen=True)
class SubjectRow:
    """The worst of one subject on one treatment."""

    subject: str
    treatment: str
    baseline_ms: float | None
    longest_qtc_ms: float
    largest_rise_ms: float | None
    ctcae_grade: int
    in_doubt: bool


@dataclass(frozen=True)
class TreatmentRow:
    """Counts of subjects. One over a threshold is also over each lower one."""

    treatment: str
    compared_with_placebo: Design
    subjects: int  # in the manifest
    measured: int  # with a QTc after the dose
    with_baseline: int
    baseline_ms: float | None
    qtc_over_ms: dict[str, int]
    rise_over_ms: dict[str, int]
    ctcae_grade: dict[str, int]


@dataclass(frozen=True)
class EcgCounts:
    total: int
    by_use: dict[str, int]  # each ECG once: how it is used, or why it is not
    used: int
    in_doubt: int  # of those used, as are the next two
    unsigned: int
    corrected: int
    urgent: int  # of all
    unplaced: int  # of all: the manifest does not say whose they are, or of when
    not_sent: int  # named by the manifest, and not in the total


@dataclass(frozen=True)
class Results:
    formula: str
    placebo: str | None
    baseline: Baseline
    ecgs: EcgCounts
    time_points: list[TimeRow]
    treatments: list[TreatmentRow]
    subjects: list[SubjectRow]
    qtc_slope_ms_per_s: dict[str, Estimate | None]  # against RR with no drug, by formula


@dataclass(frozen=True)
class Study:
    choices: Choices
    results: Results
    uses: dict[Ecg, str]
    observations: list[Observation]
    drug_free: list[tuple[str, Average]]  # baselines and placebo, each with its subject


def study_of(batch: Batch, choices: Choices) -> Study:
    return analyse(ecgs_of(batch), choices, batch.count_not_sent)


def analyse(ecgs: list[Ecg], choices: Choices, not_sent: int = 0) -> Study:
    layout, formula = lay_out(ecgs), choices.qtc_name
    left_out = {ecg: reason for ecg in ecgs if (reason := _why_unusable(ecg, choices))}
    observations = observe(layout, set(ecgs).difference(left_out))
    uses = dict.fromkeys(ecgs, UNUSED) | _uses(observations) | left_out | layout.unplaced
    members = _members(layout)
    placebo = choices.placebo_among(list(members))
    designs = {name: _design(members, name, placebo) for name in members}
    subjects = _subject_rows(observations, formula)
    by_treatment = grouped(subjects, lambda row: row.treatment)
    drug_free = _drug_free(observations, placebo)
    results = Results(
        formula=choices.formula,
        placebo=placebo,
        baseline=layout.baseline,
        ecgs=_count(uses, layout, not_sent),
        time_points=_time_rows(layout, observations, formula, placebo, designs),
        treatments=[
            _treatment_row(name, designs[name], len(members[name]), by_treatment.get(name, []))
            for name in members
        ],
        subjects=subjects,
        qtc_slope_ms_per_s={
            name.removeprefix("qtc_"): _slope(drug_free, name) for name in FORMULAS
        },
    )
    return Study(choices, results, uses, observations, drug_free)


def ctcae_grade(qtc_ms: float, rise_ms: float | None) -> int:
    """Version 5. Grade 4 needs an arrhythmia or symptoms, which no QTc shows."""
    if qtc_ms > 500 or (rise_ms or 0) > URGENT_RISE_MS:
        return 3
    return 2 if qtc_ms > 480 else 1 if qtc_ms >= 450 else 0


def natural(label: str) -> list[str]:
    """Sorts "50 mg" before "100 mg"."""
    return [
        part.zfill(12) if part.isdecimal() else part
        for part in re.split(r"(\d+)", label.casefold())
    ]


def _why_unusable(ecg: Ecg, choices: Choices) -> str:
    if ecg.state != State.DONE:
        return _WITHOUT_RESULT.get(ecg.state, NOT_YET)
    if not ecg.qtcs_ms:
        return "No QTc could be measured"
    if choices.ecgs == "undoubted" and ecg.doubt:
        return "In doubt, and left out by choice"
    return "Unsigned, and left out by choice" if choices.ecgs == "signed" and not ecg.signed else ""


def _uses(observations: list[Observation]) -> dict[Ecg, str]:
    uses: dict[Ecg, str] = {}
    for one in observations:
        uses |= dict.fromkeys(one.value.ecgs, AFTER_DOSE if one.baseline else NO_BASELINE)
        uses |= dict.fromkeys(one.baseline.ecgs if one.baseline else [], BASELINE)
    return uses


def _count(uses: dict[Ecg, str], layout: Layout, not_sent: int) -> EcgCounts:
    used = [ecg for ecg, use in uses.items() if use in IN_THE_TABLES]
    return EcgCounts(
        total=len(uses),
        by_use=dict.fromkeys((BASELINE, AFTER_DOSE), 0) | Counter(sorted(uses.values())),
        used=len(used),
        in_doubt=sum(bool(ecg.doubt) for ecg in used),
        unsigned=sum(not ecg.signed for ecg in used),
        corrected=sum(ecg.corrected for ecg in used),
        urgent=sum(ecg.urgent for ecg in uses),
        unplaced=sum(why != SCREENING for why in layout.unplaced.values()),
        not_sent=not_sent,
    )


def _members(layout: Layout) -> dict[str, set[str]]:
    """The subjects of each treatment, be they measured or not."""
    courses = {p.course for p in layout.placed if p.stage != "baseline_day" and p.course.treatment}
    groups = grouped(courses, lambda course: course.treatment)
    return {name: {c.subject for c in groups[name]} for name in sorted(groups, key=natural)}


def _design(members: dict[str, set[str]], treatment: str, placebo: str | None) -> Design:
    """Dropouts do not make a crossover parallel, nor one mistyped subject the reverse."""
    if placebo is None or treatment == placebo:
        return None
    treated, controls = members[treatment], members[placebo]
    is_paired = 2 * len(treated & controls) > min(len(treated), len(controls))
    return "crossover" if is_paired else "parallel"


def _by_subject(
    observations: Iterable[Observation], value_of: Callable[[Observation], float | None]
) -> dict[str, float]:
    """A subject who had a treatment in two periods counts once."""
    pairs = [(o.course.subject, value) for o in observations if (value := value_of(o)) is not None]
    groups = grouped(pairs, lambda pair: pair[0])
    return {subject: fmean(value for _, value in its) for subject, its in groups.items()}


def _time_rows(
    layout: Layout,
    observations: list[Observation],
    formula: str,
    placebo: str | None,
    designs: dict[str, Design],
) -> list[TimeRow]:
    dosed = (p for p in layout.placed if p.stage == "dosed")
    planned = Counter((p.course.treatment, p.point) for p in dosed)
    found = grouped(observations, lambda o: (o.course.treatment, o.point))
    changes = {key: _by_subject(its, lambda o: o.change_ms(formula)) for key, its in found.items()}
    rows = []
    for treatment, point in sorted(planned, key=lambda key: (natural(key[0]), key[1].order)):
        its, change = found.get((treatment, point), []), changes.get((treatment, point), {})
        controls = changes.get((placebo or "", point), {})
        corrected, control_count = _corrected(change, controls, designs[treatment])
        qtcs_ms = _by_subject(its, lambda o: o.value.qtcs_ms[formula])
        ecgs = [ecg for o in its for ecg in o.value.ecgs]
        baselines = [ecg for o in its if o.baseline for ecg in o.baseline.ecgs]
        rows.append(
            TimeRow(
                treatment=treatment,
                visit=point.visit,
                hours=point.hours,
                subjects=len(qtcs_ms),
                ecgs=len(ecgs),
                ecgs_left_out=planned[treatment, point] - len(ecgs),
                ecgs_in_doubt=len({ecg for ecg in (*ecgs, *baselines) if ecg.doubt}),
                qtc_ms=_mean_of(qtcs_ms.values()),
                change_ms=estimates.mean(list(change.values())) if change else None,
                placebo_corrected_ms=corrected,
                placebo_subjects=control_count,
                heart_rate_change_bpm=_mean_of(_by_subject(its, _rate_change_bpm).values()),
            )
        )
    return rows


def _rate_change_bpm(one: Observation) -> float | None:
    return one.value.heart_rate_bpm - one.baseline.heart_rate_bpm if one.baseline else None


def _mean_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _corrected(
    treated: dict[str, float], controls: dict[str, float], design: Design
) -> tuple[Estimate | None, int]:
    """The change less placebo's, and the number of subjects on placebo that it rests on."""
    if design == "crossover":
        pairs = [change - controls[name] for name, change in treated.items() if name in controls]
        return (estimates.mean(pairs) if pairs else None), len(pairs)
    others = [change for name, change in controls.items() if name not in treated]
    if design and treated and others:
        return estimates.difference(list(treated.values()), others), len(others)
    return None, 0


def _subject_rows(observations: list[Observation], formula: str) -> list[SubjectRow]:
    rows = []
    groups = grouped(observations, lambda o: (o.course.treatment, o.course.subject))
    for treatment, subject in sorted(groups, key=lambda key: list(map(natural, key))):
        its = groups[treatment, subject]
        baselines = [o.baseline for o in its if o.baseline]
        longest_ms = max(o.value.qtcs_ms[formula] for o in its)
        rise_ms = max((ms for o in its if (ms := o.change_ms(formula)) is not None), default=None)
        averages = [*baselines, *(o.value for o in its)]
        rows.append(
            SubjectRow(
                subject=subject,
                treatment=treatment,
                baseline_ms=_mean_of(baseline.qtcs_ms[formula] for baseline in baselines),
                longest_qtc_ms=longest_ms,
                largest_rise_ms=rise_ms,
                ctcae_grade=ctcae_grade(longest_ms, rise_ms),
                in_doubt=any(ecg.doubt for average in averages for ecg in average.ecgs),
            )
        )
    return rows


def _treatment_row(name: str, design: Design, planned: int, rows: list[SubjectRow]) -> TreatmentRow:
    rises_ms = [row.largest_rise_ms for row in rows if row.largest_rise_ms is not None]
    return TreatmentRow(
        treatment=name,
        compared_with_placebo=design,
        subjects=planned,
        measured=len(rows),
        with_baseline=len(rises_ms),
        baseline_ms=_mean_of(row.baseline_ms for row in rows),
        qtc_over_ms={str(ms): sum(r.longest_qtc_ms > ms for r in rows) for ms in QTC_THRESHOLDS_MS},
        rise_over_ms={str(ms): sum(rise > ms for rise in rises_ms) for ms in RISE_THRESHOLDS_MS},
        ctcae_grade={str(grade): sum(row.ctcae_grade == grade for row in rows) for grade in GRADES},
    )


def _drug_free(observations: list[Observation], placebo: str | None) -> list[tuple[str, Average]]:
    """A baseline serves many time points, and is taken once."""
    averages = [(o.course.subject, o.baseline) for o in observations if o.baseline]
    averages += [(o.course.subject, o.value) for o in observations if o.course.treatment == placebo]
    return list({tuple(one.ecgs): (subject, one) for subject, one in averages}.values())


def _slope(drug_free: list[tuple[str, Average]], formula: str) -> Estimate | None:
    return estimates.slope(
        [average.rr_ms / 1000 for _, average in drug_free],
        [average.qtcs_ms[formula] for _, average in drug_free],
        [subject for subject, _ in drug_free],
    )
