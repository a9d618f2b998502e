import numpy as np
import pytest

from detection.methods import METHODS
from detection.methods.details import DETAILS
from tests.web.factories import analysed, run_jobs
from twweb.review import explaining
from twweb.review.models import Comparison


def ask(reader, **body):
    return reader.client.post(reader.url("compare"), body, follow=True)


def test_comparison_waits_for_a_worker_then_shows_every_method(reader):
    assert "No comparison yet" in reader.get("compare").text
    assert "waiting for a worker" in ask(reader).text
    assert reader.get("compare_progress").status_code == 200
    run_jobs()
    assert reader.get("compare_progress").status_code == 204
    response = reader.get("compare")
    overlaid = [
        line["name"] for line in response.context["figure"]["data"] if line["mode"] == "markers"
    ]
    assert overlaid == [method.title for method in METHODS.values()]
    assert all(f'class="number">{title}</th>' in response.text for title in overlaid)


def test_asking_again_keeps_the_comparison(reader):
    ask(reader)
    first = Comparison.objects.get()
    ask(reader)
    assert Comparison.objects.get() == first


def test_failed_comparison_says_why_and_can_be_asked_for_again(reader):
    ask(reader)
    Comparison.objects.update(state="failed", error="The worker ran out of memory.")
    assert "ran out of memory" in reader.get("compare").text
    ask(reader)
    assert Comparison.objects.get().pending


def test_another_minute_can_be_compared(reading):
    reader = reading(leads=("II",), duration_s=80, fs=125)
    ask(reader)
    ask(reader, start_s=15)
    run_jobs()
    assert "0:00:15 to 0:01:15" in reader.get("compare").text


def test_start_outside_the_recording_is_refused(reader):
    assert "ends before that" in ask(reader, start_s=99).text
    assert not Comparison.objects.exists()


def test_flat_line_can_be_compared(clinician, reader_of):
    reader = reader_of(analysed(clinician, {"flat.csv": b"0\n" * 5000}, fs=500))
    ask(reader)
    run_jobs()
    assert "Intervals and agreement" in reader.get("compare").text
    assert "finds no beat" in reader.get("compare", explain="bhoi").text


def compared(reader, **body):
    ask(reader, **body)
    run_jobs()
    return Comparison.objects.get()


def test_no_method_runs_for_the_page_until_one_is_chosen(reader, monkeypatch):
    compared(reader)
    monkeypatch.setattr(explaining, "explain", None)
    page = reader.get("compare").text
    assert "How it found this" in page
    assert "how-figure" not in page


def test_the_panels_of_a_long_recording_hold_the_compared_marks(reading):
    reader = reading(leads=("II",), duration_s=200, fs=128)
    for run in compared(reader, start_s=100.3).outcome["methods"]:
        figure = reader.get("compare", explain=run["name"], at_s=118).context["how"]["figure"]
        assert figure["layout"]["xaxis"]["range"] == pytest.approx([118, 122])
        peaks_s = next(trace["x"] for trace in figure["data"] if trace["name"] == "Peaks")
        t_peaks_s = [at for at in run["marks_s"]["t_peak"] if at and 118 < at < 122]
        assert len(t_peaks_s) >= 4
        assert np.abs(np.subtract.outer(t_peaks_s, peaks_s)).min(axis=1).max() < 0.001


def test_what_the_papers_also_give_is_listed_for_each_beat(reader):
    compared(reader)
    rows = {}
    for method in METHODS:
        rows |= reader.get("compare", explain=method, at_s=2).context["how"]["details"]
    assert list(rows) == ["Beat at", *(detail.label for detail in DETAILS)]
    assert set(rows["T wave"]) == set(rows["T polarity"]) == {"upright"}
    assert set(rows["RR class"]) == {"compensation"}


@pytest.mark.parametrize(
    ("query", "says"),
    [
        ({"explain": "magic"}, "Choose one of these methods"),
        ({"explain": "bhoi", "at_s": "nan"}, "a time in seconds"),
        ({"explain": "bhoi", "at_s": 99}, "covers seconds 0 to 10"),
    ],
)
def test_a_window_that_cannot_be_shown_says_why(reader, query, says):
    compared(reader)
    assert says in reader.get("compare", **query).text


def test_a_qtc_is_called_urgent_only_where_its_run_says_so(reader):
    comparison = compared(reader)
    run = comparison.outcome["methods"][0]
    run["measurements"][run["qtc"]]["value"] = 520
    for priority, badges in (("review", 0), ("urgent", 2)):
        run["priority"], run["checks"]["qtc"] = priority, {"priority": priority, "text": "Long"}
        comparison.save()
        table = reader.get("compare").text.partition("<table")[2]
        assert table.count("badge urgent") == badges


def test_a_comparison_of_release_1_0_opens_and_can_be_made_again(reading):
    reader = reading(leads=("II",), duration_s=80, fs=125)
    comparison = compared(reader, start_s=15)
    for run in comparison.outcome["methods"]:
        del run["version"], run["priority"], run["checks"]
    comparison.save()
    page = reader.get("compare", explain="rahman").text
    assert page.count("Not checked") == len(METHODS)
    assert "Compare again" in page
    assert "today’s stages" in page
    assert compared(reader).outcome["start_s"] == 15
    assert "Compare again" not in reader.get("compare").text
