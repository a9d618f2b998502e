import pytest

from detection.measuring.corrections import ExcludeBeat
from tests.web.factories import run_jobs
from twweb.accounts.models import AuditEvent
from twweb.recordings.models import Recording
from twweb.recordings.runs import run_again
from twweb.recordings.traces import read_survey
from twweb.review.corrections import corrections_of
from twweb.review.editing import StaleError, make_edit
from twweb.review.models import Edit


def test_median_t_end_sets_the_qt_and_the_automatic_result_is_kept(reader):
    automatic, qt_ms = reader.analysis.automatic_result, reader.qt_ms
    fragments = reader.move_t_end(30).json()["fragments"]
    assert reader.qt_ms == pytest.approx(qt_ms + 30, abs=1)
    assert f"<b>{reader.qt_ms:.0f}</b>" in fragments["key"]
    assert reader.analysis.automatic_result == automatic


def test_correction_reaches_summary_and_worklist(reader):
    fragments = reader.move_t_end(120).json()["fragments"]
    assert "summary urgent" in fragments["summary"]
    assert Recording.objects.get().urgent


def test_moved_mark_shows_in_its_own_lead_only(reader):
    before = reader.window(all_leads=True)["leads"]
    time_s = round(before[1]["marks_s"]["t_offset"][3] + 0.02, 4)
    reader.edit("move_mark", beat=3, lead="V5", mark="t_offset", time_s=time_s)
    after = reader.window(all_leads=True)["leads"]
    assert after[1]["marks_s"]["t_offset"][3] == time_s
    assert after[0]["marks_s"] == before[0]["marks_s"]
    assert Edit.objects.get().description == "Moved the T end of beat 4 in V5 20 ms later"


def test_excluded_beat_is_left_out_and_can_come_back(reader):
    used = reader.analysis.result.measurements["qt"].beats
    reader.edit("exclude_beat", beat=3, excluded="true")
    assert reader.analysis.result.measurements["qt"].beats == used - 1
    assert "Left out by a reader" in reader.get("beats").json()["html"]
    reader.edit("exclude_beat", beat=3, excluded="false")
    assert reader.analysis.result.measurements["qt"].beats == used


def test_undo_steps_back_through_a_reset_and_no_row_is_removed(reader):
    for beat in (2, 3):
        reader.edit("exclude_beat", beat=beat, excluded="true")
    reader.edit("reset")
    assert reader.analysis.corrected_result is None
    for in_force in ([2, 3], [2], []):
        reader.edit("undo")
        assert corrections_of(reader.analysis) == [ExcludeBeat(beat) for beat in in_force]
    assert reader.analysis.corrected_result is None
    assert Edit.objects.count() == reader.analysis.revision == 6


def test_history_and_audit_trail_name_who_changed_what(reader, clinician):
    history = reader.move_t_end(-12).json()["fragments"]["corrections"]
    assert "Moved the T end of the median beat 12 ms earlier <small>clara" in history
    assert AuditEvent.objects.get(action="changed").user == clinician


def test_second_editor_is_refused_and_told_who_was_first(reader, reader_of, team_admin):
    other = reader_of(reader.recording, team_admin)
    reader.move_t_end(10)
    response = other.move_t_end(40)
    assert response.status_code == 409
    assert "changed by clara" in response.json()["detail"]
    assert Edit.objects.count() == 1


def test_edit_that_loses_a_race_changes_nothing(reader, team_admin):
    loaded = reader.analysis
    reader.move_t_end(10)
    winner = reader.analysis.corrected_result
    with pytest.raises(StaleError):
        make_edit(team_admin, loaded, read_survey(loaded), "exclude_beat", ExcludeBeat(2))
    assert reader.analysis.corrected_result == winner


def test_edit_of_a_replaced_analysis_is_refused(reader, clinician):
    loaded = reader.analysis
    run_again(clinician, reader.recording, {"lead": "V5"})
    run_jobs()
    assert "analysed again" in reader.edit("exclude_beat", beat=2).json()["detail"]
    with pytest.raises(StaleError):
        make_edit(clinician, loaded, read_survey(loaded), "exclude_beat", ExcludeBeat(2))
    assert reader.analysis.revision == 0


def test_edit_after_signing_starts_an_amendment(reader):
    type(reader.analysis).objects.update(signed_revision=0)
    assert reader.analysis.signed
    reader.move_t_end(10)
    assert not reader.analysis.signed


def test_technician_views_but_does_not_correct(reader, reader_of, technician):
    theo = reader_of(reader.recording, technician)
    assert "data-edit" not in theo.page()
    assert theo.move_t_end(10).status_code == 403
    assert not Edit.objects.exists()


def test_bad_edits_get_400_and_change_nothing(reader):
    move = {"beat": 3, "lead": "II", "mark": "t_offset", "time_s": 3.5}
    for action, arguments in [
        ("undo", {}),
        ("reset", {}),
        ("erase", {}),
        ("exclude_beat", {}),
        ("exclude_beat", {"beat": 10**30}),
        ("move_mark", move | {"lead": "V9"}),
        ("move_mark", move | {"mark": "u_peak"}),
        ("move_mark", move | {"time_s": "nan"}),
        ("move_mark", move | {"time_s": 1e308}),
        ("move_median_mark", {"mark": "t_offset", "offset_ms": 1e308}),
        ("move_median_mark", {"mark": "t_offset", "offset_ms": 10}),
    ]:
        response = reader.edit(action, **arguments)
        assert response.status_code == 400, (action, arguments)
        assert response.json()["detail"]
    assert reader.analysis.revision == 0


def test_every_beat_can_be_excluded(reading):
    reader = reading(leads=("II",), duration_s=3)
    for beat in range(reader.analysis.result.beat_count):
        answer = reader.edit("exclude_beat", beat=beat, excluded="true").json()
    assert answer["median"] is None
    assert "Not measurable" in answer["fragments"]["key"]
