import pytest

import detection
from detection import analyze, read
from tests.detection.helpers import result_of

HOLTER = {"leads": ("II",), "fs": 250}


def episode(time_s):
    return 520 if 240 <= time_s < 360 else 400


def test_a_short_recording_has_no_trend_or_alternans():
    result = result_of(alternans_uv=50)
    assert (result.trend, result.longest_qtc, result.alternans) == ([], [], None)


def test_the_trend_follows_rate_and_qt():
    result = result_of(
        heart_rate_bpm=lambda s: 60 + s / 10, qt_ms=lambda s: 420 - s / 5, duration_s=300, **HOLTER
    )
    assert (result.trend[0].start_s, result.trend[-1].end_s) == (0, 300)
    for point in result.trend:
        middle_s = (point.start_s + point.end_s) / 2
        assert point.heart_rate_bpm == pytest.approx(60 + middle_s / 10, abs=1)
        assert point.qt_ms == pytest.approx(420 - middle_s / 5, abs=10)


def test_a_sustained_long_qtc_is_urgent_though_the_median_is_normal():
    result = result_of(qt_ms=episode, duration_s=600, **HOLTER)
    assert result.qtc.value < 450
    assert {point.start_s for point in result.longest_qtc[:2]} == {240, 300}
    assert result.summary.urgent
    assert result.summary.finding != "within_limits"
    assert "for 2 min from 0:04:00" in result.summary.text


@pytest.mark.parametrize("voltage_uv", [10, 50])
@pytest.mark.parametrize("ectopic_beats", [(), (20, 71, 100)])
def test_alternans_is_recovered(voltage_uv, ectopic_beats):
    result = result_of(
        alternans_uv=voltage_uv,
        ectopic_beats=ectopic_beats,
        duration_s=120,
        wander_mv=0.1,
        **HOLTER,
    )
    assert result.alternans.voltage_uv == pytest.approx(voltage_uv, rel=0.2)
    assert result.alternans.k_score > 3


def test_no_alternans_is_found_where_there_is_none():
    assert result_of(duration_s=120, noise_mv=0.02, **HOLTER).alternans.voltage_uv < 2


def test_too_many_bad_beats_give_no_alternans():
    ectopic_beats = tuple(range(3, 140, 7))
    assert result_of(ectopic_beats=ectopic_beats, duration_s=120, **HOLTER).alternans is None


@pytest.mark.slow
def test_the_alternans_challenge_records_rank_as_published(reference):
    def voltage_uv(name):
        found = analyze(read(reference / "data" / "twadb" / f"{name}.hea")).alternans
        return found.voltage_uv if found else 0

    assert min(map(voltage_uv, ["twa01", "twa34"])) > max(map(voltage_uv, ["twa00", "twa02"]))


@pytest.mark.slow
def test_a_faint_noisy_second_lead_does_not_move_the_trend(reference):
    recording = detection.read(reference / "data" / "mitdb" / "101.hea")
    both, clean = (detection.analyze(recording, lead).trend for lead in (None, "II"))
    shifts_ms = [abs(one.qt_ms - other.qt_ms) for one, other in zip(both, clean, strict=True)]
    assert max(shifts_ms) <= 10
