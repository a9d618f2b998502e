from django.urls import path

from twweb.recordings import views

app_name = "recordings"
urlpatterns = [
    path("", views.worklist, name="worklist"),
    path("recordings/<uuid:recording_id>/progress/", views.progress, name="progress"),
    path("recordings/<uuid:recording_id>/run/", views.run_again, name="run_again"),
    path("recordings/<uuid:recording_id>/question/", views.question, name="question"),
    path("recordings/<uuid:recording_id>/current/", views.make_current, name="make_current"),
    path("recordings/<uuid:recording_id>/settings/", views.edit_settings, name="settings"),
]
