"""Decide which channels are ECG leads, and name them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

from detection.arrays import FloatArray
from detection.errors import InputError, NeedsInput
from detection.leads import (
    EXTRA_LEADS,
    LIMB_WEIGHTS,
    STANDARD_LEADS,
    derive_limb_lead,
    standard_name,
)
from detection.limits import MAX_FS_HZ, MIN_FS_HZ
from detection.notice import Notice
from detection.options import Options
from detection.readers.facts import printable
from detection.readers.source import Channel, Kind, Source
from detection.readers.units import measures_something_else, voltage_unit
from detection.readers.waveforms import are_figures, shape_of

# Each is matched against the words of a name.
_OTHER_WORD = re.compile(
    r"abp|art|arterial|bp|n?ibp|pap|cvp|icp|lap|rap|uap|pawp|press\w*|\w*druck|sys|dia"
    r"|pleth\w*|ppg|bvp|pulse?|spo|sao|sat|oxy\w*|ir|red|green|pcg|scg|bcg|icg|sound|audio|mic"
    r"|resp\w*|rsp|breath\w*|atmung|\w*flow|thor|thorax|abdo?|nasal|snor\w*|etco|co|imp|impedance"
    r"|eeg|eog|emg|egg|eda|gsr|chin|leg|temp|temperature|acc|acc[xyz]|accel\w*|gyr\w*|mag"
    r"|hr|bpm|rate|rr|rri|ibi|hrv|quality|peaks?|onsets?|offsets?|phase|label|class|annotations?"
    r"|mark|markers?|events?|trig|trigger|status|flag|battery|counter|n?seq|sequence|packet"
    r"|id|index|idx|position|activity|off|pacer?|age|clock|ticks?|millis|micros|motion|magn\w*"
    r"|a[xyz]|g[xyz]|m[xyz]|roll|pitch|yaw|steps|belt"
)
_FIGURE_WORD = re.compile(
    r"(?<![a-z])(?:sdnn|avnn|rmssd|sdsd|p?nn\d\d|v?lf|hf|sd[12]|qtc?[bf]?|qrs|bmi|mean|median|std"
    r"|subject|gender|sex|age|bpm|hrv|axis|interval|duration)(?![a-z])",
    re.IGNORECASE,
)
_FIGURE_NAME = re.compile(
    r"(?:sdnn|avnn|rmssd|qtc?[bf]?|qrs[ _]?d(?:uration)?|p[rq]|nn)(?:[ _]?(?:interval|ms))*", re.I
)
_ECG_WORD = re.compile(r"\w*(?:ecg|ekg)\w*|экг|electrocardio\w*|lead|ableitung|chest")
# Monitoring, Holter, Frank and EASI leads.
_OTHER_LEAD = re.compile(
    r"(?:mod\W?)?(?:v|mcl|ml|mv|c[cmsr]|d(?=\d))\d?r?|v\d-v\d|v[xyz]|[ae]-?[si]|nehb.*",
    re.IGNORECASE,
)
_CONTENT_SAMPLES = 20_000  # enough to tell a counter or a switch from a signal
_SEARCHED_SAMPLES = 1 << 16
_MAX_SWITCH_LEVELS = 4
_COUNTER_SHARE = 0.9
_MAX_LISTED = 16
# Leads that were filtered one by one keep the identities only roughly; unrelated ones miss by 1.
_MAX_IDENTITY_ERROR = 0.3


def kind_by_label(name: str, unit: str | None = None) -> Kind | None:
    """What a channel's name and unit say that it is, if they say."""
    if measures_something_else(unit):
        return "other"
    if name.upper() in ("X", "Y", "Z") and voltage_unit(unit):
        return "ecg"
    return _kind_by_name(name)


def choose_leads(source: Source, options: Options) -> list[Channel]:
    """The ECG channels, under their final names. Warnings are added to `source`."""
    for channel in source.channels:
        channel.name = printable(channel.name)
    if options.lead_names and not source.names_applied:
        _rename(source, options.lead_names)
    signals = [channel for channel in source.channels if channel.kind != "time"]
    _recognise_twelve_leads(signals, source)
    empty = [channel for channel in signals if not _has_samples(channel)]
    if not (signals := [channel for channel in signals if channel not in empty]):
        raise InputError("The file holds no valid samples. Export the ECG signal again.")
    if leads := [c for c in empty if c.named and kind_by_label(c.name, c.unit) == "ecg"]:
        message = f"Left out, as they hold no samples: {_names(leads)}."
        source.warnings.append(Notice("channels_left_out", message))
    if options.variable and not source.variable_chosen:
        signals = [_find(signals, options.variable)]
    if sum(bool(c.named and _FIGURE_WORD.search(c.name)) for c in signals) >= 3:
        _refuse_figures(signals, by_name=True)
    leads = _ecg_channels(signals, source, options.fs)
    if all(lead.named and _FIGURE_NAME.fullmatch(lead.name) for lead in leads):
        _refuse_figures(signals, by_name=True)
    _standardise_names(leads)
    return leads


def left_out(channels: Sequence[Channel], reason: str) -> Notice:
    return Notice(
        "channels_left_out",
        f"Left out, {reason}: {_names(channels)}. To measure one, choose it as the variable.",
    )


@lru_cache(maxsize=1024)
def _kind_by_name(name: str) -> Kind | None:
    if standard_name(name) in STANDARD_LEADS + EXTRA_LEADS:
        return "ecg"
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    words.append(name.casefold().rstrip("0123456789"))  # "SpO2" is one word
    if any(_OTHER_WORD.fullmatch(word) for word in words):
        return "other"
    if _OTHER_LEAD.fullmatch(name) or any(_ECG_WORD.fullmatch(word) for word in words):
        return "ecg"
    return None


def _kind(channel: Channel) -> Kind | None:
    kind = channel.kind or kind_by_label(channel.name, channel.unit)
    if kind is None and not voltage_unit(channel.unit) and is_counter(channel):
        return "other"
    return kind


def _ecg_channels(signals: list[Channel], source: Source, fs: float | None) -> list[Channel]:
    kinds = [(channel, _kind(channel)) for channel in signals]
    known = [channel for channel, kind in kinds if kind == "ecg"]
    unknown = [channel for channel, kind in kinds if kind is None]
    varying = [channel for channel in unknown if not _is_switch(channel)]
    if known and varying:
        source.warnings.append(left_out(varying, "as their names are not those of ECG leads"))
    leads = known or _shaped_like_leads(varying, source, fs) or unknown
    if not leads:
        raise no_ecg([channel.name for channel in signals])
    others = [c.name for c in signals if c not in leads and c not in varying] + source.not_ecg
    if others:
        message = f"Left out, as they are not ECG leads: {_listed(others)}."
        source.warnings.append(Notice("other_signals", message))
    return leads


def _shaped_like_leads(unknown: list[Channel], source: Source, fs: float | None) -> list[Channel]:
    """Where names tell nothing, those with QRS complexes are the leads, if there are any."""
    if len(unknown) < 2:
        return unknown
    rates = [fs or channel.fs or 0 for channel in unknown]
    shapes = [
        shape_of(channel, hz) if MIN_FS_HZ <= hz <= MAX_FS_HZ else "unknown"
        for channel, hz in zip(unknown, rates, strict=True)
    ]
    if "ecg" not in shapes:
        _refuse_figures(unknown)
        return unknown
    # A named signal in mV or µV that is no slow wave may be a small or noisy lead.
    leads = [
        c
        for c, shape in zip(unknown, shapes, strict=True)
        if shape == "ecg"
        or (shape == "unknown" and c.named and voltage_unit(c.unit) in ("mV", "uV"))
    ]
    if others := [channel for channel in unknown if channel not in leads]:
        source.warnings.append(left_out(others, "as they show no QRS complexes"))
    return leads


def _refuse_figures(columns: list[Channel], by_name: bool = False) -> None:
    leads = [column for column in columns if _kind(column) == "ecg"]
    has_lead = any(not _FIGURE_WORD.search(lead.name) for lead in leads)
    if not has_lead and (by_name or are_figures(columns)):
        raise InputError(
            f"The file is a table of figures ({_names(columns)}), not the samples of an ECG. "
            "Export the signal that they were measured on."
        )


def no_ecg(names: Sequence[str]) -> InputError:
    return InputError(
        f"The file holds no ECG, only {_listed(names)}. Export the ECG leads, or give the lead "
        "names if the file's are wrong."
    )


def _has_samples(channel: Channel) -> bool:
    if stored := channel.stored:  # its excerpts may all have fallen in gaps
        starts = range(0, stored.count, _SEARCHED_SAMPLES)
        rest = (stored.read(at, min(stored.count, at + _SEARCHED_SAMPLES)) for at in starts)
        return any(map(_is_filled, chain([channel.samples], rest)))
    return _is_filled(channel.samples)


def _is_filled(samples: FloatArray) -> bool:
    return len(samples) > 0 and not np.isnan(np.fmax.reduce(samples))


def is_counter(channel: Channel) -> bool:
    """It climbs by the same step nearly all the time, wrapping round or not."""
    steps = np.diff(channel.samples[:_CONTENT_SAMPLES])
    if len(steps) < 10:
        return False
    step = np.median(steps)
    return bool(step > 0 and np.isclose(steps, step).mean() > _COUNTER_SHARE)


def _is_switch(channel: Channel) -> bool:
    spread_out = channel.samples[:: len(channel.samples) // _CONTENT_SAMPLES + 1]
    return len(np.unique(spread_out)) <= _MAX_SWITCH_LEVELS


def _find(signals: list[Channel], name: str) -> Channel:
    for channel in signals:
        if standard_name(channel.name).casefold() == standard_name(name).casefold():
            channel.kind = channel.kind or kind_by_label(channel.name, channel.unit) or "ecg"
            return channel
    raise NeedsInput(
        f"The file has no signal {name!r}. Choose one of {_names(signals)}.",
        ["variable"],
        {"variable": [channel.name for channel in signals]},
    )


def _rename(source: Source, names: Sequence[str]) -> None:
    """The names may cover every column, or leave out the time, empty or non-ECG ones."""
    signals = [channel for channel in source.channels if channel.kind != "time"]
    filled = [channel for channel in signals if _has_samples(channel)]
    possible = [channel for channel in filled if _kind(channel) != "other"]
    fitting = [c for c in (signals, filled, possible, source.channels) if len(c) == len(names)]
    if not fitting:
        raise NeedsInput(
            f"The file has {len(filled)} signals ({_names(filled)}), but {len(names)} lead names "
            "were given. Give one name for each.",
            ["lead_names"],
        )
    replaced = []
    for channel, name in zip(fitting[0], names, strict=True):
        if channel.kind == "time":
            continue
        if channel.named and standard_name(channel.name) != standard_name(name):
            replaced.append(f"{channel.name} as {name}")
        channel.name, channel.named = name, True
        channel.kind = kind_by_label(name, channel.unit) or "ecg"
    if replaced:
        message = f"The lead names given replace the file's: {', '.join(replaced)}."
        source.warnings.append(Notice("lead_names_overridden", message))


def _recognise_twelve_leads(signals: list[Channel], source: Source) -> None:
    if len(signals) != len(STANDARD_LEADS) or any(channel.named for channel in signals):
        return
    if not _limb_identities_hold(signals[:6]):
        return
    for channel, lead in zip(signals, STANDARD_LEADS, strict=True):
        channel.name = lead
    message = (
        "The file does not name its 12 signals. They were taken as I, II, III, aVR, aVL, aVF and "
        "V1 to V6, as the first six relate as limb leads do. If that is wrong, give the lead names."
    )
    source.warnings.append(Notice("leads_assumed", message))


def _limb_identities_hold(channels: list[Channel]) -> bool:
    count = min(_CONTENT_SAMPLES, *(len(channel.samples) for channel in channels))
    limb = np.array([channel.samples[:count] for channel in channels])
    limb = limb[:, np.isfinite(limb).all(axis=0)]
    if not limb.size:
        return False
    expected = np.array([derive_limb_lead(lead, limb[0], limb[1]) for lead in LIMB_WEIGHTS])
    errors = (limb[2:] - expected).std(axis=1)
    return bool(errors.max() < _MAX_IDENTITY_ERROR * limb.std(axis=1).mean())


def _standardise_names(leads: list[Channel]) -> None:
    stored = {channel.name for channel in leads}
    taken: set[str] = set()
    for position, channel in enumerate(leads, 1):
        name = standard_name(channel.name) or f"signal {position}"
        if name in stored or name in taken:  # MLII beside II stays MLII
            name = channel.name or name
        while name in taken:
            name = f"{name} ({position})"
        channel.name = name
        taken.add(name)


def _names(channels: Sequence[Channel]) -> str:
    return _listed([channel.name for channel in channels])


def _listed(names: Sequence[str]) -> str:
    names = [printable(name) for name in dict.fromkeys(names)]
    more = f" and {len(names) - _MAX_LISTED} more" if names[_MAX_LISTED:] else ""
    return ", ".join(names[:_MAX_LISTED]) + more
