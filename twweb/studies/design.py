"""Places each ECG in its study, and finds each subject's change from baseline."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal, NamedTuple, TypeVar

from twweb.studies.ecgs import Ecg
from twweb.studies.schedule import (
    TimePoint,
    first_of,
    hours_of,
    is_baseline_visit,
    is_screening,
    study_day,
    troughs_among,
    visit_order,
)

ALL_SUBJECTS = "All subjects"  # the treatment of a study that names none
SCREENING = "Screening"
Baseline = Literal["pre_dose", "time_matched", "first_visit"]
Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


class Course(NamedTuple):
    """One subject on one treatment."""

    subject: str
    period: str
    treatment: str


@dataclass(frozen=True)
class Placed:
    ecg: Ecg
    course: Course
    point: TimePoint
    stage: Literal["baseline_day", "pre_dose", "dosed"] = "dosed"


@dataclass(frozen=True)
class Layout:
    """Follows from the manifest alone, so it does not shift as results arrive."""

    placed: list[Placed]
    unplaced: dict[Ecg, str]  # why
    baseline: Baseline
    crossover: bool  # some subject has several treatments


@dataclass(frozen=True)
class Average:
    """Of the replicates at a time point, or of several such averages."""

    qtcs_ms: dict[str, float]
    rr_ms: float
    heart_rate_bpm: float
    ecgs: list[Ecg]


@dataclass(frozen=True)
class Observation:
    course: Course
    point: TimePoint
    value: Average
    baseline: Average | None

    def change_ms(self, formula: str) -> float | None:
        if not self.baseline:
            return None
        return round(self.value.qtcs_ms[formula] - self.baseline.qtcs_ms[formula], 9)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def lay_out(ecgs: list[Ecg]) -> Layout:
    placed, unplaced = [], {}
    default = "" if any(ecg.treatment for ecg in ecgs) else ALL_SUBJECTS
    for ecg in ecgs:
        try:
            point = TimePoint(ecg.visit, hours_of(ecg.nominal_time))
        except ValueError:
            unplaced[ecg] = "Its nominal time cannot be read"
            continue
        if not ecg.subject:
            unplaced[ecg] = "No subject"
        elif point == ("", None):
            unplaced[ecg] = "No visit or nominal time"
        elif is_screening(ecg.visit):
            unplaced[ecg] = SCREENING
        else:
            course = Course(ecg.subject, ecg.period, ecg.treatment or default)
            placed.append(Placed(ecg, course, point))
    placed, baseline = _staged(placed)
    unplaced |= {
        p.ecg: "No treatment" for p in placed if p.stage == "dosed" and not p.course.treatment
    }
    placed = [p for p in placed if p.ecg not in unplaced]
    dosed = {(p.course.subject, p.course.treatment) for p in placed if p.stage == "dosed"}
    crossover = len(dosed) > len({subject for subject, _ in dosed})
    return Layout(_aligned(placed) if crossover else placed, unplaced, baseline, crossover)


def _staged(placed: list[Placed]) -> tuple[list[Placed], Baseline]:
    """Only a period's first day of dosing has a pre-dose baseline. Later ones have troughs."""
    visits_of = [{p.point.visit for p in its} for its in grouped(placed, _course).values()]
    troughs = {visit for visits in visits_of for visit in troughs_among(visits)}
    baseline_visits = set(filter(is_baseline_visit, {p.point.visit for p in placed} - troughs))
    by_first_visit = not baseline_visits and all(p.point.hours is None for p in placed)
    first_visits = _first_visits(placed, baseline_visits)

    def staged(one: Placed) -> Placed:
        visit, hours = one.point
        is_first = (
            visit in ("", first_visits.get(one.course.period, visit)) and visit not in troughs
        )
        if visit in baseline_visits or (by_first_visit and is_first):
            return replace(one, stage="baseline_day")
        return (
            replace(one, stage="pre_dose") if is_first and hours is not None and hours <= 0 else one
        )

    placed = [staged(one) for one in placed]
    day_before, after_dose = (
        {p.point.hours for p in placed if p.stage == stage and (p.point.hours or 0) > 0}
        for stage in ("baseline_day", "dosed")
    )
    if day_before and 2 * len(day_before & after_dose) > len(after_dose):
        return placed, "time_matched"
    return placed, "first_visit" if by_first_visit else "pre_dose"


def _course(one: Placed) -> Course:
    return one.course


def _first_visits(placed: list[Placed], baseline_visits: set[str]) -> dict[str, str | None]:
    """By period, the visit of its first dose. None if that is unknown, or had no ECGs."""
    if _one_day_each(placed, baseline_visits):
        return {}
    dosing = (p for p in placed if p.point.visit and p.point.visit not in baseline_visits)
    periods = grouped(dosing, lambda p: p.course.period)
    with_baseline = {p.course.period for p in placed if p.point.visit in baseline_visits}
    first_visits = {}
    for period, its in periods.items():
        first = first_of({p.point.visit for p in its})
        has_baseline = period in with_baseline or (with_baseline and len(periods) == 1)
        # From "Baseline" straight to "Week 4": the dosing began in between.
        is_late = has_baseline and (study_day(first or "") or 0) > 1
        first_visits[period] = None if is_late else first
    return first_visits


def _one_day_each(placed: list[Placed], baseline_visits: set[str]) -> bool:
    """A crossover of single doses, whose visits may be numbered through its periods."""
    dosing = [p for p in placed if p.point.visit not in baseline_visits and p.course.treatment]
    courses = grouped(dosing, _course)
    return (
        len(courses) > len({course.subject for course in courses})
        and all(p.point.hours is not None for p in dosing)
        and all(len({p.point.visit for p in its}) == 1 for its in courses.values())
    )


def _aligned(placed: list[Placed]) -> list[Placed]:
    """Where each period has visits of its own, the nth of one stands beside the nth of another."""
    dosed = [p for p in placed if p.stage == "dosed"]
    visits = {
        period: sorted({p.point.visit for p in its}, key=visit_order)
        for period, its in grouped(dosed, lambda p: p.course.period).items()
    }
    distinct = {p.point.visit for p in dosed}
    if len(distinct) > 1 and _one_day_each([p for p in placed if p.stage != "baseline_day"], set()):
        names = dict.fromkeys(distinct, "")
    elif len(visits) > 1 and sum(map(len, visits.values())) == len(distinct):
        names = {
            visit: f"Visit {number} of the period"
            for its in visits.values()
            for number, visit in enumerate(its, 1)
        }
    else:
        return placed
    return [
        replace(p, point=TimePoint(names[p.point.visit], p.point.hours))
        if p.stage == "dosed"
        else p
        for p in placed
    ]


def observe(layout: Layout, usable: set[Ecg]) -> list[Observation]:
    """One for each course and time point after the dose that has a usable ECG."""
    dosed = grouped((p for p in layout.placed if p.stage == "dosed"), _course)
    undosed = grouped((p for p in layout.placed if p.stage != "dosed"), lambda p: p.course.subject)
    observations = []
    for course, its in dosed.items():
        before = _before(course, undosed.get(course.subject, []), dosed)
        for point, replicates in grouped(its, lambda p: p.point).items():
            if value := _average(replicates, usable):
                baseline = _average(_baseline(before, point, layout.baseline), usable)
                observations.append(Observation(course, point, value, baseline))
    return observations


def _before(
    course: Course, subjects: list[Placed], dosed: dict[Course, list[Placed]]
) -> list[Placed]:
    """The course's own ECGs, else those under no treatment, or under a lead-in with placebo."""
    own = [p for p in subjects if p.course == course]
    shared = [
        p
        for p in subjects
        if p.course not in dosed
        and p.course.period in ("", course.period)
        and (p.stage == "baseline_day" or p.course.treatment in ("", course.treatment))
    ]
    return own + [p for p in shared if p.stage not in {one.stage for one in own}]


def _baseline(before: list[Placed], point: TimePoint, kind: Baseline) -> list[Placed]:
    """It never falls back on another kind because an ECG failed."""
    days = [p for p in before if p.stage == "baseline_day"]
    last_visit = max((p.point.visit for p in days), key=visit_order, default="")
    day = [p for p in days if p.point.visit == last_visit]
    if kind == "time_matched":
        return [p for p in day if p.point.hours == point.hours]
    return [p for p in before if p.stage == "pre_dose"] or day


def _average(placed: list[Placed], usable: set[Ecg]) -> Average | None:
    """Each time point weighs the same, however many replicates it has."""
    at_points = grouped((p for p in placed if p.ecg in usable), lambda p: p.point).values()
    if not (points := [[p.ecg for p in replicates] for replicates in at_points]):
        return None

    def mean(value_of: Callable[[Ecg], float]) -> float:
        return round(fmean(fmean(map(value_of, replicates)) for replicates in points), 9)

    def qtc_ms(formula: str) -> float:
        return mean(lambda ecg: ecg.qtcs_ms[formula])

    return Average(
        qtcs_ms={formula: qtc_ms(formula) for formula in points[0][0].qtcs_ms},
        rr_ms=mean(lambda ecg: ecg.rr_ms),
        heart_rate_bpm=mean(lambda ecg: 60_000 / ecg.rr_ms),
        ecgs=[ecg for replicates in points for ecg in replicates],
    )
