"""The check of the QTc."""

from collections.abc import Iterator, Sequence

import numpy as np

from detection.judging.concerns import Concern, Trial, clock, doubt, note, span
from detection.judging.events import concerns_of
from detection.judging.evidence import Evidence
from detection.judging.priority import URGENT_RISE_MS
from detection.judging.ranges import HIGH_QTC_MS, URGENT_QTC_MS, is_urgent_qtc
from detection.judging.t_end_doubt import READER_MS
from detection.judging.verdicts import QTC_NAMES, T_END_NAMES
from detection.measuring.catalog import CATALOG
from detection.measuring.drifts import Drifts, share_known
from detection.measuring.qtc import FORMULAS
from detection.notice import Notice
from detection.result import Event, Measurement
from detection.survey import Exclusion
from detection.surveying.statistics import median

_FEWEST_BEATS = 3
_BRIEF_S = 15.0
_LEAST_COVERAGE = 0.5


def check_qtc(
    evidence: Evidence, qtc: Measurement, drifts: Drifts | None, events: Sequence[Event]
) -> Trial:
    along = list(_along_the_recording(evidence, events))
    if not evidence.reading.used.any():
        return Trial([*along, note("QTc")], "")
    coverage = share_known(drifts.qt_ms) if drifts else 1.0
    concerns = [*_of_the_value(evidence, qtc), *along, *_doubts(evidence, qtc)]
    if qtc.value is None:
        return Trial([*concerns, note("QTc")], "")
    if drifts and not any(event.kind == "long_qtc" for event in events):
        concerns += _brief_rise(evidence, drifts)
    if coverage < _LEAST_COVERAGE:
        concerns.append(doubt(f"the QT could be followed for only {coverage:.0%} of the time"))
    return Trial(concerns, qtc.label, evidence.measured_leads, coverage)


def _of_the_value(evidence: Evidence, qtc: Measurement) -> Iterator[Concern]:
    if qtc.value is None:
        return
    text, adjusted_ms = f"{qtc.label} {qtc.value:.0f} ms", evidence.values.overall["qtc_adjusted"]
    if evidence.qrs_allowance_ms and adjusted_ms is not None:
        text += f" (adjusted for the QRS: {adjusted_ms:.0f} ms)"
    status = evidence.ranges[evidence.formula].judge(qtc.value)
    if is_urgent_qtc(evidence.deciding_qtc_ms):
        yield _urgent(text, evidence)
    elif qtc.value >= HIGH_QTC_MS:
        yield Concern("high", text)
    elif evidence.doubt and qtc.bounds and qtc.bounds[1] >= HIGH_QTC_MS:
        yield Concern("high", f"{text}, which could be {qtc.bounds[1]:.0f} ms")
    elif status == "high" and evidence.abnormal_qrs:
        return  # a wide QRS explains as much, and asks for review
    elif status != "normal":
        yield Concern("minor", f"{text} ({'short' if status == 'low' else 'prolonged'})")


def _urgent(text: str, evidence: Evidence) -> Concern:
    risk = f"From {URGENT_QTC_MS:.0f} ms the risk of torsade de pointes is raised: check it now."
    return Concern("urgent", text, Notice("qtc_urgent", f"{text}. {risk}", (evidence.formula,)))


def _along_the_recording(evidence: Evidence, events: Sequence[Event]) -> Iterator[Concern]:
    found = list(concerns_of(events, "long_qtc"))
    if longest := evidence.trends.longest_qtc:
        minute, formula = longest[0], FORMULAS[evidence.formula]
        qtc_ms = formula((minute.qt_ms or 0) - evidence.qrs_allowance_ms, minute.rr_ms or np.inf)
        seen = (
            e for e in events if e.kind == "long_qtc" and (e.dismissed_by or e.priority == "urgent")
        )
        if is_urgent_qtc(round(float(qtc_ms))) and not any(
            event.start_s < minute.end_s and minute.start_s < event.end_s for event in seen
        ):
            text = f"{CATALOG[evidence.formula].label} {minute.qtc_ms:.0f} ms in the minute from "
            found.append(Concern("urgent", text + clock(minute.start_s)))
    for concern in found:
        yield _urgent(concern.text, evidence) if concern.priority == "urgent" else concern


def _brief_rise(evidence: Evidence, drifts: Drifts) -> Iterator[Concern]:
    """Too brief for an event, but too large to pass over."""
    qtc_ms = drifts.qtc_ms(-evidence.qrs_allowance_ms)
    past = (qtc_ms >= URGENT_QTC_MS) & (qtc_ms >= median(qtc_ms) + URGENT_RISE_MS)
    if found := drifts.episodes(qtc_ms, past, _BRIEF_S):
        worst = max(found, key=lambda episode: episode.value)
        text = f"QTc {worst.value:.0f} ms for {span(worst.duration_s)} from {clock(worst.start_s)}"
        yield Concern("review", text)


def _doubts(evidence: Evidence, qtc: Measurement) -> Iterator[Concern]:
    if evidence.values.overall["qt"] is None:
        message = (
            "The T wave is flat or was not found, so the QT is not measurable. "
            "Look at the trace, and mark the T end if you can see it."
        )
        yield doubt("the QT is not measurable", "t_not_measurable", message, ("qt",))
    elif evidence.doubt:
        message, text = f"Check the T end: {'; '.join(evidence.doubt.reasons)}.", ""
        if qtc.bounds:
            text = f" (the QTc may lie from {qtc.bounds[0]:.0f} to {qtc.bounds[1]:.0f} ms)"
            message += f" The QTc may lie from {qtc.bounds[0]:.0f} to {qtc.bounds[1]:.0f} ms."
        yield doubt(f"the T end is uncertain{text}", "t_end_uncertain", message, T_END_NAMES)
    yield from _of_the_readers_marks(evidence)
    yield from _of_the_qrs(evidence)
    if evidence.rhythm.changing:
        message = (
            "The heart rate changes fast. The QT trails it by about a minute, so the QTc may "
            "mislead. Record again at a steady rate."
        )
        yield doubt("the rate is changing fast", "rate_changing", message, QTC_NAMES)
    if evidence.rhythm.irregular:
        yield note("the QTc of an irregular rhythm, which is an average")
    yield from _of_the_beats(evidence)


def _of_the_readers_marks(evidence: Evidence) -> Iterator[Concern]:
    """Marks on single beats set the QT only if they are most of a lead's. Say so if they do not."""
    reading, qt_ms = evidence.reading, evidence.values.overall["qt"]
    placed = reading.edited.placed.get("t_offset")
    if placed is None or "t_offset" in reading.led_by or qt_ms is None:
        return
    placed = placed & (reading.beats.exclusion == Exclusion.NONE)
    by_hand_ms = float(
        median((reading.beats.mark("t_offset") - reading.beats.mark("qrs_onset"))[placed])
    )
    if abs(by_hand_ms - qt_ms) > READER_MS:
        message = (
            f"The T ends that a reader moved give a QT of {by_hand_ms:.0f} ms, but the reported "
            f"{qt_ms:.0f} ms is the median of all the beats and leads that are measured. To set "
            "the QT, move the T end on the median beat, or in most beats of a measured lead."
        )
        text = f"a reader's T ends give a QT of {by_hand_ms:.0f} ms, but are outvoted"
        yield doubt(text, "marks_outvoted", message, ("qt",))


def _of_the_qrs(evidence: Evidence) -> Iterator[Concern]:
    effect = "which lengthens the QT. The QTc gets no verdict: see JTc and the adjusted QTc."
    affects = ("qt", *QTC_NAMES)
    if evidence.survey.paced:
        text = "the QTc of paced beats gets no verdict"
        yield doubt(text, "paced", f"The beats are paced, {effect}", affects)
    if evidence.wide_qrs:
        text = (
            f"the QTc of {'paced beats' if evidence.survey.paced else 'a wide QRS'} gets no verdict"
        )
        yield doubt(text, "wide_qrs", f"The QRS is wide, {effect}", ("qrs", *affects))


def _of_the_beats(evidence: Evidence) -> Iterator[Concern]:
    used, total = evidence.reading.used, len(evidence.reading.beats)
    ectopic = evidence.reading.beats.exclusion == Exclusion.ECTOPIC
    if ectopic.any() and np.all(np.append(True, ectopic)[:-1][used]):
        message = "Every beat that could be measured follows an ectopic one, which alters its QT."
        yield doubt("ectopic beats are frequent", "ectopic_beats", message, ("qt",))
    if used.sum() < _FEWEST_BEATS:
        message = f"The intervals rest on only {used.sum()} of {total} beats. Record for longer."
        yield doubt("few beats could be measured", "few_beats", message, ("qt",))
