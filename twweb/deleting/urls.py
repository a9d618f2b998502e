from django.urls import path

from twweb.deleting import views

app_name = "deleting"
urlpatterns = [
    path("recordings/<uuid:recording_id>/delete/", views.recording, name="recording"),
    path("batches/<uuid:batch_id>/delete/", views.batch, name="batch"),
]
