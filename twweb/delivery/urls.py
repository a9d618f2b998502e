from django.urls import path

from twweb.delivery import views

app_name = "delivery"
urlpatterns = [
    path("deliveries/", views.unsent, name="unsent"),
    path("recordings/<uuid:recording_id>/deliveries/", views.act, name="act"),
    path("recordings/<uuid:recording_id>/fhir.json", views.fhir, name="fhir"),
]
