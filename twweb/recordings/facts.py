"""The little of a result that lists, comparisons and alarms need, so that they load none."""

from collections import Counter
from typing import Any

from detection import Result
from detection.judging.priority import text_of
from detection.judging.ranges import URGENT_QTC_MS

FORMULAS = ("qtc_bazett", "qtc_fridericia", "qtc_framingham", "qtc_hodges")


def facts_of(result: Result, shown: Result) -> dict[str, Any]:
    """`result` is the run's own, and `shown` has any rise too."""
    one_lead = result.lead_chosen or len(result.leads) == 1
    urgent = [line.text for line in result.summary.lines if line.priority == "urgent"]
    return {
        "qtcs_ms": {name: result.measurements[name].value for name in FORMULAS},
        "qrs_ms": result.measurements["qrs"].value,
        "lead": result.lead if one_lead else f"{len(result.leads)} leads",
        "method": f"{result.method} {result.version}",
        "age_years": result.age,
        "sex": result.sex,
        "reason": text_of([line for line in shown.summary.lines if line.priority != "none"]),
        "predates_checks": result.predates_checks,
        "urgent_text": "; ".join(urgent) or result.summary.text,
        "urgent_grounds": _urgent_grounds(result) if result.summary.urgent else {},
    }


def _urgent_grounds(result: Result) -> dict[str, int]:
    """Why it is urgent, as sizes. A new or a larger one is a turn for the worse."""
    events = (e.kind for e in result.events if e.priority == "urgent" and not e.dismissed_by)
    checks = (check.name for check in result.checks if check.priority == "urgent")
    grounds = dict(Counter(["urgent", *checks, *events]))
    if (qtc_ms := round(result.qtc.value or 0)) >= URGENT_QTC_MS:
        grounds["qtc_ms"] = qtc_ms
    return grounds
