from django.conf import settings
from django.urls import include, path

urlpatterns = [
    path("", include("twweb.accounts.urls")),
    path("", include("twweb.recordings.urls")),
    path("", include("twweb.review.urls")),
    path("", include("twweb.reports.urls")),
    path("", include("twweb.delivery.urls")),
    path("", include("twweb.patients.urls")),
    path("", include("twweb.batches.urls")),
    path("", include("twweb.studies.urls")),
    path("", include("twweb.uploading.urls")),
    path("", include("twweb.deleting.urls")),
    path("", include("twweb.operations.urls")),
    path("api/v1/", include("twweb.api.urls")),
]
if settings.OIDC_WORKS:
    urlpatterns.append(path("", include("twweb.accounts.oidc.urls")))

handler400 = "twweb.accounts.errors.bad_request"
handler500 = "twweb.operations.outage_answers.server_error"
