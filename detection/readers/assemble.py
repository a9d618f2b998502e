"""The one step after every reader: apply the user's options and build the Recording."""

import math
from collections.abc import Container
from dataclasses import replace
from typing import TypeVar

import numpy as np

from detection.arrays import FloatArray
from detection.errors import InputError, NeedsInput
from detection.leads import LIMB_WEIGHTS, STANDARD_LEADS, derive_limb_lead
from detection.limits import MAX_FS_HZ, MIN_FS_HZ
from detection.notice import Notice
from detection.options import Options
from detection.readers import scale
from detection.readers.channels import choose_leads, kind_by_label, left_out
from detection.readers.source import (
    LONG_LEAD_SAMPLES,
    Channel,
    Source,
    blank_samples,
    check_duration,
    check_size,
    cut_short,
    preview,
    sample_type,
)
from detection.readers.waveforms import rodent_rate_bpm, shape_of
from detection.recording import DrawnPage, Recording
from detection.stored_signals import StoredSignals

_SAME_RATE = 1e-3  # a rate from rounded times is not known more closely

T = TypeVar("T")


def assemble(source: Source, options: Options) -> Recording:
    if source.scale_applied:
        options = _without_scale(options, source)
    leads = _fastest(choose_leads(source, options), source)
    count = max(channel.count for channel in leads)
    check_size(len(leads), len(leads) * count)
    fs = _sampling_rate(leads, source, options)
    check_duration(count, fs)
    _refuse_if_no_person(leads, fs, options)
    if count <= LONG_LEAD_SAMPLES or not all(c.stored and c.count == count for c in leads):
        _fill_to(count, leads, source)
    calibrated = scale.calibrate(leads, options, source.warnings)
    signals = {channel.name: channel.samples for channel in leads}
    height = scale.typical_height(list(signals.values()), fs)
    if calibrated:
        source.warnings += scale.amplitude_warnings(height)
    derived = _missing_limb_leads(signals) if count <= LONG_LEAD_SAMPLES else {}
    stored = {channel.name: channel.stored.read for channel in leads if channel.stored}
    return Recording(
        fs=fs,
        signals=(
            StoredSignals(_in_standard_order(stored), count)
            if stored
            else _in_standard_order(signals | derived)
        ),
        calibrated=calibrated,
        format=source.format,
        patient=source.patient,
        acquired_at=source.acquired_at,
        device=source.device,
        derived_leads=tuple(derived),
        suggested_unit=None if calibrated else scale.suggest_unit(leads[0], height),
        paced=source.paced,
        synthetic=source.synthetic,
        warnings=tuple(dict.fromkeys(source.warnings)),
        drawing=_pages_showing(signals | derived, source.drawing),
    )


def _without_scale(options: Options, source: Source) -> Options:
    """Options that are meant for a batch's tables must not stretch a drawing in it."""
    if unused := [name for name in ("fs", "unit", "base") if getattr(options, name) is not None]:
        message = f"A drawn ECG has its own scale, so {' and '.join(unused)} had no effect."
        source.warnings.append(Notice("options_ignored", message))
    return replace(options, fs=None, unit=None, base=None, gain=None)


def _fastest(leads: list[Channel], source: Source) -> list[Channel]:
    fs = max(channel.fs or 0 for channel in leads)
    if slower := [channel for channel in leads if (channel.fs or 0) < fs]:
        source.warnings.append(left_out(slower, "as they are sampled more slowly than the others"))
    return [channel for channel in leads if channel not in slower]


def _sampling_rate(leads: list[Channel], source: Source, options: Options) -> float:
    stated = leads[0].fs
    if options.fs:
        if stated and not math.isclose(stated, options.fs, rel_tol=_SAME_RATE):
            message = (
                f"The sampling rate given, {options.fs:g} Hz, was used in place of the file's "
                f"{stated:g} Hz. Every interval depends on it."
            )
            source.warnings.append(Notice("rate_overridden", message))
        return options.fs
    if stated and MIN_FS_HZ <= stated <= MAX_FS_HZ:
        return float(stated)
    cause = source.why_no_rate
    if stated:
        cause = (
            f"The file gives a sampling rate of {stated:g} Hz, and an ECG can be measured only "
            f"from {MIN_FS_HZ:g} to {MAX_FS_HZ:g} Hz."
        )
    raise NeedsInput(
        f"{cause} Give the rate at which it was recorded (fs), in Hz.",
        ["fs"],
        preview=preview(leads[0].samples),
    )


def _refuse_if_no_person(leads: list[Channel], fs: float, options: Options) -> None:
    if rate := rodent_rate_bpm(leads, fs):
        message = (
            f"The heart beats {rate:.0f} times a minute, which with these narrow complexes is too "
            "fast for a person. It may be a mouse's or a rat's, which twweb cannot measure. If it "
            f"is a person's, the sampling rate is not {fs:g} Hz: give the right one."
        )
        raise NeedsInput(message, ["fs"]) if options.fs else InputError(message)
    if options.lead_names or any(kind_by_label(channel.name) == "ecg" for channel in leads):
        return  # a lead without beats may be a heart that has stopped
    shapes = {shape_of(channel, fs) for channel in leads}
    if shapes <= {"breathing", "pulse"}:
        raise InputError(
            f"The signal looks like a {' and a '.join(sorted(shapes))} trace: it is a slow wave "
            "with no QRS complexes. Export the ECG leads. If it is one, check the sampling rate "
            "and give its lead name."
        )


def _fill_to(count: int, leads: list[Channel], source: Source) -> None:
    """Give all leads one length and one type."""
    for channel in leads:
        channel.load()
    shortest = min(len(channel.samples) for channel in leads)
    if shortest < count and all(notice.code != "cut_short" for notice in source.warnings):
        source.warnings.append(cut_short(shortest, count))
    for channel in leads:
        if len(channel.samples) < count:
            padded = blank_samples(count)
            padded[: len(channel.samples)] = channel.samples
            channel.samples = padded
        channel.samples = np.require(channel.samples, sample_type(count), ["C", "W"])


def _pages_showing(leads: Container[str], pages: list[DrawnPage]) -> tuple[DrawnPage, ...]:
    kept = (replace(p, traces=tuple(t for t in p.traces if t.lead in leads)) for p in pages)
    return tuple(page for page in kept if page.traces)


def _missing_limb_leads(signals: dict[str, FloatArray]) -> dict[str, FloatArray]:
    if "I" not in signals or "II" not in signals:
        return {}
    if not (np.isfinite(signals["I"]) & np.isfinite(signals["II"])).any():
        return {}  # they were recorded at different times
    missing = (lead for lead in LIMB_WEIGHTS if lead not in signals)
    return {lead: derive_limb_lead(lead, signals["I"], signals["II"]) for lead in missing}


def _in_standard_order(signals: dict[str, T]) -> dict[str, T]:
    """A 12-lead ECG is shown in the usual order; any other recording keeps the file's."""
    if not signals.keys() >= set(STANDARD_LEADS):
        return signals
    return {lead: signals[lead] for lead in STANDARD_LEADS} | signals
