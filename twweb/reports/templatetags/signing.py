from dataclasses import dataclass

from django import template

from twweb.accounts.access import MemberRequest
from twweb.patients.alarms import alarms_token
from twweb.recordings.models import Recording
from twweb.reports.comments import Comment, numbers_of, offered_comment
from twweb.reports.forms import SignForm
from twweb.reports.models import SignedReport

register = template.Library()

CONTEXT_LABELS = {
    "urgent_rise_ms": "the urgent rise of the QTc",
    "from_baseline_ms": "the change from the baseline",
    "from_previous_ms": "the change from the previous ECG",
    "order_known": "whether the order of the ECGs is known",
    "acquired_at": "the time of acquisition",
    "patient": "the patient's identifier",
}


@dataclass(frozen=True)
class SignCard:
    versions: list[SignedReport]  # latest first
    form: SignForm
    comment: Comment

    @property
    def has_draft(self) -> bool:
        return self.comment.is_draft


@register.simple_tag
def sign_card(request: MemberRequest, recording: Recording) -> SignCard:
    versions = list(recording.reports.all())
    comment = offered_comment(request.user, recording, versions[0] if versions else None)
    initial = {
        "analysis": recording.analysis_id,
        "revision": recording.analysis.revision,
        "alarms": alarms_token(recording),
        "version": len(versions) + 1,
        "numbers": numbers_of(recording.result),
        "comment": comment.text,
    }
    return SignCard(versions, SignForm(initial=initial, auto_id="sign-%s"), comment)


@register.filter
def outdated_facts(recording: Recording) -> list[str]:
    was, now = recording.signed_context, recording.context
    return [
        f"{label} ({_ms(was[key])}, now {_ms(now[key])})" if key.endswith("_ms") else label
        for key, label in CONTEXT_LABELS.items()
        if was[key] != now[key]
    ]


def _ms(change_ms: int | None) -> str:
    return "none" if change_ms is None else f"{change_ms:+d} ms".replace("-", "−")
