import json
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from detection import InputError, delineate, explain
from detection.beats import MARKS
from detection.methods import METHODS, panels
from detection.simulator import simulate
from tests.conftest import ROOT

FS = 360
every_method = pytest.mark.parametrize("method", METHODS)
# A layer of each method's own work, and the marks that it must show.
SHOWN = {
    "mayapur": {"Q": "q_peak", "S": "s_peak", "T peak": "t_peak"},
    "sharma": {"Kept": "t_peak"},
    "elgendi": {"T peak": "t_peak"},
    "rahman": {"J": "qrs_offset", "Peak": "t_peak"},
    "bhoi": {"T peak": "t_peak"},
}


@cache
def lead(duration_s=10, fs=FS):
    return simulate(leads=["II"], fs=fs, duration_s=duration_s).recording.signal("II")


def layers(explanation):
    return {layer.name: layer for panel in explanation.panels[1:] for layer in panel.layers}


def within(times_s, explanation):
    return times_s[(times_s >= explanation.start_s) & (times_s < explanation.end_s)]


@pytest.mark.parametrize("method", SHOWN)
@pytest.mark.parametrize(("fs", "start_s"), [(FS, 0), (FS, 118), (249.3, 125)])
def test_the_panels_show_the_marks_of_the_whole_lead(method, fs, start_s):
    beats = delineate(lead(135, fs), fs, method)
    explanation = explain(lead(135, fs), fs, method, start_s)
    for name, mark in SHOWN[method].items():
        expected_s = within((vars(beats) | beats.details)[mark] / fs, explanation)
        assert len(expected_s) >= 4
        np.testing.assert_allclose(layers(explanation)[name].times_s, expected_s, atol=0.005)


@every_method
def test_a_window_of_a_long_lead_has_the_beats_of_the_whole(method):
    samples = np.tile(lead(), 200)
    whole, beats = delineate(samples, FS, method), explain(samples, FS, method, 1919).beats
    same = np.isin(whole.r_peak, beats.r_peak)
    assert 4 <= same.sum() == len(beats) <= 6
    for name in MARKS:
        np.testing.assert_array_equal(getattr(beats, name), getattr(whole, name)[same])
    for name, values in whole.details.items():
        np.testing.assert_array_equal(beats.details[name], values[same])


@every_method
def test_only_the_part_of_a_day_that_is_looked_at_is_marked(method, monkeypatch):
    shown = []
    monkeypatch.setattr(panels.Viewer, "show", lambda *arguments: shown.append(arguments[2]))
    explain(np.resize(lead(fs=50), 50 * 86_400), 50, method, 50_000)
    assert 2 <= len(shown) <= 4


def test_the_networks_probabilities_lie_under_its_marks():
    explanation = explain(lead(), FS, start_s=3)
    qrs, r_peaks_s = layers(explanation)["QRS"], explanation.beats.r_peak / FS
    assert (np.interp(within(r_peaks_s, explanation), qrs.times_s, qrs.values) > 0.9).all()
    assert np.median(qrs.values) < 0.1


@every_method
def test_no_panel_is_made_unless_it_is_asked_for(method, monkeypatch):
    monkeypatch.setattr(panels.Layer, "__init__", None)
    assert len(delineate(lead(), FS, method))


@every_method
def test_the_figure_has_a_sentence_for_each_panel_and_one_time_axis(method):
    explanation = explain(lead(), FS, method, 2, 3)
    figure = json.loads(explanation.figure().to_json())
    headings = [note["text"].replace("<br>", " ") for note in figure["layout"]["annotations"]]
    assert headings == [f"<b>{p.title}.</b> {p.sentence}" for p in explanation.panels]
    assert len({trace["yaxis"] for trace in figure["data"]}) == len(headings) >= 3
    assert [name for name in figure["layout"] if name.startswith("xaxis")] == ["xaxis"]
    assert figure["layout"]["xaxis"]["range"] == [2, 5]


@every_method
def test_no_line_is_drawn_across_a_gap(method):
    samples = lead().copy()
    samples[4 * FS : 5 * FS] = np.nan
    explanation = explain(samples, FS, method, 2, 6)
    # The network reads a gap as zeros.
    shown = explanation.panels[: 1 if method == "unet" else None]
    for layer in (layer for panel in shown for layer in panel.layers if layer.kind == "line"):
        assert np.isnan(np.interp(4.5, layer.times_s, layer.values))


@every_method
@pytest.mark.parametrize("samples", [np.zeros(5000), np.full(5000, np.nan), np.ones(1)])
def test_a_lead_with_no_beat_says_so(method, samples):
    explanation = explain(samples, FS, method)
    assert "no beat" in explanation.panels[0].sentence
    assert explanation.figure().layout.annotations


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start_s": -1}, "from 0 to under 10 s"),
        ({"start_s": 10}, "from 0 to under 10 s"),
        ({"start_s": np.nan}, "start_s"),
        ({"duration_s": 0}, "duration_s"),
        ({"duration_s": 61}, "up to 60 s"),
        ({"method": "magic"}, "Choose one of unet"),
    ],
)
def test_a_bad_window_or_method_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        explain(lead(), FS, **options)


def test_the_default_method_loads_no_published_method_and_no_plotly():
    program = (
        "import sys, detection, numpy; detection.delineate(numpy.zeros(999), 250);"
        "print(*(name for name in sys.modules if 'methods.steps' in name or name == 'plotly'))"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, run.stdout.split()) == (0, [])
