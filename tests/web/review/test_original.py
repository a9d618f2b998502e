"""A PDF by upload, and the page that lays the recovered traces over it."""

import io
import re

import numpy as np
import pytest
from django.urls import reverse
from PIL import Image

from tests.detection.readers.pdf import pages
from tests.web.factories import analysed, make_user

pytestmark = pytest.mark.django_db


def test_the_recovered_traces_lie_on_the_originals_ink(client):
    printer = pages.Printer(turns=1, rotate=90, size=0.9)
    pdf = pages.twelve_leads(printer, order=pages.CABRERA, columns=2).bytes()
    client.force_login(user := make_user("ada"))
    recording = analysed(user, {"ecg.pdf": pdf})
    address = reverse("review:original", args=[recording.pk])
    assert (
        f"{address}?traces=1" in client.get(reverse("review:recording", args=[recording.pk])).text
    )

    picture = np.array(Image.open(io.BytesIO(client.get(address, {"picture": 1}).content)))
    overlay = client.get(address, {"traces": 1}).text
    x, y = (np.array(re.findall(r"[ML]([\d.]+) ([\d.]+)", overlay), float) * 2200 / 297).T
    assert len(x) == 12 * 1250 + 2500
    assert (picture[y.astype(int), x.astype(int), 0] < 200).mean() > 0.95
    bars = np.array(re.findall(r'y1="([\d.]+)" y2="([\d.]+)"', overlay), float)
    assert (bars[:, 0] - bars[:, 1]).tolist() == pytest.approx([9] * 13, abs=0.11)
    assert "-aVR · 0.0–5.0 s" in overlay
    assert client.get(address, {"picture": 2}).status_code == 404


def test_another_format_has_no_such_panel(client):
    client.force_login(user := make_user("ada"))
    recording = analysed(user)
    assert 'id="original"' not in client.get(reverse("review:recording", args=[recording.pk])).text
