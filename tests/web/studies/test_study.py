"""A simulated crossover, from its signals to its tables."""

import csv
import io
import random
import subprocess
import sys

import pytest
from pypdf import PdfReader

from tests.conftest import ROOT
from tests.web.factories import ecg_files, make_user, run_jobs
from tests.web.posting import post_files
from tests.web.reports.actions import set_t_end
from tests.web.routes import Visitor, rolled_back
from twweb.recordings.models import Recording

pytestmark = pytest.mark.django_db

EFFECT_MS = {0: 0, 60: 12, 180: 40}  # by minutes after the dose
DAYTIME_MS = {0: 0, 60: -5, 180: 6}
BASELINES_MS = (385, 400, 392, 420)


def crossover():
    chance, files = random.Random(0), {"broken.xml": b"<"}
    lines = ["file,Subject,Treatment,Period,Nominal time (min)", "broken.xml,S0,Drug,1,60"]
    for subject, baseline_ms in enumerate(BASELINES_MS):
        for period, treatment in enumerate(["Drug", "Placebo"][:: (-1) ** subject], 1):
            for minutes in (0, 0, 60, 180):
                qtc_ms = (
                    baseline_ms + DAYTIME_MS[minutes] + (treatment == "Drug") * EFFECT_MS[minutes]
                )
                rate_bpm, name = chance.uniform(56, 72), f"e{len(lines)}"
                course = {"heart_rate_bpm": rate_bpm, "qt_ms": qtc_ms * (60 / rate_bpm) ** (1 / 3)}
                files |= ecg_files(name, leads=("II", "V5"), seed=len(lines), **course)
                spelt = treatment.upper() if subject == 3 else treatment
                lines.append(f"{name},S{subject},{spelt},{period},{minutes}")
    return files, "\n".join(lines).encode()


@pytest.fixture(scope="module")
def lab(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), rolled_back():
        lab = Visitor(make_user("lena", team="Lab"))
        files, manifest = crossover()
        response = post_files(lab.script(), "/api/v1/batches", files, manifest=manifest)
        assert response.json()["is_study"]
        lab.page = f"/batches/{response.json()['id']}/study"
        lab.api = f"/api/v1{lab.page}"
        lab.waiting = lab.script().get(lab.api).json()
        run_jobs()
        yield lab


def corrected_ms(lab, **query):
    rows = lab.script().get(lab.api, query).json()["time_points"]
    return {
        r["hours"]: r["placebo_corrected_ms"]["value"] for r in rows if r["placebo_corrected_ms"]
    }


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_the_known_effect_comes_out_of_the_signals(lab):
    assert corrected_ms(lab) == pytest.approx({1: 12, 3: 40}, abs=4)
    drug, placebo = lab.script().get(lab.api).json()["treatments"]
    assert (drug["compared_with_placebo"], drug["measured"]) == ("crossover", 4)
    assert (drug["rise_over_ms"], placebo["rise_over_ms"]) == (
        {"30": 4, "60": 0},
        {"30": 0, "60": 0},
    )


def test_what_is_not_analysed_or_failed_is_counted(lab):
    assert (lab.waiting["ecgs"]["used"], lab.waiting["ecgs"]["by_use"]["Not analysed yet"]) == (
        0,
        33,
    )
    by_use = lab.script().get(lab.api).json()["ecgs"]["by_use"]
    assert by_use == {"Baseline": 16, "After the dose": 16, "Failed": 1}
    uses = {row["file"]: row["use"] for row in rows_of(lab.script().get(f"{lab.api}-ecgs.csv"))}
    assert (len(uses), uses["broken.xml"]) == (33, "Failed")


def test_a_correction_flows_through(lab):
    before = corrected_ms(lab)
    recording = Recording.objects.get(
        entries__subject="S0", entries__period="1", entries__nominal_time="180 min"
    )
    earlier_ms = recording.qtc_ms
    set_t_end(lab.user, recording, 480)
    assert abs(recording.qtc_ms - earlier_ms) > 20
    moved_ms = (recording.qtc_ms - earlier_ms) / len(BASELINES_MS)
    assert corrected_ms(lab) == pytest.approx({1: before[1], 3: before[3] + moved_ms})


def test_page_csv_and_pdf_show_the_same_numbers(lab):
    query = {"formula": "bazett"}
    value_ms = corrected_ms(lab, **query)[3]
    assert value_ms != corrected_ms(lab)[3]
    texts = [lab.browser().get(f"{lab.page}/", query).text]
    for client, address in ((lab.browser(), lab.page), (lab.script(), lab.api)):
        rows = rows_of(client.get(f"{address}.csv", query))
        found = [float(row["value"]) for row in rows if row["measure"] == "placebo_corrected_ms"]
        assert found[1] == round(value_ms, 2)
        pages = PdfReader(io.BytesIO(client.get(f"{address}.pdf", query).content)).pages
        texts.append(" ".join(" ".join(page.extract_text() for page in pages).split()))
    for text in texts:
        for part in (f"{value_ms:+.1f}", "Bazett", "failed (1)", "no regulatory submission"):
            assert part in text


def test_a_study_with_nothing_in_its_tables_still_opens(lab):
    assert "too few subjects" in lab.browser().get(f"{lab.page}/", {"ecgs": "signed"}).text
    assert lab.script().get(f"{lab.api}.pdf", {"ecgs": "signed"}).content.startswith(b"%PDF")


def test_a_wrong_choice_is_refused(lab):
    for query in ({"placebo": "Sugar"}, {"formula": "mine"}):
        assert lab.script().get(lab.api, query).status_code == 422
        assert "must be one of" in lab.browser().get(f"{lab.page}/", query, follow=True).text


def test_a_file_that_was_not_sent_is_counted_until_the_manifest_drops_it(lab):
    def send(manifest):
        batch = post_files(lab.script(), "/api/v1/batches", {"b.csv": b"2"}, manifest=manifest)
        return lab.script().get(f"/api/v1/batches/{batch.json()['id']}/study").json()

    manifest = b"file,subject,nominal_time\nb.csv,S1,0\n"
    study = send(manifest + b"lost.csv,S1,2\n")
    assert study["ecgs"]["not_sent"] == 1
    assert "but not sent: 1 file." in " ".join(study["cautions"])
    assert send(manifest)["ecgs"]["not_sent"] == 0


def test_the_csv_of_ecgs_gives_each_nominal_time_as_a_number(lab):
    files = {f"{name}.csv": name.encode() for name in "cde"}
    manifest = b"file,subject,nominal_time\nc,S1,-0.5\nd,S1,90 min\ne,S1,Cmax\n"
    batch = post_files(lab.script(), "/api/v1/batches", files, manifest=manifest).json()
    rows = rows_of(lab.script().get(f"/api/v1/batches/{batch['id']}/study-ecgs.csv"))
    assert [row["hours"] for row in rows] == ["-0.5", "1.5", ""]


def test_a_qt_from_few_beats_is_in_doubt(lab):
    files = ecg_files("brief", leads=("II",), duration_s=3, heart_rate_bpm=50)
    manifest = b"file,subject,nominal_time\nbrief,S1,2\n"
    batch = post_files(lab.script(), "/api/v1/batches", files, manifest=manifest).json()
    run_jobs()
    (row,) = rows_of(lab.script().get(f"/api/v1/batches/{batch['id']}/study-ecgs.csv"))
    assert row["qtc_ms"]
    assert "rest on only" in row["doubt"]


def test_a_plain_batch_meets_none_of_this(lab):
    manifest = b"file,patient,date,time,drug\na.csv,7,2025-01-01,08:30,sotalol\n"
    batch = post_files(lab.script(), "/api/v1/batches", {"a.csv": b"1"}, manifest=manifest).json()
    assert "/study" not in lab.browser().get(f"/batches/{batch['id']}/").text
    assert lab.script().get(f"/api/v1/batches/{batch['id']}/study").status_code == 409


def test_the_statistics_load_scipy_only_when_they_are_used():
    program = "import sys, twweb.studies.estimates; print('scipy' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout.split() == ["False"], run.stderr
