"""`twweb submit`, against the real server and worker."""

import csv
import os
import subprocess
import sys

import pytest
import requests

from tests.conftest import ROOT
from tests.live.relay import Once, relay
from tests.web.factories import ecg_files, write_files

pytestmark = pytest.mark.slow


def submit(url, token, *arguments):
    command = [sys.executable, "-m", "twweb", "submit", "--url", url, *map(str, arguments)]
    environment = os.environ | {"TWWEB_TOKEN": token}
    return subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)


def states(summary):
    with summary.open(encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row["state"] for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def token(site):
    site.add_user("lab", "Laboratory", "technician")
    return site.token("lab")


def test_submit_sends_folders_and_side_files_and_saves_the_summary(site, token, tmp_path):
    write_files(tmp_path / "ward", ecg_files(seed=11) | {"leer ü.csv": b"", "Thumbs.db": b"x"})
    write_files(tmp_path / "other", ecg_files(seed=12) | {"unnamed.csv": b"1"})
    paths = (tmp_path / "ward", tmp_path / "other" / "ecg.dat")
    run = submit(site.url, token, *paths, "--csv", tmp_path / "out.csv")
    assert states(tmp_path / "out.csv") == {
        "other/ecg.hea": "done",
        "ward/ecg.hea": "done",
        "ward/leer ü.csv": "failed",
    }
    assert run.returncode == 1
    assert "ward/leer ü.csv: " in run.stderr
    assert "Thumbs.db: skipped" in run.stderr


def test_a_broken_connection_is_retried_and_makes_no_duplicate(site, token, tmp_path):
    write_files(tmp_path / "again", ecg_files("retried", seed=13))
    with relay(site.port, breaks_answer=(loss := Once(b"HTTP/1.1 202"))) as port:
        url = f"http://127.0.0.1:{port}"
        run = submit(url, token, tmp_path / "again", "--csv", tmp_path / "out.csv")
    assert (loss.happened, run.returncode) == (True, 0), run.stderr
    headers = {"Authorization": f"Bearer {token}"}
    batches = requests.get(f"{site.url}/api/v1/batches", headers=headers).json()["batches"]
    assert [batch["name"] for batch in batches].count("again") == 1


def test_a_wrong_token_is_named(site, tmp_path):
    write_files(tmp_path, ecg_files())
    run = submit(site.url, "wrong", tmp_path)
    assert (run.returncode, "valid API token" in run.stderr) == (1, True)
