from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "twweb.review"

    def ready(self) -> None:
        from twweb.recordings.models import run_measured, run_proposed
        from twweb.review.carrying import carry_over, foresee

        run_proposed.connect(foresee)
        run_measured.connect(carry_over)
