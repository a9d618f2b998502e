"""The HTTP API of a running site, as a lab's script would use it."""

import csv
import functools
import io

import requests

from detection.simulator import STANDARD_LEADS, simulate
from tests.live.site import PASSWORD, PATIENCE_S, wait_for
from twweb.uploading.sample import wfdb_files

PENDING = ("queued", "running")


@functools.cache
def _simulated(seed, leads):
    course = {"heart_rate_bpm": 55 + seed % 37, "qt_ms": 360 + seed % 71}
    return simulate(seed=seed, leads=leads, **course).recording


def ecg_files(name, count=1, leads=STANDARD_LEADS):
    """WFDB records as {file name: bytes}. Another name gives the same signals as new uploads."""
    files = {}
    for seed in range(count):
        files |= wfdb_files(f"{name}-{seed:04}", _simulated(seed, tuple(leads)))
    return files


class Api:
    """Acts for one account; by default for a new clinician in a team of their own."""

    def __init__(self, site, name, is_new=True):
        if is_new:
            site.add_user(name, team=name)
        self.site, self.name = site, name
        self.headers = {"Authorization": f"Bearer {site.token(name)}"}

    def request(self, method, path, files=()):
        parts = [("files", (name, files[name])) for name in files]
        url = f"{self.site.url}/api/v1/{path}"
        return requests.request(method, url, files=parts, headers=self.headers, timeout=PATIENCE_S)

    def get(self, path):
        response = self.request("GET", path)
        assert response.status_code == 200, response.text
        return response

    def send(self, kind, files):
        """The path of the new `recordings` or `batches` item."""
        response = self.request("POST", kind, files)
        assert response.status_code == 202, response.text
        return f"{kind}/{response.json()['id']}"

    def finished(self, recording):
        wait_for(lambda: self.get(recording).json()["state"] not in PENDING, recording)
        return self.get(recording).json()

    def pending_count(self, batch):
        counts = self.get(f"{batch}?page_size=1").json()["counts"]
        return sum(counts[state] for state in PENDING)

    def summary(self, batch):
        """Waits for the batch. Its rows, without their names and ids."""
        wait_for(lambda: not self.pending_count(batch), batch, timeout_s=2 * PATIENCE_S)
        rows = csv.DictReader(
            io.StringIO(self.get(f"{batch}/summary.csv").content.decode("utf-8-sig"))
        )
        return [
            {name: cell for name, cell in row.items() if name not in ("file", "recording")}
            for row in rows
        ]

    def signed_in(self):
        """A session for the pages, as a browser has. The caller closes it."""
        session = requests.Session()
        form = session.get(self.site.url, timeout=PATIENCE_S)
        token = session.cookies["csrftoken"]
        fields = {"username": self.name, "password": PASSWORD, "csrfmiddlewaretoken": token}
        page = session.post(form.url, fields, timeout=PATIENCE_S)
        assert "Sign out" in page.text
        return session
