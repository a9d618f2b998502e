"""What a reader does to a recording."""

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


def set_t_end(user, recording, offset_ms):
    correct(user, recording, "move_median_mark", MoveMedianMark("t_offset", offset_ms))
