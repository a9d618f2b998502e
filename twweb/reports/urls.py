from django.urls import include, path

from twweb.reports import views

app_name = "reports"
_of_a_recording = [
    path("report.pdf", views.pdf, name="pdf"),
    path("report-<int:version>.pdf", views.signed_pdf, name="signed_pdf"),
    path("beats.csv", views.beats_csv, name="beats_csv"),
    path("summary.csv", views.summary_csv, name="summary_csv"),
    path("result.json", views.result_json, name="json"),
    path("original", views.original, name="original"),
    path("annotations", views.annotations, name="annotations"),
    path("draft/", views.draft, name="draft"),
    path("sign/", views.sign, name="sign"),
]
urlpatterns = [
    path("recordings/<uuid:recording_id>/", include(_of_a_recording)),
    path("patients/<uuid:patient_id>/course.pdf", views.course_pdf, name="course_pdf"),
]
