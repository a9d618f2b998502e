from dataclasses import dataclass

from django import template
from django.conf import settings

from twweb.accounts.models import User
from twweb.patients.care import as_seen
from twweb.patients.changes import Ecg
from twweb.patients.history import History, history_of
from twweb.patients.models import Acknowledgement, Alarm, AlarmMail, Kind
from twweb.recordings.models import Recording

register = template.Library()


@register.simple_tag
def patient_history(recording: Recording) -> History | None:
    return history_of(recording.patient_id) if recording.patient_id else None


@register.filter
def ecg_of(history: History, recording: Recording) -> Ecg | None:
    return history.find(recording.pk)


@dataclass(frozen=True)
class Alarms:
    waiting: list[Alarm]
    acknowledgements: list[Acknowledgement]
    ended: list[Alarm]  # the last of each kind, unless another has followed

    @property
    def seen(self) -> str:
        return as_seen(self.waiting)


@register.simple_tag
def alarms_of(recording: Recording) -> Alarms | None:
    """None where there is nothing to say. A lone urgent ECG is dealt with by signing it."""
    alarms = list(recording.alarms.all())
    if not any(recording.patient_id or one.mailed_at or one.kind == Kind.RISE for one in alarms):
        return None
    return Alarms(
        waiting=[alarm for alarm in alarms if not (alarm.ended_at or alarm.acknowledgement_id)],
        acknowledgements=list(recording.acknowledgements.select_related("by")),
        ended=[last for last in {one.kind: one for one in alarms}.values() if last.ended_at],
    )


@register.filter
def rises_over(history: History, recording: Recording) -> list[Ecg]:
    """The ECGs whose urgent rise is measured from this one."""
    ecg = history.find(recording.pk)
    return [e for e in history.ecgs if e.urgent_rise and ecg in e.urgent_rise.references]


@register.simple_tag
def mail_is_failing(user: User) -> bool:
    failing = AlarmMail.objects.filter(team=user.team_id).exclude(error="")
    return settings.SENDS_MAIL and failing.exists()
