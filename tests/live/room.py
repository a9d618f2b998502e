"""The reading room, as the tests see and work it in a browser."""

import csv
import io

from playwright.sync_api import expect
from pypdf import PdfReader


def upload(page, files, **settings):
    """`files` are paths, or {name: bytes}. Ends in the reading room, with the trace drawn."""
    if isinstance(files, dict):
        files = [{"name": n, "mimeType": "text/plain", "buffer": b} for n, b in files.items()]
    page.goto("/upload/")
    page.set_input_files("input[name=files]", files)
    for name, value in settings.items():
        page.fill(f"input[name={name}]", value)
    page.get_by_role("button", name="Analyse").click()
    wait_for_trace(page)


def wait_for_trace(page):
    expect(page.locator("#trace")).to_have_attribute("aria-busy", "false")


def shown(page, measurement):
    return page.locator(f"[data-measurement={measurement}] .key-value b")


def number(page, measurement):
    return float(shown(page, measurement).inner_text())


def plotted(page, name):
    """The times of one of the trace's marker traces."""
    script = "(plot, name) => plot.data.find((line) => line.name === name).x"
    return page.locator("#trace").evaluate(script, name)


def time_range(page):
    return page.locator("#trace").evaluate("(plot) => plot.layout.xaxis.range")


def centre(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, locator, by_px):
    x, y = centre(locator)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + by_px, y, steps=3)
    page.mouse.up()


def _downloaded(page, link):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).click()
    return download.value.path()


def pdf_text(page):
    pages = PdfReader(_downloaded(page, "PDF report")).pages
    return " ".join(" ".join(sheet.extract_text() for sheet in pages).split())


def csv_rows(page, link):
    return list(csv.DictReader(io.StringIO(_downloaded(page, link).read_text("utf-8-sig"))))
