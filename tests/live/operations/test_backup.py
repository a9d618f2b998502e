"""What `backup`, `restore` and `verify` refuse. The round trip is in ../test_serve.py."""

import io
import shutil
import tarfile

import pytest

from tests.live.site import Site
from tests.releases import RELEASES

pytestmark = pytest.mark.slow


@pytest.fixture
def stopped_site(tmp_path):
    site = Site(tmp_path / "old")
    shutil.copytree(RELEASES[-1], site.data_dir)
    return site


@pytest.fixture
def backup(stopped_site, tmp_path):
    assert stopped_site.run("backup", tmp_path / "backup.tar").returncode == 0
    return tmp_path / "backup.tar"


def refusal(done):
    assert done.returncode == 1
    return done.stderr


def test_backup_never_overwrites_a_file(stopped_site, backup):
    assert "already exists" in refusal(stopped_site.run("backup", backup))


def test_backup_refuses_a_folder_without_a_site(tmp_path):
    assert "holds no site" in refusal(Site(tmp_path).run("backup", tmp_path / "backup.tar"))


def test_backup_points_a_postgresql_site_to_pg_dump(tmp_path):
    site = Site(tmp_path, DATABASE_URL="postgres://127.0.0.1:1/unused")
    assert "pg_dump" in refusal(site.run("backup", tmp_path / "backup.tar"))


def test_restore_never_overwrites_a_site(stopped_site, backup):
    assert "already holds a site" in refusal(stopped_site.run("restore", backup))


@pytest.mark.parametrize("kept", [0, 0.5, 0.9])
def test_restore_leaves_nothing_of_a_backup_that_was_cut_short(backup, tmp_path, kept):
    backup.write_bytes(backup.read_bytes()[: int(backup.stat().st_size * kept)])
    site = Site(tmp_path / "new")
    assert "not a whole twweb backup" in refusal(site.run("restore", backup))
    assert {path.name for path in site.data_dir.rglob("*")} == {"scratch", "secret-key"}


def test_restore_writes_nothing_outside_the_data_folder(backup, tmp_path):
    with tarfile.open(backup, "a") as archive:
        archive.addfile(tarfile.TarInfo("../../../outside"), io.BytesIO())
    assert "not a whole twweb backup" in refusal(Site(tmp_path / "new").run("restore", backup))
    assert not list(tmp_path.rglob("outside"))


def test_verify_names_a_damaged_signed_report_and_a_lost_trace(stopped_site):
    (report,) = stopped_site.data_dir.rglob("*.pdf")
    report.write_bytes(report.read_bytes()[:-1])
    trace = next(stopped_site.data_dir.rglob("signal-0.npy"))
    trace.unlink()
    verify = stopped_site.run("verify")
    assert verify.returncode == 1
    assert f"changed: {report.relative_to(stopped_site.data_dir / 'files')}" in verify.stdout
    assert f"missing: {trace.relative_to(stopped_site.data_dir / 'files')}" in verify.stdout
