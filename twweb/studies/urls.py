from django.urls import path

from twweb.studies import views

app_name = "studies"
urlpatterns = [
    path("batches/<uuid:batch_id>/study/", views.page, name="page"),
    path("batches/<uuid:batch_id>/study.csv", views.tables_csv, name="tables_csv"),
    path("batches/<uuid:batch_id>/study-ecgs.csv", views.ecgs_csv, name="ecgs_csv"),
    path("batches/<uuid:batch_id>/study.pdf", views.pdf, name="pdf"),
]
