"""Tries an installed twweb as a new user would: `python -m tests.live.installed PATH/bin/twweb`."""

import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.live.browser import sign_in
from tests.live.site import PATIENCE_S, Site
from twweb.uploading.sample import sample_files


def check_analyze(site, header):
    analysis = site.run("analyze", header, "--json")
    assert analysis.returncode == 0, analysis.stderr
    assert json.loads(analysis.stdout)["measurements"]["qt"]["value"]


def check_upload_to_pdf(page, site, paths):
    missing = []
    page.on("response", lambda response: response.status < 400 or missing.append(response.url))
    page.set_default_timeout(PATIENCE_S * 1000)
    sign_in(page, site, "clara")
    page.goto(f"{site.url}/upload/")
    page.set_input_files("input[name=files]", paths)
    page.get_by_role("button", name="Analyse").click()
    page.locator(".js-plotly-plot .trace path").first.wait_for(state="attached")
    expect(page.locator(".masthead")).to_have_css("display", "flex")
    recording = re.search(r"/recordings/[\w-]+/", page.url)[0]
    assert page.request.get(f"{site.url}{recording}report.pdf").body().startswith(b"%PDF")
    assert not missing, missing


def main(program):
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        files = {Path(folder, name): data for name, data in sample_files().items()}
        for path, data in files.items():
            path.write_bytes(data)
        with Site(folder, program=(program,), PYTHONPATH="") as site:
            check_analyze(site, next(path for path in files if path.suffix == ".hea"))
            site.add_user("clara")
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            check_upload_to_pdf(browser.new_page(), site, list(files))
    print(f"{program} analyses a file, and serves an upload through to its plot and PDF.")


if __name__ == "__main__":
    main(sys.argv[1])
