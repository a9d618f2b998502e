import numpy as np
import pytest

from detection import analyze
from detection.judging.st_shifts import st_limits, st_shifts
from detection.simulator import simulate
from tests.detection.helpers import codes, recording_of, status, value, with_leads


@pytest.mark.parametrize("bpm", [45, 70, 100])
@pytest.mark.parametrize("level_mv", [-0.2, 0, 0.3])
def test_the_level_is_right_under_baseline_wander(level_mv, bpm):
    recording = recording_of(
        leads=["II"], st_mv={"II": level_mv}, wander_mv=0.5, heart_rate_bpm=bpm, qt_ms=380
    )
    assert value(analyze(recording), "st_level") == pytest.approx(level_mv, abs=0.0201)


@pytest.mark.parametrize("lead", [None, "I"])
def test_elevation_reaches_the_summary_whichever_lead_is_shown(lead):
    result = analyze(recording_of(st_mv={"V2": 0.3, "V3": 0.3}), lead=lead)
    assert result.summary.outside == ["ST elevation in V2, V3"]
    assert status(result, "st_level") == "normal"


def test_elevation_is_found_in_leads_whose_qrs_it_hides():
    simulation = simulate(leads=["II", "V5"])
    domes = np.zeros(5000)
    for onset in simulation.beats.qrs_onset.astype(int):
        domes[onset : onset + 200] = np.sin(np.linspace(0, np.pi, 200)) ** 2
    result = analyze(with_leads(simulation.recording, V2=domes, V3=domes))
    assert "ST elevation in V2, V3" in result.summary.outside


def test_elevation_in_a_lone_lead_needs_review():
    result = analyze(recording_of(leads=["II"], st_mv={"II": 0.15}))
    assert "st_unconfirmed" in codes(result)
    assert result.summary.finding == "needs_review"


def test_a_shift_that_its_neighbours_do_not_share_has_no_verdict():
    result = analyze(recording_of(st_mv={"V5": 0.15}), lead="V5")
    assert (status(result, "st_level"), result.summary.finding) == ("no_verdict", "within_limits")


def test_st_is_judged_in_right_bundle_branch_block():
    recording = recording_of(qrs_ms=140, qt_ms=450, qrs_shape="QR", st_mv={"V4": 0.3, "V5": 0.3})
    assert "ST elevation in V4, V5" in analyze(recording).summary.outside


@pytest.mark.parametrize(
    ("levels_mv", "kind", "leads"),
    [
        ({"II": (0.1, 0.1), "aVF": (0.1, 0.1)}, "elevation", ["II", "aVF"]),
        ({"II": (0.1, 0.1), "aVF": (0.09, 0.1)}, "elevation", []),
        ({"V1": (0.19, 0.2), "V5": (0.19, 0.2)}, "elevation", []),
        ({"V1": (0.19, 0.2), "V5": (0.2, 0.2)}, "elevation", ["V5"]),
        ({"V7": (0.05, 0.05), "V8": (0.05, 0.05)}, "elevation", ["V7", "V8"]),
        ({"V2": (-0.2, 0.1), "V3": (-0.3, 0.1)}, "depression", ["V2", "V3"]),
        ({"aVR": (-0.2, -0.2), "II": (0, 0), "III": (0, 0)}, "depression", []),
        ({"V2": (0.19, 0.3), "V3": (0.19, 0.3)}, "elevation", []),
        ({"V5": (-0.05, -0.05), "V6": (-0.05, -0.1)}, "depression", ["V5", "V6"]),
        ({"V5": (-0.1, -0.02), "V6": (-0.1, -0.02)}, "depression", []),
    ],
)
def test_the_contiguous_lead_rule(levels_mv, kind, leads):
    limits = {lead: st_limits(lead, 50, "male", True, None) for lead in levels_mv}
    assert st_shifts(levels_mv, limits)[kind].confirmed == leads


@pytest.mark.parametrize("qrs", [{"qrs_ms": 150, "qrs_shape": "QS"}, {"paced": True}])
def test_an_abnormal_qrs_explains_a_small_shift_but_not_a_large_one(qrs):
    def summary(level_mv):
        return analyze(
            recording_of(qt_ms=450, st_mv=dict.fromkeys(["V1", "V2"], level_mv), **qrs)
        ).summary

    assert "ST elevation" not in summary(0.08).text
    assert summary(0.7).text.startswith("Urgent: ST elevation in V1, V2")


def test_inferior_elevation_with_depression_opposite_is_urgent():
    summary = analyze(recording_of(st_mv={"II": 0.12, "III": 0.18})).summary
    assert summary.text.startswith("Urgent: ST elevation in II, III, aVF with depression in")
