"""What a reader does to a recording."""

import re
from html import unescape

from django.urls import reverse

from detection.measuring.corrections import MoveMedianMark
from twweb.recordings.traces import read_survey
from twweb.review.editing import make_edit


def fetch(client, route, recording, *arguments, **query):
    response = client.get(reverse(f"reports:{route}", args=[recording.pk, *arguments]), query)
    assert response.status_code == 200
    return response.getvalue()


def correct(user, recording, action, correction):
    make_edit(user, recording.analysis, read_survey(recording.analysis), action, correction)
    recording.refresh_from_db()


def sign_form(client, recording):
    """The hidden fields and the comment of the signing form, as the page has them now."""
    page = client.get(recording.get_absolute_url()).text
    form = re.search(r'<form id="sign-form".*?</form>', page, re.DOTALL)[0]
    fields = re.findall(r'<input type="hidden" name="(\w+)"(?: value="([^"]*)")?', form)
    comment = re.search(r"<textarea[^>]*>\n(.*?)</textarea>", form, re.DOTALL)[1]
    return {name: unescape(value) for name, value in [*fields, ("comment", comment)]}


def sign(client, recording, form=None, **typed):
    """Gives the page that follows."""
    fields = (form or sign_form(client, recording)) | {"stay": "", **typed}
    page = client.post(reverse("reports:sign", args=[recording.pk]), fields, follow=True)
    recording.refresh_from_db()
    return page


def set_t_end(user, recording, offset_ms):
    correct(user, recording, "move_median_mark", MoveMedianMark("t_offset", offset_ms))
