from django.urls import include, path

from twweb.review import original, views

app_name = "review"
_OF_RECORDING = [
    path("", views.reading_room, name="recording"),
    path("window/", views.window, name="window"),
    path("beats/", views.beats, name="beats"),
    path("median/", views.median, name="median"),
    path("events/", views.event_list, name="events"),
    path("strip.svg", views.strip, name="strip"),
    path("original/", original.original, name="original"),
    path("skip/", views.skip, name="skip"),
    path("edits/", views.edits, name="edits"),
    path("compare/", views.compare, name="compare"),
    path("compare/progress/", views.compare_progress, name="compare_progress"),
]
urlpatterns = [path("recordings/<uuid:recording_id>/", include(_OF_RECORDING))]
