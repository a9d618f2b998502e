"""What makes a result urgent."""

from detection.judging.evidence import Evidence
from detection.judging.ranges import is_urgent_qtc
from detection.measuring.catalog import CATALOG


def urgent_qtc(evidence: Evidence) -> str | None:
    """The urgent QTc, overall or for a minute, in words."""
    label, qtc_ms = CATALOG[evidence.formula].label, evidence.values.overall[evidence.formula]
    adjusted_ms = evidence.values.overall["qtc_adjusted"]
    if is_urgent_qtc(qtc_ms):
        text = f"{label} {qtc_ms:.0f} ms"
    elif (longest := evidence.trends.longest_qtc) and is_urgent_qtc(longest[0].qtc_ms):
        text = f"{label} {longest[0].qtc_ms:.0f} ms in the minute from {clock(longest[0].start_s)}"
    else:
        return None
    if evidence.abnormal_qrs and adjusted_ms is not None:
        text += f" (adjusted for the QRS: {adjusted_ms:.0f} ms overall)"
    return text


def clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
