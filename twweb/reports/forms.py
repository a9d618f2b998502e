from typing import Any

from django import forms

from twweb.jobs.models import State
from twweb.patients.alarms import alarms_token
from twweb.recordings.models import Recording

MAX_COMMENT_LENGTH = 2000


class CommentField(forms.CharField):
    def to_python(self, value: Any) -> str:
        """Browsers count a line break as one letter, but send it as two."""
        return (super().to_python(value) or "").replace("\r\n", "\n")


class SignForm(forms.Form):
    """The hidden fields say what the page showed, so that nobody signs what they have not seen."""

    analysis = forms.UUIDField(widget=forms.HiddenInput)
    revision = forms.IntegerField(min_value=0, widget=forms.HiddenInput)
    version = forms.IntegerField(min_value=1, max_value=1_000_000, widget=forms.HiddenInput)
    alarms = forms.CharField(required=False, widget=forms.HiddenInput)
    numbers = forms.CharField(required=False, widget=forms.HiddenInput)  # for a draft
    comment = CommentField(
        required=False,
        max_length=MAX_COMMENT_LENGTH,
        widget=forms.Textarea({"rows": 3}),
        label_suffix="",
        help_text="Optional. It is printed on the report.",
    )

    def describes(self, recording: Recording) -> bool:
        seen = [self.cleaned_data[name] for name in ("analysis", "revision", "alarms")]
        analysis = recording.analysis
        now = [analysis.pk, analysis.revision, alarms_token(recording)]
        return analysis.state == State.DONE and seen == now
