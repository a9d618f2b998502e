import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import detection
from detection.options import Options
from detection.simulator import simulate
from tests.conftest import ROOT
from tests.web.reports.printed import text_of
from twweb.cli import main
from twweb.offline.working import Task, run_tasks
from twweb.uploading.sample import wfdb_files


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def analyze(capsys):
    def run(*arguments):
        status = main(["analyze", "--jobs", "1", *arguments])
        return status, *capsys.readouterr()

    return run


def write_record(path, **simulation):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    for name, data in wfdb_files(
        path.name, simulate(leads=("II",), **simulation).recording
    ).items():
        (path.parent / name).write_bytes(data)


def write_column(name):
    samples = simulate(leads=("II",)).recording.signal("II")
    Path(name).write_text("\n".join(f"{sample:.4f}" for sample in samples))


def results(output):
    return [json.loads(line) for line in output.splitlines()]


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_json_is_the_librarys_result_with_its_file(analyze):
    write_record("a")
    expected = detection.analyze(detection.read("a.hea"), age=8, sex="female").to_dict()
    status, output, errors = analyze("a.hea", "--json", "--age", "8", "--sex", "female")
    assert (status, results(output), errors) == (0, [{"file": "a.hea", **expected}], "")


def test_a_header_and_its_signal_file_are_one_recording_however_they_are_named(analyze):
    write_record("a")
    _, output, _ = analyze("a.hea", str(Path("a.dat").resolve()), "./a.hea", ".", "--json")
    assert [result["file"] for result in results(output)] == ["a.hea"]


def test_folders_are_searched_in_order_and_clutter_is_skipped(analyze):
    write_record("lab/b")
    write_record("lab/a/c")
    Path("lab/b.atr").write_bytes(b"\0\0")
    status, output, errors = analyze("lab", "--json")
    assert [result["file"] for result in results(output)] == ["lab/a/c.hea", "lab/b.hea"]
    assert (status, errors[:15]) == (0, "Skipped 1 file:")


def test_the_table_marks_an_urgent_qtc(analyze):
    write_record("long", qt_ms=560, heart_rate_bpm=60)
    write_record("usual")
    header, long, usual, *rest = analyze(".")[1].splitlines()
    assert header.split()[:6] == ["File", "Rate", "PR", "QRS", "QT", "QTc"]
    assert long.split()[:2] == ["./long.hea", "60"]
    assert ("URGENT" in long, "URGENT" in usual) == (True, False)
    assert "2 analysed, 1 urgent, 0 failed" in rest[1]


def test_names_cannot_steer_the_terminal(analyze):
    write_column("good\x1b[2J.csv")
    Path("bad\x1b[2J\n.csv").touch()
    _, output, errors = analyze(".", "--fs", "500")
    assert "\x1b" not in output + errors
    assert "good\\x1b[2J.csv" in output
    assert len(errors.splitlines()) == 1


def test_failed_files_go_to_standard_error_and_the_rest_go_on(analyze):
    write_record("good")
    write_column("rateless.csv")
    status, output, errors = analyze(
        "gone.xml", "rateless.csv", "good.hea", "--json", "--csv", "out"
    )
    assert (status, len(results(output))) == (1, 1)
    assert [line.split(":")[0] for line in errors.splitlines()] == ["gone.xml", "rateless.csv"]
    assert "--fs" in errors
    assert [row["state"] for row in rows_of("out")] == ["failed", "needs_input", "done"]
    assert float(rows_of("out")[2]["qt_ms"]) == results(output)[0]["measurements"]["qt"]["value"]


def test_files_of_one_name_get_a_pdf_each(analyze):
    write_record("x/a")
    write_record("y/a")
    analyze("x", "y", "--pdf", "new/reports")
    assert "x/a.hea" in text_of(Path("new/reports/a.pdf").read_bytes())
    assert "y/a.hea" in text_of(Path("new/reports/a-2.pdf").read_bytes())


def test_a_pdf_that_cannot_be_written_fails_but_the_numbers_are_shown(analyze):
    write_record("a")
    Path("out/a.pdf").mkdir(parents=True)
    status, output, errors = analyze("a.hea", "--json", "--pdf", "out")
    assert (status, len(results(output))) == (1, 1)
    assert "Cannot write" in errors


def test_a_second_run_does_not_read_the_output_of_the_first(analyze):
    write_record("a")
    arguments = ".", "--csv", "summary.csv", "--pdf", "reports"
    assert analyze(*arguments) == analyze(*arguments)


def test_the_summary_never_overwrites_a_recording(analyze):
    write_column("a.csv")
    write_column("b.csv")
    status, _, errors = analyze("--fs", "500", "--csv", "a.csv", "b.csv")
    assert (status, "is not a summary" in errors) == (1, True)
    assert Path("a.csv").read_text() == Path("b.csv").read_text()


@pytest.mark.parametrize(
    "option",
    [
        *(f"--fs={value}" for value in ("nan", "inf", "0", "-5")),
        *("--gain=0", "--age=-1", "--sex=x", "--unit=kV", "--method=guess"),
        *("--csv=a.hea/out.csv", "--csv=.", "--pdf=a.hea"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(analyze, option):
    write_record("a")
    status, output, errors = analyze("a.hea", option)
    assert (status, output) == (1, "")
    assert errors.startswith("twweb: ")


def test_an_empty_folder_is_an_error(analyze):
    status, _, errors = analyze(".")
    assert (status, "No recording was found" in errors) == (1, True)


class Deadly(str):
    """A file name that kills the process that receives it, as running out of memory would."""

    def __reduce__(self):
        return signal.raise_signal, (signal.SIGKILL,)


@pytest.mark.slow
def test_a_file_that_kills_its_process_fails_alone():
    write_record("a")
    tasks = [Task(file, Options(), None, "a4") for file in ("a.hea", Deadly("b"), "a.hea")]
    assert [outcome.state for outcome in run_tasks(tasks, 2)] == ["done", "failed", "done"]


@pytest.mark.slow
def test_parallel_jobs_give_the_same_results_in_order_and_need_no_django(analyze):
    write_record("ecgs/a", duration_s=120)
    write_record("ecgs/b", qt_ms=440)
    write_record("ecgs/c", qt_ms=360)
    without_django = "import sys; sys.modules['django'] = None; import twweb.__main__"
    arguments = ["analyze", "ecgs", "--json", "--jobs", "2", "--pdf", "out"]
    output = subprocess.check_output(
        [sys.executable, "-c", without_django, *arguments],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        text=True,
    )
    assert results(output) == results(analyze("ecgs", "--json")[1])
    assert len(list(Path("out").iterdir())) == 3
