from django.apps import AppConfig


class DeliveryConfig(AppConfig):
    name = "twweb.delivery"

    def ready(self) -> None:
        from twweb.delivery.queueing import queue_deliveries
        from twweb.reports.signing import report_signed

        report_signed.connect(queue_deliveries)
