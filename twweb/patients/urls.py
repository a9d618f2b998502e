from django.urls import path

from twweb.patients import actions, views

app_name = "patients"
urlpatterns = [
    path("patients/", views.patient_list, name="list"),
    path("patients/<uuid:patient_id>/", views.patient_detail, name="detail"),
    path("patients/<uuid:patient_id>/side-by-side/", views.side_by_side, name="side_by_side"),
    path("patients/<uuid:patient_id>/baseline/", actions.choose_baseline, name="baseline"),
    path("patients/<uuid:patient_id>/notes/", actions.add_note, name="add_note"),
    path("patients/<uuid:patient_id>/notes/remove/", actions.remove_note, name="remove_note"),
    path("patients/<uuid:patient_id>/merge/", actions.merge, name="merge"),
    path("patients/<uuid:patient_id>/unmerge/", actions.unmerge, name="unmerge"),
    path("recordings/<uuid:recording_id>/acknowledge/", actions.acknowledge, name="acknowledge"),
    path("team/alarms/", actions.alarm_mail, name="mail"),
]
