"""Units as files spell them."""

import re

MILLIVOLTS_PER = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}

_VOLTAGES = {
    "V": r"v|volts?|в",
    "mV": r"mv|m(?:illi)?volts?|мв",
    "uV": r"(?:u|μ|âμ|mc)v|(?:u|μ|mi[ck]ro)(?:v|volts?)|мкв|微伏|マイクロボルト",
    "nV": r"nv|nanovolts?",
}
_SECONDS = {
    86_400.0: r"days?",
    3600.0: r"h|hrs?|hours?",
    60.0: r"mins?|minutes?",
    1.0: r"s|secs?|seconds?|sek|sekunden|seg|segundos|secondes",
    1e-3: r"ms|msecs?|millis|millise[ck]\w*",
    1e-6: r"[uμ]s|[uμ]secs?|micros|mi[ck]rose[ck]\w*",
    1e-9: r"ns|nsecs?|nanos|nanose[ck]\w*",
}
_COUNTS = re.compile(r"adu|adc|counts?|raw|lsb|bits?|nu|a\.?u\.?")
_NOT_VOLTAGE = re.compile(
    r"mmhg|cmh2o|k?pa|m?bar|%|bpm|rpm|/min|1/min|hz|m?g|m/\(?s.{0,3}|rad/s|local_flux|microsiemens?|°.{0,2}|deg.{0,5}|celsius"
    r"|k?ohms?|ω|m?l(?:/(?:s|min))?|[uμ]s|m?s|lux|db|bool(?:ean)?"
)


def voltage_unit(text: str | None) -> str | None:
    """One of MILLIVOLTS_PER, or None for anything that is not a voltage."""
    key = _key(text)
    return next((unit for unit, form in _VOLTAGES.items() if re.fullmatch(form, key)), None)


def seconds_per(text: str | None) -> float | None:
    key = _key(text)
    return next((seconds for seconds, form in _SECONDS.items() if re.fullmatch(form, key)), None)


def measures_something_else(text: str | None) -> bool:
    return bool(_NOT_VOLTAGE.fullmatch(_key(text)))


def is_placeholder(text: str) -> bool:
    return bool(re.fullmatch(r"n/?a|none|no_units|[-–—?*]+", _key(text)))


def is_unit(text: str) -> bool:
    known = voltage_unit(text) or seconds_per(text) or measures_something_else(text)
    return bool(known or is_placeholder(text) or _COUNTS.fullmatch(_key(text)))


def _key(text: str | None) -> str:
    return "".join((text or "").split()).strip("\0()[]'\"").casefold()
