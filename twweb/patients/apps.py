from django.apps import AppConfig
from django.db.models.signals import post_migrate


class PatientsConfig(AppConfig):
    name = "twweb.patients"

    def ready(self) -> None:
        from twweb.patients.alarms import settle_patient, settle_recording
        from twweb.patients.catching_up import catch_up_if_migrated
        from twweb.recordings.models import patient_changed, recording_changed

        recording_changed.connect(settle_recording)
        patient_changed.connect(settle_patient)
        post_migrate.connect(catch_up_if_migrated, sender=self)
