import csv
import io
import json
import re
import zipfile

import numpy as np
import pytest
import wfdb
from django.urls import reverse

from detection.measuring.corrections import ExcludeBeat, MoveMark
from detection.simulator import simulate
from tests.web.factories import analysed, csv_without_rate, ecg_files, upload
from tests.web.reports.actions import correct, fetch, set_t_end
from tests.web.reports.printed import pages_of, text_of
from twweb.accounts.models import AuditEvent
from twweb.rendering import beats
from twweb.uploading.sample import wfdb_files

OF_A_RESULT = ("pdf", "beats_csv", "json", "annotations")
ROUTES = (*OF_A_RESULT, "summary_csv", "original")


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def annotations_of(content, folder):
    (folder / "ecg.twave").write_bytes(content)
    return wfdb.rdann(str(folder / "ecg"), "twave")


def status(client, route, recording, **query):
    return client.get(reverse(f"reports:{route}", args=[recording.pk]), query).status_code


def test_a_technician_gets_every_download_and_each_is_audited(recording, technician, client_for):
    for route in ROUTES:
        assert fetch(client_for(technician), route, recording)
    assert AuditEvent.objects.filter(user=technician, action="exported").count() == len(ROUTES)


def test_an_outsider_gets_none(recording, outsider, client_for):
    assert {status(client_for(outsider), route, recording) for route in ROUTES} == {404}


def test_without_a_result_only_the_original_and_the_summary_exist(clinician, client):
    waiting = upload(clinician, ecg_files(leads=("II",)))
    assert {status(client, route, waiting) for route in OF_A_RESULT} == {404}
    assert rows_of(fetch(client, "summary_csv", waiting))[0]["state"] == "queued"


def test_pdf_summary_and_json_give_the_same_corrected_qt(recording, clinician, client):
    automatic_ms = recording.qt_ms
    set_t_end(clinician, recording, 430)
    qt_ms = json.loads(fetch(client, "json", recording))["measurements"]["qt"]["value"]
    (row,) = rows_of(fetch(client, "summary_csv", recording))
    assert qt_ms > automatic_ms + 40
    assert (float(row["qt_ms"]), row["corrected"]) == (qt_ms, "true")
    assert f"QT {qt_ms:.0f} ms" in text_of(fetch(client, "pdf", recording), 0)


def test_a_move_on_the_median_beat_reaches_leads_beats_and_annotations(clinician, client, tmp_path):
    recording = analysed(clinician, ecg_files(leads=("II",)))
    set_t_end(clinician, recording, 450)
    qt_ms = recording.qt_ms
    by_lead = re.search(r"Quality II \d+ (\d+)", text_of(fetch(client, "pdf", recording)))
    beats_ms = [float(row["qt_ms"]) for row in rows_of(fetch(client, "beats_csv", recording))[:-1]]
    marks = annotations_of(fetch(client, "annotations", recording), tmp_path)
    first_beat_ms = 1000 * (marks.sample[8] - marks.sample[3]) / marks.fs
    assert [int(by_lead[1]), np.median(beats_ms)] == pytest.approx([qt_ms] * 2, abs=2)
    assert first_beat_ms == pytest.approx(qt_ms, abs=10)


def test_the_json_has_the_priority_that_a_rise_gives(clinician, client):
    for qt_ms in (350, 425):
        recording = analysed(clinician, ecg_files(leads=("II",), qt_ms=qt_ms), patient="P-5")
    assert json.loads(fetch(client, "json", recording))["summary"]["priority"] == "urgent"


def test_the_pdf_takes_the_teams_paper(recording, client):
    recording.team.paper = "letter"
    recording.team.save()
    assert pages_of(fetch(client, "pdf", recording))[0].mediabox.width == 792


def test_the_beats_csv_has_each_beat_once_across_its_pieces(recording, client, monkeypatch):
    monkeypatch.setattr(beats, "_BEATS_PER_PIECE", 4)
    rows = rows_of(fetch(client, "beats_csv", recording))
    true_r_s = simulate(leads=("II", "V5")).beats.r_peak / 500
    assert [int(row["beat"]) for row in rows] == list(range(1, len(true_r_s) + 1))
    assert [float(row["r_peak_s"]) for row in rows] == pytest.approx(true_r_s, abs=0.01)
    assert float(rows[3]["qt_ms"]) == pytest.approx(400, abs=25)
    assert rows[0]["rr_ms"] == ""


def test_an_inverted_t_wave_is_a_negative_number(clinician, client):
    inverted = analysed(clinician, ecg_files(leads=("II",), t_shape="inverted"))
    assert float(rows_of(fetch(client, "beats_csv", inverted))[3]["t_amplitude_mv"]) < -0.2
    assert float(rows_of(fetch(client, "summary_csv", inverted))[0]["t_amplitude_mv"]) < -0.2


def test_names_are_inert_in_both_csvs(clinician, client):
    files = {"=cmd.csv": csv_without_rate()}
    odd = analysed(clinician, files, patient="@7", fs=500, lead_names="+lead")
    (row,) = rows_of(fetch(client, "summary_csv", odd))
    assert (row["file"], row["patient"], row["lead"]) == ("'=cmd.csv", "'@7", "'+lead")
    assert rows_of(fetch(client, "beats_csv", odd))[0]["lead"] == "'+lead"


def test_beats_and_annotations_carry_a_moved_mark_of_any_lead(
    recording, clinician, client, tmp_path
):
    r_s = float(rows_of(fetch(client, "beats_csv", recording))[3]["r_peak_s"])
    time_s = round(r_s + 0.44, 2)
    correct(clinician, recording, "move_mark", MoveMark(3, "V5", "t_offset", time_s))
    row = rows_of(fetch(client, "beats_csv", recording, lead="V5"))[3]
    assert (float(row["t_offset_s"]), row["corrected"]) == (time_s, "true")
    marks = annotations_of(fetch(client, "annotations", recording, lead="V5"), tmp_path)
    at = marks.sample.tolist().index(round(time_s * 500))
    assert (marks.symbol[at - 1 : at + 1], marks.num[at], marks.chan[at]) == (["t", ")"], 2, 1)


def test_beats_and_annotations_say_which_beat_is_left_out(recording, clinician, client, tmp_path):
    correct(clinician, recording, "exclude_beat", ExcludeBeat(3))
    assert rows_of(fetch(client, "beats_csv", recording))[3]["excluded"] == "Left out by a reader"
    marks = annotations_of(fetch(client, "annotations", recording), tmp_path)
    found = [pair for pair in zip(marks.symbol, marks.aux_note, strict=True) if pair[0] in "NQ"]
    assert found[2:4] == [("N", ""), ("Q", "Left out by a reader")]


def test_wfdb_reads_the_annotations_across_a_long_gap(clinician, client, tmp_path):
    simulated = simulate(leads=("II",), duration_s=90, fs=1000).recording
    simulated.signal("II")[10_000:80_000] = 0
    gapped = analysed(clinician, wfdb_files("gap", simulated))
    marks = annotations_of(fetch(client, "annotations", gapped), tmp_path)
    r_s = [float(row["r_peak_s"]) for row in rows_of(fetch(client, "beats_csv", gapped))]
    assert marks.fs == 1000
    assert "(p)(N)(t)(p)(N)(t)" in "".join(marks.symbol)
    assert marks.sample[np.isin(marks.symbol, ["N", "Q"])] / 1000 == pytest.approx(r_s, abs=0.001)
    assert np.diff(marks.sample).max() > 2**16


def test_a_recording_with_no_beats_has_empty_tables(clinician, client, tmp_path):
    flat = analysed(clinician, {"flat.csv": b"0.5\n" * 2500}, fs=250)
    assert rows_of(fetch(client, "beats_csv", flat)) == []
    assert annotations_of(fetch(client, "annotations", flat), tmp_path).ann_len == 0


def test_an_unknown_lead_is_not_found(recording, client):
    assert status(client, "beats_csv", recording, lead="V9") == 404


def test_a_single_original_comes_back_as_it_was_even_if_it_failed(clinician, client):
    assert fetch(client, "original", analysed(clinician, {"a.pdf": b"%PDF-1"})) == b"%PDF-1"


def test_several_originals_come_back_as_a_zip(clinician, client):
    files = ecg_files(leads=("II",))
    stored = upload(clinician, {f"ward 3/{name}": data for name, data in files.items()})
    with zipfile.ZipFile(io.BytesIO(fetch(client, "original", stored))) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == files


def test_what_a_paper_also_gives_ends_the_beats_csv_and_is_on_the_page(clinician, client):
    files = ecg_files(leads=("II",), t_shape="biphasic")
    recording = analysed(clinician, files, method="sharma")
    row = rows_of(fetch(client, "beats_csv", recording))[3]
    assert list(row)[-8:] == [
        *("corrected", "q_peak_s", "s_peak_s", "t_class", "t_second_peak_s"),
        *("rr_class", "t_merged_with_p", "t_polarity"),
    ]
    assert (row["t_class"], row["q_peak_s"], row["t_polarity"]) == ("biphasic", "", "")
    second_s = float(row["t_second_peak_s"])
    assert float(row["t_peak_s"]) < second_s < float(row["t_offset_s"])
    page = client.get(recording.get_absolute_url()).text
    assert all(f">{text}<" in page for text in ("Second T peak", "biphasic", f"{second_s:.3f} s"))
