"""The checks of the recording itself: lead placement, amplitude scale and sampling rate."""

import numpy as np

from detection.judging.concerns import Concern, Trial, note
from detection.judging.evidence import Evidence
from detection.judging.ranges import WIDE_QRS_MS
from detection.measuring.placement import (
    CHEST_LEADS,
    chest_swap,
    copied_leads,
    flat_limb_lead,
    is_upside_down,
    limb_swap,
)
from detection.notice import Notice
from detection.recording import is_child

_SCALE_NEEDED_FROM_LEADS = 6
_ONE_RATE_S, _UNLIKE_RATES = 60.0, 1.25  # a longer recording has no one rate to compare
# Between hospital ECGs as they are, and the same read at half or twice their rate.
_STRETCHED_PR_MS, _STRETCHED_P_MS, _STRETCHED_BPM = 195, 120, 50
_STRETCHED_QTC_MS, _STRETCHED_QTC_WITHOUT_P_MS = 480, 560
_SHRUNK_QRS_MS, _SHRUNK_CHILD_QRS_MS, _SHRUNK_QTC_MS = 70, 56, 315
_AMPLITUDES = ("t_amplitude", "st_level")


def check_lead_placement(evidence: Evidence) -> Trial:
    reading, usable = evidence.reading, evidence.usable_leads
    leads: list[str] = []
    concerns = []
    if (swap := limb_swap(reading)) is not None:
        leads += [lead for lead in ("I", "II", "III", "aVR", "aVL", "aVF") if lead in usable]
        concerns += [_misplaced("leads_reversed", f"{swap} seem swapped")] if swap else []
    upside_down = [lead for lead in ("I", "II") if lead in usable and is_upside_down(reading, lead)]
    if upside_down and not swap and (swap is None or len(upside_down) == 2):
        leads += [] if leads else upside_down
        concerns.append(_misplaced("leads_reversed", f"lead {upside_down[0]} seems upside down"))
    if set(CHEST_LEADS) <= set(usable) and reading.used.any():
        leads += CHEST_LEADS
        if pair := chest_swap(reading, trust_lead_i=not swap):
            concerns.append(_misplaced("chest_leads_swapped", f"{' and '.join(pair)} seem swapped"))
    if flat := flat_limb_lead(reading):
        text = f"lead {flat} is flat, as when a limb electrode is swapped with the right leg's"
        concerns.append(_misplaced("leads_reversed", text))
    if copies := copied_leads(reading):
        concerns.append(_misplaced("leads_alike", f"{' and '.join(copies)} hold the same signal"))
    if swap is None and not concerns:
        concerns.append(note("limb lead placement" if leads else "lead placement"))
    return Trial(concerns, "lead placement" if swap is not None else "", leads, evidence.used_share)


def _misplaced(code: str, text: str) -> Concern:
    message = (
        f"{text[0].upper()}{text[1:]}. Axes, ST levels and T shapes may belong to other leads; "
        "the intervals hold. Check the electrodes, and record again."
    )
    return Concern("review", text, Notice(code, message, ("qrs_axis", *_AMPLITUDES)))


def check_scale(evidence: Evidence) -> Trial:
    survey = evidence.survey
    if not survey.calibrated:
        message = (
            "The amplitude scale is unknown, so there are no values in mV, and only a large ST "
            "shift can be seen. Give the unit or the gain."
        )
        needed = len(survey.leads) >= _SCALE_NEEDED_FROM_LEADS
        text = "the amplitude scale is unknown" if needed else "amplitude scale"
        notice = Notice("uncalibrated", message, _AMPLITUDES)
        return Trial([Concern("review" if needed else "none", text, notice, unchecked=True)], "")
    if not evidence.known_scale:
        stated = [n for n in survey.warnings if n.code == "implausible_amplitude"]
        message = (
            f"At this scale the QRS is {evidence.qrs_height:.2g} mV tall in a typical lead, which "
            "is rare. Check the unit and the gain. Times are not affected."
        )
        notice = stated[0] if stated else Notice("implausible_amplitude", message, _AMPLITUDES)
        concern = Concern("review", "the amplitude scale is in doubt", notice)
        return Trial([concern], "", evidence.usable_leads)
    if not evidence.reading.used.any():
        return Trial([note("amplitude scale")], "")
    faults = (
        [f"the {evidence.faint_leads} leads are so small that their gain may be wrong"]
        if evidence.faint_leads
        else []
    )
    if len(clipped := evidence.clipped_leads) >= min(2, len(evidence.usable_leads)):
        faults.append(f"the QRS seems cut off in {', '.join(clipped)}")
    return Trial([Concern("review", text) for text in faults], "scale", evidence.usable_leads)


def check_sampling_rate(evidence: Evidence) -> Trial:
    """A wrong rate stretches or shrinks every wave alike, which no heart does."""
    values = evidence.values.overall
    if (qrs_ms := values["qrs"]) is None:
        return Trial([note("sampling rate")], "")
    qtc_ms, pr_ms, p_ms = values["qtc_fridericia"], values["pr"], values["p_duration"]
    if pr_ms is None or p_ms is None:
        slow = (values["heart_rate"] or 0) < _STRETCHED_BPM
        stretched = qtc_ms >= _STRETCHED_QTC_WITHOUT_P_MS if qtc_ms else slow
    else:
        stretched = pr_ms >= _STRETCHED_PR_MS and p_ms >= _STRETCHED_P_MS
        stretched = stretched and (qtc_ms or np.inf) >= _STRETCHED_QTC_MS
    stretched = stretched and qrs_ms >= WIDE_QRS_MS
    narrowest_ms = _SHRUNK_CHILD_QRS_MS if is_child(evidence.age) else _SHRUNK_QRS_MS
    shrunk = qrs_ms <= narrowest_ms and (qtc_ms or 0) <= _SHRUNK_QTC_MS
    shrunk = shrunk and (qtc_ms is not None or qrs_ms <= _SHRUNK_CHILD_QRS_MS)
    if not (stretched or shrunk):
        concerns = _against_the_device(evidence)
        return Trial(concerns, "" if concerns else "sampling rate", evidence.measured_leads)
    way, fault = ("long", "low") if stretched else ("short", "high")
    message = (
        f"Every wave is too {way} for a person's heart, as if the sampling rate of "
        f"{evidence.survey.fs:g} Hz were too {fault}. Then the heart rate and every interval are "
        f"wrong. Check the rate before you act on them."
    )
    notice = Notice("rate_implausible", message, ("heart_rate", "qt", evidence.formula))
    text = f"the sampling rate of {evidence.survey.fs:g} Hz seems too {fault}"
    return Trial([Concern("review", text, notice)], "", evidence.measured_leads)


def _against_the_device(evidence: Evidence) -> list[Concern]:
    """Its own heart rate shows up a wrong paper speed, and beats that either side missed."""
    ours_bpm = evidence.values.overall["heart_rate"]
    stated_bpm = evidence.survey.device.get("heart_rate")
    if not ours_bpm or not stated_bpm or evidence.survey.duration_s > _ONE_RATE_S:
        return []
    if max(ours_bpm / stated_bpm, stated_bpm / ours_bpm) < _UNLIKE_RATES:
        return []
    text = f"the recorder states {stated_bpm:.0f} bpm, but {ours_bpm:.0f} were measured"
    message = (
        f"{text.capitalize()}. The sampling rate or paper speed may be wrong, or one of the two "
        "has missed beats. Check the trace before you act on the numbers."
    )
    notice = Notice("rate_differs", message, ("heart_rate", "qt", evidence.formula))
    return [Concern("review", text, notice)]
