"""States that release 1.0 could leave and that its kept folder lacks, put there with SQL."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from uuid import uuid4

import pytest

from tests.conftest import ROOT
from tests.releases import RELEASES

pytestmark = pytest.mark.slow


def copy_row(database, table, key, **changes):
    row = dict(database.execute(f"SELECT * FROM {table} WHERE id = ?", [key]).fetchone())
    row |= {"id": uuid4().hex, **changes}
    marks = ", ".join("?" * len(row))
    database.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", [*row.values()])
    return row["id"]


def recording(database, name):
    return database.execute("SELECT * FROM recordings_recording WHERE name = ?", [name]).fetchone()


def fail_a_run_above(database, name, revision=0):
    row = recording(database, name)
    failed = {"state": "failed", "error": "No such lead.", "created_at": "2099-01-01 00:00:00"}
    empty = dict.fromkeys(["automatic_result", "corrected_result", "signed_revision"])
    run = copy_row(
        database, "recordings_analysis", row["analysis_id"], revision=revision, **failed, **empty
    )
    database.execute(
        "UPDATE recordings_recording SET analysis_id = ?, signed = 0, stuck = 1, qtc_ms = NULL, "
        "finding = '' WHERE id = ?",
        [run, row["id"]],
    )


def spell_patient_otherwise(database, name):
    row = recording(database, name)
    other = copy_row(database, "recordings_patient", row["patient_id"], identifier="p-1")
    database.execute(
        "UPDATE recordings_recording SET patient_id = ?, urgent_rise = 0 WHERE id = ?",
        [other, row["id"]],
    )


def sign_as_is(database, name):
    row = recording(database, name)
    (report,) = database.execute("SELECT id FROM reports_signedreport").fetchone()
    keys = {"recording_id": row["id"], "analysis_id": row["analysis_id"], "revision": 0}
    copy_row(database, "reports_signedreport", report, signed_at="2098-01-01 00:00:00", **keys)
    database.execute(
        "UPDATE recordings_analysis SET signed_revision = 0 WHERE id = ?", [row["analysis_id"]]
    )


@pytest.fixture
def database(tmp_path):
    shutil.copy(RELEASES[0] / "twweb.sqlite3", tmp_path)
    with closing(sqlite3.connect(tmp_path / "twweb.sqlite3", isolation_level=None)) as database:
        database.row_factory = sqlite3.Row
        yield database


@pytest.fixture
def migrate(tmp_path):
    names = ("DATABASE_URL", "DJANGO_SETTINGS_MODULE")
    environment = {name: value for name, value in os.environ.items() if name not in names}
    environment["TWWEB_DATA_DIR"] = str(tmp_path)
    command = [sys.executable, "-m", "twweb", "migrate"]
    return lambda: subprocess.run(command, cwd=ROOT, env=environment, check=True)


def test_a_signed_run_stands_again_and_spellings_join(database, migrate):
    signed = recording(database, "first.hea")
    fail_a_run_above(database, "first.hea")
    spell_patient_otherwise(database, "second.hea")
    sign_as_is(database, "second.hea")
    migrate()

    first, second = recording(database, "first.hea"), recording(database, "second.hea")
    assert first["analysis_id"] == signed["analysis_id"] != first["attempt_id"]
    assert (first["qtc_ms"], first["signed"], first["ever_signed"]) == (signed["qtc_ms"], 1, 1)
    assert (first["priority"], first["stuck"]) == ("review", 1)
    assert json.loads(first["facts"])["predates_checks"]

    assert second["patient_id"] == first["patient_id"] != second["filed_under_id"]
    assert second["urgent_rise_ms"] == round(second["qtc_ms"]) - round(first["qtc_ms"])
    # Its signer saw no rise, as the two were then different patients.
    assert (second["signed"], second["alarmed"], second["triage"]) == (1, 1, 0)
    assert json.loads(second["signed_context"])["urgent_rise_ms"] is None


def test_a_signature_covers_what_it_saw_and_no_other_patient(database, migrate):
    fail_a_run_above(database, "first.hea", revision=1)  # its patient was then changed
    sign_as_is(database, "second.hea")
    migrate()

    first, second = recording(database, "first.hea"), recording(database, "second.hea")
    assert (first["signed"], first["ever_signed"]) == (0, 1)
    assert (second["priority"], second["urgent_rise"], second["alarmed"]) == ("urgent", 1, 0)
