from django.urls import path

from twweb.uploading import views

app_name = "uploading"
urlpatterns = [
    path("upload/", views.upload_page, name="one"),
    path("upload/files/", views.receive_any, name="receive_any"),
    path("upload/sample/", views.sample, name="sample"),
    path("batches/new/", views.batch_page, name="batch"),
    path("batches/new/files/", views.receive_batch, name="receive_batch"),
]
