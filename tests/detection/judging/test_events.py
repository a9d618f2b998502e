"""Long recordings are judged all along their length."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from detection import analyze
from detection.analysis import measure, survey_recording
from detection.measuring.corrections import DismissEvent, MoveMedianMark
from detection.measuring.median_view import median_view
from detection.simulator import simulate
from tests.detection.helpers import changed

FS = 250


@cache
def minutes(duration_s=180, **options):
    options = {"heart_rate_bpm": 62, "leads": ("II", "V5")} | options
    return simulate(duration_s=duration_s, fs=FS, **options).recording


def with_piece(recording, start_s, piece):
    def splice(samples):
        samples[int(start_s * FS) :][: len(piece)] = piece
        return samples

    return changed(recording, splice)


def with_part_of(recording, other, start_s, end_s):
    part = slice(start_s * FS, end_s * FS)
    signals = {lead: np.array(samples) for lead, samples in recording.signals.items()}
    for lead, samples in signals.items():
        samples[part] = other.signal(lead)[part]
    return replace(recording, signals=signals)


def hiss(duration_s, level_mv=0.008):
    return np.random.default_rng(0).normal(0, level_mv, int(duration_s * FS))


def only_event(recording, kind, start_s, end_s, within_s=2):
    result = analyze(recording, age=50, sex="male")
    (event,) = result.events
    assert event.kind == kind
    assert (event.start_s, event.end_s) == pytest.approx((start_s, end_s), abs=within_s)
    assert result.summary.finding != "within_limits"
    return result, event


def test_a_quiet_recording_has_no_events_and_no_beat_is_lost_between_its_pieces():
    simulation = simulate(duration_s=900, fs=FS, leads=("II",))
    result = analyze(simulation.recording, age=50, sex="male")
    assert (result.events, result.summary.priority) == ([], "none")
    assert result.beat_counts["normal"] == result.beat_count == len(simulation.beats)


@pytest.mark.parametrize(("start_s", "end_s"), [(0, 5), (60, 64), (60, 90), (172, 180)])
def test_a_pause_is_urgent_wherever_it_lies(start_s, end_s):
    paused = with_piece(minutes(), start_s, hiss(end_s - start_s))
    assert only_event(paused, "pause", start_s, end_s)[0].summary.urgent


def test_a_pause_that_outlasts_a_whole_piece_is_one_event():
    only_event(with_piece(minutes(900, leads=("II",)), 250, hiss(420)), "pause", 250, 670)


@pytest.mark.parametrize("piece", [np.zeros(30 * FS), np.full(30 * FS, np.nan), hiss(30, 1.0)])
def test_what_cannot_be_read_is_no_pause_and_does_not_pass(piece):
    result, _ = only_event(with_piece(minutes(), 60, piece), "unreadable", 60, 90)
    assert result.summary.priority == "review"
    assert next(c for c in result.checks if c.name == "rhythm").coverage == pytest.approx(
        0.83, abs=0.02
    )


@pytest.mark.parametrize(("duration_s", "priority"), [(5, "high"), (60, "urgent")])
def test_flutter_is_found_in_the_signal(duration_s, priority):
    waves = 0.8 * np.sin(2 * np.pi * 4.5 * np.arange(duration_s * FS) / FS)
    _, event = only_event(with_piece(minutes(), 60, waves), "wide_run", 60, 60 + duration_s)
    assert event.priority == priority


def test_a_wide_run_is_counted_and_is_urgent_beside_a_long_qtc():
    options = {"heart_rate_bpm": 80, "ectopic_beats": (40, 41, 42, 43)}
    result, event = only_event(minutes(60, qt_ms=380, **options), "wide_run", 30.2, 31.7)
    assert (event.text[:19], event.priority) == ("Run of 4 wide beats", "high")
    assert result.beat_counts["wide_ectopic"] == 4
    events = analyze(minutes(60, qt_ms=445, **options)).events
    assert [event.priority for event in events if event.kind == "wide_run"] == ["urgent"]


def test_a_narrow_run_starts_abruptly():
    course = {
        "heart_rate_bpm": lambda t: 140 if 60 < t < 68 else 62,
        "qt_ms": lambda t: 300 if 59 < t < 68 else 390,
    }
    only_event(minutes(**course), "narrow_run", 60, 68)
    gradual = minutes(heart_rate_bpm=lambda t: 70 + t / 3, qt_ms=lambda t: 380 - t / 2.5)
    assert not analyze(gradual).events


def test_an_irregular_spell_needs_the_p_waves_gone():
    uneven = minutes(irregular=True, p_amplitude_mv=0, heart_rate_bpm=80, qt_ms=370)
    only_event(with_part_of(minutes(), uneven, 60, 120), "irregular", 60, 120, within_s=8)


@pytest.mark.parametrize(("level_mv", "priority"), [(-0.15, "high"), (0.3, "urgent")])
def test_a_passing_st_shift(level_mv, priority):
    other = simulate(
        duration_s=180, fs=FS, heart_rate_bpm=62, leads=("II", "V5"), st_mv={"V5": level_mv}
    )
    shifted = with_part_of(minutes(), other.recording, 50, 120)
    _, event = only_event(shifted, "st_shift", 50, 120, within_s=5)
    assert (event.lead, event.priority) == ("V5", priority)


def test_a_long_qt_at_the_end_outlives_a_correction_of_the_median_beat():
    recording = minutes(80, qt_ms=lambda t: 560 if t > 48 else 400)
    assert only_event(recording, "long_qtc", 48, 80, within_s=5)[0].summary.urgent
    survey = survey_recording(recording)
    earlier = MoveMedianMark("t_offset", median_view(survey).marks_ms["t_offset"] - 70)
    assert measure(survey, corrections=[earlier]).summary.urgent


def test_a_slow_spell_is_urgent_though_the_mean_rate_is_normal():
    result = analyze(minutes(heart_rate_bpm=lambda t: 28 if 60 < t < 80 else 75, qt_ms=380))
    assert result.summary.text.startswith("Urgent: heart rate 28 bpm for 10 s from 0:01:0")


def test_a_dismissed_event_stays_listed_and_sets_no_priority():
    survey = survey_recording(with_piece(minutes(heart_rate_bpm=70), 60, hiss(5)))
    (event,) = measure(survey).events
    dismissal = DismissEvent(event.kind, event.start_s, "Ada")
    result = measure(survey, corrections=[dismissal])
    assert (result.events[0].dismissed_by, result.summary.urgent) == ("Ada", False)
    assert "a reader dismissed" in result.summary.text
    assert measure(
        survey, corrections=[dismissal, replace(dismissal, dismissed=False)]
    ).summary.urgent


def test_p_waves_that_go_on_alone_are_a_pause():
    time_s = np.arange(8 * FS) / FS
    p_waves = 0.15 * np.exp(-(((time_s % 0.9 - 0.45) / 0.025) ** 2)) + hiss(8)
    only_event(with_piece(minutes(), 60, p_waves), "pause", 60, 68)


@pytest.mark.parametrize("blemish", [np.nan, 1.0])
def test_a_blemish_in_a_pause_does_not_make_it_fine(blemish):
    quiet = hiss(4.6)
    quiet[550:640] += blemish * hiss(0.36, 0.5)
    summary = analyze(with_piece(minutes(), 60, quiet)).summary
    assert (summary.priority, "pause" in summary.text) in [("review", True), ("urgent", True)]


def test_to_dismiss_one_event_hides_no_other_danger():
    slow = {"heart_rate_bpm": lambda t: 28 if 80 < t < 100 else 62, "leads": ("II", "V5")}
    plain, raised = (
        simulate(duration_s=240, fs=FS, st_mv={"V5": mv}, **slow).recording for mv in (0, 0.15)
    )
    survey = survey_recording(
        with_piece(with_part_of(plain, raised, 50, 130), 200, [np.nan] * 20 * FS)
    )
    events = measure(survey).events
    assert [event.kind for event in events] == ["st_shift", "unreadable"]
    text = measure(
        survey, corrections=[DismissEvent(e.kind, e.start_s, "Ada") for e in events]
    ).summary.text
    assert "Urgent: heart rate 28 bpm" in text
    assert "no lead can be read for 2" in text


def test_a_lead_that_is_dead_for_most_of_the_time_asks_for_review():
    signals = dict(minutes().signals)
    signals["V5"] = np.where(np.arange(180 * FS) < 40 * FS, signals["V5"], np.nan)
    summary = analyze(replace(minutes(), signals=signals)).summary
    assert summary.review == ["V5 could not be checked for over half of the time"]
