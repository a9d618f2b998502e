"""Next and skip keep to the list that the reader came from."""

import re

import pytest
from django.urls import reverse

from tests.web.factories import analysed, ecg_files, run_jobs
from tests.web.posting import post_files
from twweb.recordings.models import Recording


def small_ecg(name, qt_ms):
    return ecg_files(name, leads=("II",), fs=125, qt_ms=qt_ms)


@pytest.fixture
def client(clinician, client_for):
    return client_for(clinician)


@pytest.fixture
def urgent(clinician):
    """First on the worklist, and in no other list."""
    return analysed(clinician, small_ecg("urgent", 540))


@pytest.fixture
def batch(client, clinician, urgent):
    files = small_ecg("a", 380) | small_ecg("b", 360) | small_ecg("c", 400)
    post_files(client, reverse("uploading:receive_batch"), files)
    run_jobs()
    return clinician.team.batches.get()


def open_from(client, name, address):
    url = Recording.objects.get(name=f"{name}.hea").get_absolute_url()
    return client.get(url, headers={"Referer": f"http://testserver{address}"})


def sign(client, page):
    form = re.search(r'<form id="sign-form".*?action="(.*?)"(.*?)</form>', page.text, re.S)
    fields = dict(re.findall(r'name="(\w+)" value="(.*?)"', form[2]))
    return client.post(form[1], fields, follow=True)


def skip(client, page):
    return client.post(re.search(r'action="([^"]*/skip/)"', page.text)[1], follow=True)


def shown(page):
    return re.search("<title>(.*?) ·", page.text)[1]


def test_next_keeps_to_a_batch_in_its_order_and_ends_there(client, batch):
    address = f"{batch.get_absolute_url()}?sort=-qt"
    page = sign(client, open_from(client, "c", address))
    assert shown(page) == "a.hea"
    assert f'data-key="w">{batch.name}</a>' in page.text
    assert shown(page := sign(client, page)) == "b.hea"
    assert sign(client, page).redirect_chain == [(address, 302)]


def test_next_keeps_to_a_filter_through_the_settings(client, batch):
    address = f"{reverse('recordings:worklist')}?q=.hea&batch={batch.pk}"
    open_from(client, "a", address)
    settings = reverse("recordings:settings", args=[Recording.objects.get(name="a.hea").pk])
    page = open_from(client, "a", settings)
    assert "2 more unsigned" in page.text
    assert shown(sign(client, page)) in ("b.hea", "c.hea")


def test_a_skipped_recording_waits_until_the_list_is_opened_again(client, batch):
    address = f"{batch.get_absolute_url()}?sort=name"
    page = skip(client, open_from(client, "a", address))
    assert shown(page := sign(client, page)) == "c.hea"
    assert "Left unsigned: 2 recordings" in skip(client, page).text
    assert shown(sign(client, open_from(client, "c", address))) == "a.hea"


def test_two_tabs_keep_their_own_lists(client, batch):
    in_batch = open_from(client, "a", f"{batch.get_absolute_url()}?sort=name")
    in_worklist = open_from(client, "c", reverse("recordings:worklist"))
    assert shown(sign(client, in_batch)) == "b.hea"
    assert shown(sign(client, in_worklist)) == "urgent.hea"


def test_next_keeps_to_a_patient(client, clinician, urgent):
    first, _ = (analysed(clinician, small_ecg(n, qt), "P-7") for n, qt in (("a", 380), ("b", 381)))
    assert shown(sign(client, open_from(client, "a", first.patient.get_absolute_url()))) == "b.hea"


def test_a_list_that_is_gone_or_not_ours_gives_way_to_the_worklist(client, batch, outsider):
    page = open_from(client, "a", batch.get_absolute_url())
    batch.team = outsider.team
    batch.save()
    assert shown(skip(client, page)) == "urgent.hea"
    assert ">Worklist</a>\n" in open_from(client, "b", "//elsewhere.example/?q=c").text
