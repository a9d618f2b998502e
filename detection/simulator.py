"""Synthetic ECGs whose marks are known exactly: the sample recording, and input for tests."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from detection.arrays import FloatArray, IntArray
from detection.beats import MARKS, Beats
from detection.leads import STANDARD_LEADS
from detection.recording import Recording
from detection.simulated_beat import ALTERNANS_BY_LEAD, SOURCE_LEADS, BeatShape

Course = float | Callable[[float], float]  # a constant, or a function of the time in seconds

_FROM_I_AND_II = {
    "I": (1.0, 0.0),
    "II": (0.0, 1.0),
    "III": (-1.0, 1.0),
    "aVR": (-0.5, -0.5),
    "aVL": (1.0, -0.5),
    "aVF": (-0.5, 1.0),
}
_FIRST_BEAT_S = 0.45
_BREATH_HZ = 0.25
_SINUS_SWING = 0.015  # of RR, with each breath
_IRREGULAR_SWING = 0.3  # of RR, at random
_ECTOPIC_COUPLING = 0.65  # of RR
_WIDE_QRS_MS = 150.0
_WANDER_HZ = (0.11, _BREATH_HZ, 0.33)
_BLOCK = 1 << 18  # samples of noise made at a time, to bound memory


@dataclass(frozen=True, eq=False)
class Simulation:
    recording: Recording
    beats: Beats  # onsets and ends hold for every lead; the peaks are those of lead II


def simulate(
    *,
    heart_rate_bpm: Course = 70,
    qt_ms: Course = 400,
    duration_s: float = 10,
    fs: float = 500,
    leads: Sequence[str] = STANDARD_LEADS,
    seed: int = 0,
    pr_ms: float = 160,
    qrs_ms: float = 90,
    qrs_shape: str = "normal",
    t_shape: str = "upright",
    t_amplitude_mv: float = 0.32,
    p_amplitude_mv: float = 0.13,
    st_mv: Mapping[str, float] | None = None,
    alternans_uv: float = 0,
    ectopic_beats: Collection[int] = (),
    irregular: bool = False,
    paced: bool = False,
    wander_mv: float = 0.02,
    noise_mv: float = 0.005,
    hum_mv: float = 0,
    hum_hz: float = 50,
) -> Simulation:
    """Make an ECG in any of the standard leads.

    Amplitudes are those of lead II, and 0 leaves the wave out. The shapes are listed in
    `simulated_beat`. `st_mv` shifts the ST segment by lead; the limb leads that it does not name
    follow from those that it does. `ectopic_beats` numbers the beats, from 0, that come early
    from a ventricle. `paced` puts a spike before a wide QRS.
    """
    rng = np.random.default_rng(seed)
    usual = BeatShape(pr_ms, qrs_ms, 0, p_amplitude_mv, t_amplitude_mv, qrs_shape, t_shape, paced)
    if paced:
        usual = replace(usual, qrs_ms=max(qrs_ms, _WIDE_QRS_MS), qrs_shape="ventricular")
    onsets_s = _onsets_s(heart_rate_bpm, duration_s, irregular, ectopic_beats, rng)
    onsets_s = [time_s for time_s in onsets_s if time_s + _at(qt_ms, time_s) / 1000 < duration_s]
    shapes = [
        _shape(usual, round(_at(qt_ms, time_s)), number in ectopic_beats)
        for number, time_s in enumerate(onsets_s)
    ]
    onsets = np.round(np.array(onsets_s) * fs).astype(int)

    mixing = np.array([_mixing(lead) for lead in leads])
    signals = np.zeros((len(leads), round(duration_s * fs)), dtype=np.float32)
    _draw_beats(signals, fs, mixing, onsets, shapes, _st_by_source(st_mv or {}), alternans_uv)
    _disturb(signals, fs, mixing, rng, wander_mv, noise_mv, (hum_mv, hum_hz))
    recording = Recording(
        fs=float(fs),
        signals=dict(zip(leads, signals, strict=True)),
        calibrated=True,
        format="Simulated",
        synthetic=True,
    )
    return Simulation(recording, _marks(onsets, shapes, fs))


def _at(course: Course, time_s: float) -> float:
    return course(time_s) if callable(course) else course


def _onsets_s(
    heart_rate_bpm: Course,
    duration_s: float,
    irregular: bool,
    ectopic_beats: Collection[int],
    rng: np.random.Generator,
) -> list[float]:
    onsets_s: list[float] = []
    time_s, rr_s = _FIRST_BEAT_S, 0.0
    while time_s < duration_s:
        # The sinus node keeps its pace through an ectopic beat, so a pause follows it.
        early_s = (1 - _ECTOPIC_COUPLING) * rr_s if len(onsets_s) in ectopic_beats else 0
        if early_s and len(onsets_s) - 1 in ectopic_beats:  # a run keeps its own pace
            time_s -= early_s
        onsets_s.append(time_s - early_s)
        swing = _SINUS_SWING * np.sin(2 * np.pi * _BREATH_HZ * time_s)
        if irregular:
            swing = rng.uniform(-_IRREGULAR_SWING, _IRREGULAR_SWING)
        rr_s = 60 / _at(heart_rate_bpm, time_s) * (1 + swing)
        time_s += rr_s
    return onsets_s


@lru_cache(maxsize=1024)
def _shape(usual: BeatShape, qt_ms: int, ectopic: bool) -> BeatShape:
    if ectopic:
        t_amplitude_mv = 1.3 * usual.t_amplitude_mv
        return BeatShape(
            usual.pr_ms,
            _WIDE_QRS_MS,
            qt_ms + 30,
            0,
            t_amplitude_mv,
            "ventricular",
            "upright",
            False,
        )
    return replace(usual, qt_ms=qt_ms)


def _mixing(lead: str) -> FloatArray:
    """The weight of each of SOURCE_LEADS in a lead."""
    weights = np.zeros(len(SOURCE_LEADS))
    if lead in _FROM_I_AND_II:
        weights[:2] = _FROM_I_AND_II[lead]
    else:
        weights[SOURCE_LEADS.index(lead)] = 1
    return weights


def _st_by_source(st_mv: Mapping[str, float]) -> FloatArray:
    mixing = np.reshape([_mixing(lead) for lead in st_mv], (-1, len(SOURCE_LEADS)))
    levels_mv: FloatArray = np.linalg.lstsq(mixing, np.array(list(st_mv.values()), float))[0]
    return levels_mv


def _draw_beats(
    signals: FloatArray,
    fs: float,
    mixing: FloatArray,
    onsets: IntArray,
    shapes: Sequence[BeatShape],
    st_mv: FloatArray,
    alternans_uv: float,
) -> None:
    @cache
    def drawn(shape: BeatShape, sign: int) -> tuple[int, FloatArray]:
        offsets = np.arange(-int(shape.pr_ms * fs / 1000), int(shape.qt_ms * fs / 1000) + 1)
        times_ms = offsets * 1000 / fs
        alternans_mv = sign * alternans_uv / 1000 * ALTERNANS_BY_LEAD
        waves = shape.waves(times_ms) + np.outer(st_mv, shape.st_plateau(times_ms))
        waves += np.outer(alternans_mv, shape.alternation(times_ms))
        return offsets[0], (mixing @ waves).astype(np.float32)

    for number, (onset, shape) in enumerate(zip(onsets, shapes, strict=True)):
        first, waves = drawn(shape, 1 if number % 2 else -1)
        start = onset + first
        target = signals[:, max(start, 0) : start + waves.shape[1]]
        target += waves[:, max(-start, 0) :][:, : target.shape[1]]


def _disturb(
    signals: FloatArray,
    fs: float,
    mixing: FloatArray,
    rng: np.random.Generator,
    wander_mv: float,
    noise_mv: float,
    hum: tuple[float, float],
) -> None:
    """Add noise to the sources and mix it, so that the limb leads still sum as they must."""
    used = np.flatnonzero(mixing.any(axis=0))
    heights_mv, rates_hz = np.transpose([*((wander_mv / 2, hz) for hz in _WANDER_HZ), hum])
    phases = rng.uniform(0, 2 * np.pi, (len(SOURCE_LEADS), len(rates_hz)))[used]
    for start in range(0, signals.shape[1], _BLOCK):
        block = signals[:, start : start + _BLOCK]
        turns = np.outer(rates_hz / fs, np.arange(start, start + block.shape[1]))
        angles = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
        sources = (heights_mv * np.cos(phases)) @ np.sin(angles)
        sources += (heights_mv * np.sin(phases)) @ np.cos(angles)
        sources += noise_mv * rng.standard_normal(sources.shape, dtype=np.float32)
        block += mixing[:, used] @ sources


def _marks(onsets: IntArray, shapes: Sequence[BeatShape], fs: float) -> Beats:
    marks_ms = {shape: shape.marks_ms() for shape in set(shapes)}
    marks = {
        mark: onsets + np.array([marks_ms[shape][mark] for shape in shapes]) * fs / 1000
        for mark in MARKS
    }
    return Beats(**marks, t_end_confidence=np.where(np.isnan(marks["t_offset"]), np.nan, 1.0))
