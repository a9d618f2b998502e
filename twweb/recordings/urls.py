from django.urls import path

from twweb.recordings import views

app_name = "recordings"
urlpatterns = [
    path("", views.worklist, name="worklist"),
    path("recordings/<uuid:recording_id>/progress/", views.progress, name="progress"),
    path("recordings/<uuid:recording_id>/run/", views.run_again, name="run_again"),
    path("recordings/<uuid:recording_id>/settings/", views.edit_settings, name="settings"),
]
