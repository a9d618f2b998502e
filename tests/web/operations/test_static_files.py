import gzip
import re
from pathlib import Path
from urllib.parse import urljoin

import brotli
import pytest
from django.contrib.staticfiles import finders
from django.templatetags.static import static
from django.urls import reverse

from tests.web.factories import analysed, ecg_files
from tests.web.routes import body_of
from twweb.operations import static_files

PLOTLY = "plotly/plotly.min.js"
UNPACK = {"br": brotli.decompress, "gzip": gzip.decompress, None: bytes}


def scripts_of(page):
    return re.findall(r'<script[^>]* src="([^"]+)"', page)


@pytest.mark.parametrize("coding", ["br", "gzip"])
def test_the_reading_rooms_script_is_small_and_kept_for_good(clinician, client_for, coding):
    client = client_for(clinician)
    page = client.get(analysed(clinician, ecg_files(leads=("II",))).get_absolute_url()).text
    waiting, sizes = scripts_of(page), {}
    while waiting:
        address = waiting.pop()
        response = client.get(address, headers={"Accept-Encoding": coding})
        assert (response["Content-Encoding"], response["Cache-Control"]) == (
            coding,
            static_files.FOR_GOOD,
        )
        sizes[address] = len(response.content)
        imports = re.findall(rb'(?m)^import .* from "(.*)";', UNPACK[coding](response.content))
        waiting += {urljoin(address, name.decode()) for name in imports} - set(sizes)
    assert len(sizes) > 15
    assert sum(sizes.values()) <= 1_500_000


@pytest.mark.parametrize(
    ("accepted", "coding"),
    [("gzip, deflate, br", "br"), ("br;q=0, GZIP;q=0.5", "gzip"), ("", None), ("zstd", None)],
)
def test_a_file_arrives_whole_in_a_coding_that_was_offered(client, accepted, coding):
    response = client.get(static("js/plot.js"), headers={"Accept-Encoding": accepted})
    assert response.get("Content-Encoding") == coding
    assert UNPACK[coding](response.content) == Path(finders.find("js/plot.js")).read_bytes()
    assert response["Vary"] == "Accept-Encoding"


def test_the_address_changes_with_any_file_of_its_folder(tmp_path, monkeypatch):
    paths = {name: tmp_path / name[-4:] for name in ("js/a.js", "js/b.js", "css/c.css")}
    monkeypatch.setattr(static_files, "_paths", lambda: paths)
    monkeypatch.setattr(static_files, "_version", static_files._version.__wrapped__)
    for path in paths.values():
        path.write_text("one")
    script, style = static("js/a.js"), static("css/c.css")
    paths["js/b.js"].write_text("two")
    assert (static("js/a.js") == script, static("css/c.css") == style) == (False, True)


def test_another_releases_address_is_served_but_not_kept(client, db):
    response = client.get("/static/v-0123/js/plot.js")
    assert (response.status_code, response["Cache-Control"]) == (200, "no-store")
    assert body_of(client.get("/static/js/plot.js")) == response.content


def test_only_static_files_are_served(client, db):
    assert client.get("/static/v-0123/js/../../manage.py").status_code == 404


@pytest.mark.parametrize(
    "route", ["recordings:worklist", "uploading:one", "batches:list", "patients:list"]
)
def test_a_page_with_no_plot_loads_no_plotly(clinician, client_for, route):
    assert static(PLOTLY) not in client_for(clinician).get(reverse(route)).text
