from django.urls import path

from twweb.batches import views

app_name = "batches"
urlpatterns = [
    path("batches/", views.index, name="list"),
    path("batches/<uuid:batch_id>/", views.detail, name="detail"),
    path("batches/<uuid:batch_id>/progress/", views.progress, name="progress"),
    path("batches/<uuid:batch_id>/answer/", views.answer, name="answer"),
    path("batches/<uuid:batch_id>/retry/", views.retry, name="retry"),
    path("batches/<uuid:batch_id>/cancel/", views.cancel, name="cancel"),
    path("batches/<uuid:batch_id>/summary.csv", views.summary_csv, name="summary_csv"),
    path("batches/<uuid:batch_id>/reports/", views.build_zip, name="build_zip"),
    path("batches/<uuid:batch_id>/reports.zip", views.reports_zip, name="reports_zip"),
]
