"""A study's results in words and tables. The page and the PDF both show these."""

from collections import Counter
from dataclasses import dataclass

from twweb.patients.changes import NOTABLE_RISE_MS
from twweb.rendering.wording import ABSENT, count_text
from twweb.studies.analysis import (
    AFTER_DOSE,
    BASELINE,
    IN_THE_TABLES,
    NO_BASELINE,
    NOT_YET,
    Results,
    Study,
    TreatmentRow,
)
from twweb.studies.choices import FORMULA_CHOICES
from twweb.studies.estimates import Estimate

THRESHOLD_MS = 10  # for the upper bound of the placebo-corrected change (ICH E14)
LARGE_RATE_CHANGE_BPM = 10
LIMITS = (
    "This is no regulatory submission. It has no mixed model, no adjustment for baseline, period, "
    "sequence, carry-over or the number of time points, no concentration-QTc model, no test of "
    "assay sensitivity, no individual QT correction and no blinded reading. Missing values are "
    "not imputed. twweb is not a certified medical device."
)
_BASELINES = {
    "pre_dose": "the mean of the time points before the period's first dose, else of the last "
    "baseline visit",
    "time_matched": "the same nominal time at the last baseline visit",
    "first_visit": "the first visit, as the manifest marks none",
}
_DESIGNS = {
    "parallel": "against other subjects on placebo (parallel groups, Welch's interval)",
    "crossover": "against the same subjects on placebo (crossover, paired interval)",
}


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int  # the first ones; the rest hold numbers
    note: str


def method(results: Results) -> str:
    return (
        f"QTc by {FORMULA_CHOICES[results.formula]}. Replicates at a time point are averaged. "
        f"Baseline is {_BASELINES[results.baseline]}. Intervals are two-sided, at 90 %."
    )


def cautions(study: Study) -> list[str]:
    """Whatever could make the tables say less, or other, than they seem to."""
    results, counts = study.results, study.results.ecgs
    used = [ecg for ecg, use in study.uses.items() if use in IN_THE_TABLES]
    lacking = {use: n for use, n in counts.by_use.items() if use not in IN_THE_TABLES}
    reasons = "; ".join(f"{use[0].lower()}{use[1:]} ({count})" for use, count in lacking.items())
    unlike = Counter(ecg.measured_with for ecg in used)
    repeated = len(used) - len({ecg.recording_id for ecg in used})
    rate_changes = [abs(row.heart_rate_change_bpm or 0) for row in results.time_points]
    slope = results.qtc_slope_ms_per_s[results.formula]
    grave_on_placebo = sum(
        row.ctcae_grade["3"] for row in results.treatments if row.treatment == results.placebo
    )
    found = {
        f"{count_text(counts.urgent, 'ECG')} marked urgent. A mean can hide these.": counts.urgent,
        f"On the placebo, over 500 ms or up by over 60: {count_text(grave_on_placebo, 'subject')}. "
        "That can hide a drug's effect. Check the manifest and the marks.": grave_on_placebo,
        f"Left out of the tables: {counts.total - counts.used:,} of "
        f"{count_text(counts.total, 'ECG')}: "
        f"{reasons}.": lacking,
        f"Named by the manifest, but not sent: {count_text(counts.not_sent, 'file')}. No table "
        "counts these. The batch's page lists them as skipped.": counts.not_sent,
        f"{count_text(counts.by_use.get(NO_BASELINE, 0), 'ECG')} after the dose with no usable "
        "baseline: no change is known for these. A baseline has a nominal time of 0 or less, or a "
        "visit such as Baseline or Day -1.": NO_BASELINE in counts.by_use,
        f"In doubt and included: {count_text(counts.in_doubt, 'ECG')}. Check the marks: a "
        "correction flows into the tables.": counts.in_doubt,
        f"Not signed by a clinician: {counts.unsigned:,} of the "
        f"{count_text(counts.used, 'ECG')} in the tables.": counts.unsigned,
        "No treatment is known as the placebo, so nothing is corrected for it.": (
            results.treatments and not results.placebo
        ),
        "The ECGs were not all measured alike: "
        f"{', '.join(f'{how} ({n})' for how, n in unlike.most_common(4))}.": len(unlike) > 1,
        f"{count_text(repeated, 'file')} with the same bytes as another in the tables. Check the "
        "export for copies.": repeated,
        f"The mean heart rate changes by over {LARGE_RATE_CHANGE_BPM} bpm. A fixed formula may "
        "then show a change of QTc that is not there, or hide one.": (
            max(rate_changes, default=0) > LARGE_RATE_CHANGE_BPM
        ),
        "With no drug, the QTc by this formula still depends on the heart rate. See QTc against "
        "RR.": slope and _excludes_zero(slope),
        "Some ECGs are synthetic.": any(ecg.synthetic for ecg in used),
    }
    return [text for text, applies in found.items() if applies]


def findings(results: Results) -> list[str]:
    """For each treatment but the placebo, the time point with the highest upper bound."""
    unfinished = ["Not final: some ECGs are not analysed yet."] * (NOT_YET in results.ecgs.by_use)
    return unfinished + [
        f"{treatment.treatment}: {_finding(results, treatment)}" + _gravest(treatment)
        for treatment in results.treatments
        if treatment.treatment != results.placebo
    ]


def _gravest(treatment: TreatmentRow) -> str:
    count = treatment.ctcae_grade["3"]
    return f" Over 500 ms, or up by over 60: {count_text(count, 'subject')}." if count else ""


def _finding(results: Results, treatment: TreatmentRow) -> str:
    rows = [row for row in results.time_points if row.treatment == treatment.treatment]
    design = treatment.compared_with_placebo
    pairs = ((row, row.placebo_corrected_ms if design else row.change_ms) for row in rows)
    bounded = [(one.high, row, one) for row, one in pairs if one and one.high is not None]
    if not bounded:
        return "too few subjects have a change for an interval."
    high_ms, row, estimate = max(bounded, key=lambda item: item[0])
    change = f"{_number(estimate.value, '+')} ms ({_interval(estimate)})"
    against = _DESIGNS[design] if design else "from baseline, not corrected for placebo"
    text = f"{change} at {row.point}, {against}. That is its highest upper bound."
    if design and high_ms >= THRESHOLD_MS:
        text += f" An effect of {THRESHOLD_MS} ms is not ruled out."
    elif design and len(bounded) == len(rows):
        but = _but_for(results, treatment, min(one.subjects for _, _, one in bounded))
        text += f" Every upper bound is below {THRESHOLD_MS} ms{but}."
    if unbounded := len(rows) - len(bounded):
        text += f" No interval can be given at {count_text(unbounded, 'time point')}."
    return text


def _but_for(results: Results, treatment: TreatmentRow, fewest_subjects: int) -> str:
    """The ECG that is missing may be the one at the drug's peak, or with a flattened T wave."""
    compared = (treatment.treatment, results.placebo)
    left_out = sum(row.ecgs_left_out for row in results.time_points if row.treatment in compared)
    gaps = {
        "ECG": left_out + results.ecgs.unplaced + results.ecgs.not_sent,
        "subject": treatment.subjects - fewest_subjects,
    }
    lacking = " and ".join(count_text(count, noun) for noun, count in gaps.items() if count)
    return f", but that leaves out {lacking}" if lacking else ""


def tables(results: Results) -> list[Table]:
    made = (_changes, _corrected, _counts, _subjects, _slopes, _ecgs)
    return [table for table in (make(results) for make in made) if table.rows]


def _changes(results: Results) -> Table:
    header = ["Treatment", "Time point", "Subjects", "QTc (ms)", "Change (ms)", "90 % interval"]
    header += ["Rate change (bpm)", "ECGs", "Left out", "In doubt"]
    rows = [
        [
            row.treatment,
            str(row.point),
            _share(row.change_ms.subjects if row.change_ms else 0, row.subjects),
            _number(row.qtc_ms),
            *_estimate(row.change_ms),
            _number(row.heart_rate_change_bpm, "+"),
            *map(str, (row.ecgs, row.ecgs_left_out, row.ecgs_in_doubt)),
        ]
        for row in results.time_points
    ]
    note = "Means over subjects. “9 of 10”: nine also have a baseline. Doubt includes baselines."
    return Table("Change from baseline", header, rows, 2, note)


def _corrected(results: Results) -> Table:
    designs = {row.treatment: row.compared_with_placebo for row in results.treatments}
    header = ["Treatment", "Time point", "Design", "Subjects", "On placebo", "Difference (ms)"]
    rows = [
        [
            row.treatment,
            str(row.point),
            design.capitalize(),
            str(row.placebo_corrected_ms.subjects if row.placebo_corrected_ms else 0),
            str(row.placebo_subjects),
            *_estimate(row.placebo_corrected_ms),
        ]
        for row in results.time_points
        if (design := designs[row.treatment])
    ]
    note = (
        f"The change from baseline, less that on {results.placebo}. A crossover takes only "
        "subjects with both."
    )
    return Table("Corrected for placebo", [*header, "90 % interval"], rows, 3, note)


def _counts(results: Results) -> Table:
    header = ["Treatment", "Measured", "Baseline (ms)", "QTc > 450", "> 480", "> 500"]
    header += ["Rise > 30", "> 60", "CTCAE 1", "2", "3"]
    rows = [
        [
            row.treatment,
            _share(row.measured, row.subjects),
            _number(row.baseline_ms),
            *(_out_of(count, row.measured) for count in row.qtc_over_ms.values()),
            *(_out_of(count, row.with_baseline) for count in row.rise_over_ms.values()),
            *(_out_of(row.ctcae_grade[grade], row.measured) for grade in "123"),
        ]
        for row in results.treatments
    ]
    note = (
        "By each subject's worst time point after the dose. One over 500 ms is also over 450 and "
        "480. CTCAE 5 gives each one grade: 1 from 450 ms, 2 over 480, 3 over 500 or with a rise "
        "over 60. Grade 4 needs an arrhythmia or symptoms, and is not assessed."
    )
    return Table("Subjects over the thresholds", header, rows, 1, note)


def _subjects(results: Results) -> Table:
    header = ["Treatment", "Subject", "Baseline (ms)", "Longest QTc (ms)", "Largest rise (ms)"]
    rows = [
        [
            row.treatment,
            row.subject,
            _number(row.baseline_ms),
            _number(row.longest_qtc_ms),
            _number(row.largest_rise_ms, "+"),
            str(row.ctcae_grade),
            "Yes" if row.in_doubt else "No",
        ]
        for row in results.subjects
        if row.ctcae_grade or (row.largest_rise_ms or 0) > NOTABLE_RISE_MS
    ]
    note = f"Those with a CTCAE grade, or a rise over {NOTABLE_RISE_MS} ms."
    return Table("Who they are", [*header, "CTCAE grade", "An ECG in doubt"], rows, 2, note)


def _slopes(results: Results) -> Table:
    rows = [
        [
            FORMULA_CHOICES[formula] + (" (used)" if formula == results.formula else ""),
            "Depends on the rate" if _excludes_zero(slope) else "No dependence shown",
            str(slope.subjects),
            *_estimate(slope),
        ]
        for formula, slope in results.qtc_slope_ms_per_s.items()
        if slope
    ]
    header = ["Formula", "Its QTc", "Subjects", "Slope (ms per s of RR)", "90 % interval"]
    note = "From baselines and placebo. A formula that fits has a slope of zero."
    return Table("Does the formula fit?", header, rows, 2, note)


def _ecgs(results: Results) -> Table:
    counts = results.ecgs
    roles = dict.fromkeys((BASELINE, AFTER_DOSE), "Used") | {NO_BASELINE: "Used for the QTc alone"}
    rows = [[use, roles.get(use, "Left out"), str(count)] for use, count in counts.by_use.items()]
    note = (
        f"Of the {counts.used} used, {counts.in_doubt} in doubt, {counts.unsigned} unsigned and "
        f"{counts.corrected} corrected. Urgent, among all {counts.total}: {counts.urgent}."
    )
    return Table("Where each ECG went", ["ECGs", "In the tables", "Count"], rows, 2, note)


def _excludes_zero(estimate: Estimate) -> bool:
    return (estimate.low or 0) > 0 or (estimate.high or 0) < 0


def _estimate(estimate: Estimate | None) -> list[str]:
    return [_number(estimate.value, "+"), _interval(estimate)] if estimate else [ABSENT, ABSENT]


def _interval(estimate: Estimate) -> str:
    return (
        ABSENT if estimate.low is None else f"{_number(estimate.low)} to {_number(estimate.high)}"
    )


def _number(value: float | None, sign: str = "") -> str:
    return ABSENT if value is None else f"{value:{sign}z.1f}".replace("-", "−")


def _share(count: int, total: int) -> str:
    return str(total) if count == total else f"{count} of {total}"


def _out_of(count: int, total: int) -> str:
    """With nobody measured there is no count, least of all zero."""
    return f"{count}/{total}" if total else ABSENT
