import re
import unicodedata
from typing import Any, get_args

from django import forms
from django.conf import settings
from django.contrib.auth import forms as auth_forms
from django.db.models import Q, QuerySet

from twweb.accounts.audit import Action
from twweb.accounts.models import AuditEvent, Role, Team, User

PASSWORD_HELP = (
    f"At least {settings.MIN_PASSWORD_LENGTH} characters. A few unrelated words do well."
)


class SignInForm(auth_forms.AuthenticationForm):
    error_messages = {
        **auth_forms.AuthenticationForm.error_messages,
        "invalid_login": "That username and password do not match. Capital letters count in both.",
    }


class JoinForm(auth_forms.UserCreationForm[User]):
    class Meta:
        model = User
        fields = ["first_name", "last_name", "username"]
        field_classes = {"username": auth_forms.UsernameField}
        help_texts = {"username": "Letters, digits and @ . + - _ only."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["username"].widget.attrs["autofocus"]
        _explain(self.fields["password1"], self.fields["password2"])


class FirstAccountForm(JoinForm):
    team_name = forms.CharField(
        max_length=100, initial="Cardiology", help_text="Its members share their recordings."
    )
    field_order = ["team_name"]


class NewPasswordForm(auth_forms.SetPasswordForm):  # type: ignore[type-arg]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _explain(self.fields["new_password1"], self.fields["new_password2"])


class ChangePasswordForm(auth_forms.PasswordChangeForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["old_password"].widget.attrs["autofocus"]
        _explain(self.fields["new_password1"], self.fields["new_password2"])


def _explain(password: forms.Field, repeat: forms.Field) -> None:
    password.help_text = PASSWORD_HELP
    repeat.label, repeat.help_text = "The same again", ""


class NameForm(forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ["first_name", "last_name"]


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, label="What it is for")


class CodeForm(forms.Form):
    code = forms.CharField(
        max_length=100,
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}),
    )


class PasskeyForm(forms.Form):
    name = forms.CharField(max_length=100, label="Which device it is on")


class RoleForm(forms.Form):
    role = forms.ChoiceField(choices=Role.choices, initial=Role.CLINICIAN)


class InvitationForm(RoleForm):
    invitee = forms.CharField(max_length=100, label="Who it is for")
    field_order = ["invitee"]


class TrailFilter(forms.Form):
    q = forms.CharField(required=False, max_length=1000, label="Search", widget=forms.SearchInput)
    member = forms.ModelChoiceField(User.objects.none(), required=False, empty_label="Anyone")
    action = forms.ChoiceField(
        choices=[("", "Any"), *((action, action.capitalize()) for action in get_args(Action))],
        required=False,
    )
    since = forms.DateField(required=False, label="From", widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(required=False, label="To", widget=forms.DateInput({"type": "date"}))

    def __init__(self, team: Team, data: Any) -> None:
        super().__init__(data)
        self.team = team
        self.fields["member"].queryset = team.members.order_by("username")  # type: ignore[attr-defined]

    def events(self) -> QuerySet[AuditEvent]:
        events = self.team.audit_events.select_related("user").order_by("-at", "-id")
        if not self.is_valid():
            return events.none()
        if text := self.cleaned_data["q"]:
            pattern = _in_any_case(text)
            events = events.filter(
                Q(subject_name__regex=pattern) | Q(detail__regex=pattern) | Q(subject_id=text)
            )
        lookups = {
            "user": self.cleaned_data["member"],
            "action": self.cleaned_data["action"],
            "at__date__gte": self.cleaned_data["since"],
            "at__date__lte": self.cleaned_data["until"],
        }
        return events.filter(**{lookup: value for lookup, value in lookups.items() if value})


def _in_any_case(text: str) -> str:
    """A pattern, as SQLite knows the case of ASCII alone. macOS writes accents apart."""

    def spellings(letter: str) -> str:
        cases = (letter, letter.lower(), letter.upper())
        found = {unicodedata.normalize(form, case) for form in ("NFC", "NFD") for case in cases}
        return f"(?:{'|'.join(map(re.escape, sorted(found)))})"

    return "".join(map(spellings, unicodedata.normalize("NFC", text)))
