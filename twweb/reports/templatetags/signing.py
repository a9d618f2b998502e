from dataclasses import dataclass

from django import template
from django.http import HttpRequest

from twweb.patients.alarms import alarms_token
from twweb.recordings.models import Recording
from twweb.reports.forms import SignForm, draft_key
from twweb.reports.models import SignedReport

register = template.Library()


@dataclass(frozen=True)
class SignCard:
    versions: list[SignedReport]  # latest first
    form: SignForm
    has_draft: bool


@register.simple_tag
def sign_card(request: HttpRequest, recording: Recording) -> SignCard:
    """An amendment starts from the last comment, and a refused signature from its own."""
    versions = list(recording.reports.defer("result"))
    draft = request.session.get(draft_key(recording))
    initial = {
        "analysis": recording.analysis_id,
        "revision": recording.analysis.revision,
        "alarms": alarms_token(recording),
        "version": len(versions) + 1,
        "comment": draft or (versions[0].comment if versions else ""),
    }
    return SignCard(versions, SignForm(initial=initial, auto_id="sign-%s"), bool(draft))
