"""What a study's plots hold. figures.py draws them on the page, and pdf.py on paper."""

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import fmean

from twweb.studies.analysis import Study, TimeRow
from twweb.studies.choices import FORMULA_CHOICES
from twweb.studies.design import grouped
from twweb.studies.estimates import Estimate
from twweb.studies.wording import THRESHOLD_MS

COLOURS = ("#0f5f78", "#c2570c", "#7b4aa8", "#2d7d32", "#b0306a", "#8a6d00", "#3a7bd5")
DRUG_FREE_COLOUR = "#6b7780"
NUDGE = 0.008  # of the axis, so that intervals at one time do not hide each other


@dataclass(frozen=True)
class Series:
    name: str
    colour: str
    x: list[float]
    y: list[float]
    intervals: list[tuple[float, float]] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    dots: bool = True
    line: bool = False


@dataclass(frozen=True)
class Plot:
    title: str
    x_title: str
    y_title: str
    series: list[Series]
    levels_ms: tuple[int, ...] = ()  # dashed lines
    ticks: list[str] = field(default_factory=list)  # at 0, 1, 2..., where x is no number


def plots(study: Study) -> list[Plot]:
    colours = _colours(study)
    made = [
        _course(study, colours, "Change from baseline", lambda row: row.change_ms, (0,)),
        _course(
            study,
            colours,
            "Corrected for placebo",
            lambda row: row.placebo_corrected_ms,
            (0, THRESHOLD_MS),
        ),
        _against_rr(study, colours),
    ]
    return [plot for plot in made if plot.series]


def unplotted(study: Study) -> int:
    """The treatments for which there is no colour left."""
    return len(study.results.treatments) - len(_colours(study))


def _colours(study: Study) -> dict[str, str]:
    placebo = study.results.placebo
    drugs = (row.treatment for row in study.results.treatments if row.treatment != placebo)
    return dict(zip(drugs, COLOURS, strict=False)) | (
        {placebo: DRUG_FREE_COLOUR} if placebo else {}
    )


def _course(
    study: Study,
    colours: dict[str, str],
    title: str,
    estimate_of: Callable[[TimeRow], Estimate | None],
    levels_ms: tuple[int, ...],
) -> Plot:
    rows = study.results.time_points
    points = sorted({row.point for row in rows}, key=lambda point: point.order)
    hours = {point: point.hours for point in points if point.hours is not None}
    in_hours = len(hours) == len(points) > 1 and len({point.visit for point in points}) == 1
    places = hours if in_hours else {point: float(n) for n, point in enumerate(points)}
    step = NUDGE * max(max(places.values(), default=0) - min(places.values(), default=0), 1)
    known = [(row, one) for row in rows if row.treatment in colours and (one := estimate_of(row))]
    groups = grouped(known, lambda pair: pair[0].treatment)
    series = [
        Series(
            name,
            colours[name],
            x=[places[row.point] + step * (number - (len(groups) - 1) / 2) for row, _ in its],
            y=[one.value for _, one in its],
            intervals=[_ends(one) for _, one in its],
            labels=[str(row.point) for row, _ in its],
            line=True,
        )
        for number, (name, its) in enumerate(groups.items())
    ]
    ticks = [] if in_hours else [str(point) for point in points]
    x_title = "Hours after the dose" if in_hours else "Time point"
    return Plot(title, x_title, "Mean and 90 % interval (ms)", series, levels_ms, ticks)


def _ends(one: Estimate) -> tuple[float, float]:
    return (one.value, one.value) if one.low is None or one.high is None else (one.low, one.high)


def _against_rr(study: Study, colours: dict[str, str]) -> Plot:
    results, formula = study.results, study.choices.qtc_name
    groups = [("No drug", DRUG_FREE_COLOUR, study.drug_free)] if study.drug_free else []
    for name, its in grouped(study.observations, lambda o: o.course.treatment).items():
        if name in colours and name != results.placebo:
            groups.append((name, colours[name], [(o.course.subject, o.value) for o in its]))
    series = [
        Series(
            name,
            colour,
            x=[average.rr_ms for _, average in points],
            y=[average.qtcs_ms[formula] for _, average in points],
            labels=[subject for subject, _ in points],
        )
        for name, colour, points in groups
    ]
    if slope := results.qtc_slope_ms_per_s[results.formula]:
        x, y = series[0].x, series[0].y
        ends = [min(x), max(x)]
        fitted = [fmean(y) + slope.value * (end - fmean(x)) / 1000 for end in ends]
        series.append(Series("Fit with no drug", "#16232b", ends, fitted, dots=False, line=True))
    y_title = f"QTc by {FORMULA_CHOICES[results.formula]} (ms)"
    return Plot("QTc against RR", "RR (ms)", y_title, series)
