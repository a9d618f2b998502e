"""The watcher on a clock of the test's own, against a server that would take a file twice."""

import os
import shutil

import pytest

from detection.options import Options
from tests.detection.readers.samples import write_dicom
from tests.web.factories import csv_without_rate, ecg_files, write_files
from twweb.client.connection import Connection, ServerError, TokenError
from twweb.client.ledger import Ledger
from twweb.client.watching import Watcher

ECG = ecg_files(leads=("II",))
CSV = b"Sample Rate,500 hertz\nUnit,mV\n" + csv_without_rate() + b"\n"


class Watch:
    def __init__(self, folder, server):
        self.folder, self.state, self.server = folder / "in", folder / "state", server
        self.folder.mkdir()
        self.now_s, self.ledger = 0, None
        self.restart()

    def restart(self):
        if self.ledger:
            self.ledger.close()
        self.ledger = Ledger(self.state)
        site = Connection(self.server.url, "token", retries=0)
        self.watcher = Watcher(self.folder, site, self.ledger, Options(), settle_s=5)
        self.watcher.site_answers()

    def after(self, seconds, files=None):
        """What is sent in this time after these files appear."""
        write_files(self.folder, files or {})
        earlier = len(self.server.uploads)
        for _ in range(seconds):
            self.now_s += 1
            self.watcher.send_what_is_ready(self.now_s)
        return self.server.uploads[earlier:]


@pytest.fixture
def watch(tmp_path, server):
    watch = Watch(tmp_path, server)
    yield watch
    watch.ledger.close()


@pytest.mark.parametrize("order", [("ecg.hea", "ecg.dat"), ("ecg.dat", "ecg.hea")])
def test_a_file_waits_for_its_partner(watch, order):
    first, second = ({name: ECG[name]} for name in order)
    assert watch.after(60, first) == []
    assert watch.after(6, second) == [["ecg.hea", "ecg.dat"]]
    assert watch.after(200) == []


def test_a_signal_file_waits_until_it_is_as_long_as_its_header_says(watch):
    assert watch.after(60, ECG | {"ecg.dat": ECG["ecg.dat"][:6000]}) == []
    assert watch.after(6, {"ecg.dat": ECG["ecg.dat"]}) == [["ecg.hea", "ecg.dat"]]


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.9])
@pytest.mark.parametrize("name", ["a.csv", "a.dcm"])
def test_a_writer_may_pause(watch, tmp_path, name, share):
    whole = CSV if name == "a.csv" else write_dicom(tmp_path).read_bytes()
    assert watch.after(14, {name: whole[: int(share * len(whole))].rstrip(b"\n")}) == []
    assert watch.after(6, {name: whole}) == [[name]]


def test_a_file_that_keeps_growing_is_left_alone(watch):
    for count in range(1, 9):
        assert watch.after(4, {"a.csv": CSV + b"0.1\n" * count}) == []
    assert watch.after(2) == [["a.csv"]]


def test_what_never_gets_whole_is_reported_and_sent_and_again_once_it_is(watch, capsys):
    assert watch.after(121, {"ecg.hea": ECG["ecg.hea"]}) == [["ecg.hea"]]
    assert "needs a look on the site. The header ecg.hea needs" in capsys.readouterr().err
    watch.restart()
    assert watch.after(6, {"ecg.dat": ECG["ecg.dat"]}) == [["ecg.hea", "ecg.dat"]]


def test_a_restart_a_touch_a_move_or_an_absent_share_sends_nothing_again(watch):
    assert len(watch.after(6, ECG | {"Müller.csv": CSV})) == 2
    watch.restart()
    os.utime(watch.folder / "ecg.dat", (1, 1))
    (watch.folder / "old").mkdir()
    shutil.move(watch.folder / "Müller.csv", watch.folder / "old")
    assert watch.after(130) == []
    away = watch.folder.rename(watch.folder.with_name("away"))
    watch.watcher.send_what_is_ready(watch.now_s)
    away.rename(watch.folder)
    assert watch.after(130) == []
    assert "Müller".encode() not in watch.state.read_bytes()


def test_a_device_may_write_each_ecg_under_the_same_name(watch):
    assert watch.after(6, {"a.csv": CSV}) == [["a.csv"]]
    assert watch.after(6, {"a.csv": CSV + b"0\n"}) == [["a.csv"]]


@pytest.mark.parametrize("order", [("ecg.hea", "ecg.dat"), ("ecg.dat", "ecg.hea")])
def test_half_of_a_new_pair_never_goes_with_half_of_the_old_one(watch, order):
    assert len(watch.after(6, ECG)) == 1
    later = ecg_files(leads=("II",), seed=1)
    later["ecg.hea"] += b"# Another patient\n"
    first, second = ({name: later[name]} for name in order)
    assert watch.after(60, first) == []
    assert watch.after(6, second) == [["ecg.hea", "ecg.dat"]]
    assert watch.after(200) == []


def test_a_header_that_was_edited_is_sent_in_the_end_and_reported(watch, capsys):
    watch.after(6, ECG)
    assert len(watch.after(121, {"ecg.hea": ECG["ecg.hea"] + b"# Age: 60\n"})) == 1
    assert "needs a look on the site. Only some of its files are new" in capsys.readouterr().err


def test_a_copy_that_has_its_size_before_its_content_is_waited_for(watch):
    signal = ECG["ecg.dat"]
    assert watch.after(60, ECG | {"ecg.dat": signal[:4000].ljust(len(signal), b"\0")}) == []
    assert watch.after(6, {"ecg.dat": signal}) == [["ecg.hea", "ecg.dat"]]


def test_clutter_and_temporary_names_are_passed_over(watch):
    names = ["Thumbs.db", ".a.csv.Xy12", "a.csv.part", "a.TMP", "~a.csv", "a.atr"]
    assert watch.after(130, dict.fromkeys(names, CSV)) == []


@pytest.mark.parametrize(("status", "report"), [(422, "refused. No."), (500, "not sent yet.")])
def test_a_refused_file_is_reported_once_and_blocks_no_other(watch, server, capsys, status, report):
    server.refusals["a.csv"] = (status, {"detail": "No."})
    assert watch.after(30, {"a.csv": CSV} | ECG) == [["ecg.hea", "ecg.dat"]]
    assert capsys.readouterr().err.count(f"a.csv: {report}") == 1


@pytest.mark.parametrize("status", [404, 429, 502, 503, 507])
def test_files_wait_out_an_outage(watch, server, capsys, status):
    server.answers = [(status, {})] * 50
    assert watch.after(40, ECG) == []
    assert watch.after(40) == [["ecg.hea", "ecg.dat"]]
    assert capsys.readouterr().err.count("Files wait") == 1


def test_a_wrong_address_or_a_revoked_token_ends_it(watch, server):
    server.answers = [(401, {})] * 2
    with pytest.raises(TokenError):
        watch.after(6, ECG)
    server.answers = [(404, {})]
    with pytest.raises(ServerError, match="404"):
        watch.restart()
