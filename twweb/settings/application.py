"""What the application is made of."""

import os
from importlib.util import find_spec
from pathlib import Path

import django_stubs_ext

django_stubs_ext.monkeypatch()  # lets annotations subscript Django's classes

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel holds templates/ and static/ inside the package; a checkout holds them beside it.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent
_PLOTLY = Path(str(getattr(find_spec("plotly"), "origin", ""))).parent

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "ninja",
    "twweb.store",
    "twweb.accounts",
    "twweb.jobs",
    "twweb.recordings",
    "twweb.reports",
    "twweb.review",
    "twweb.patients",
    "twweb.delivery",
    "twweb.batches",
    "twweb.deleting",
    "twweb.operations",
]
# What a worker calls with a queued row of each table. The web server never loads them for that.
JOB_RUNNERS = {
    "recordings.Analysis": "twweb.recordings.analyse.run_analysis",
    "review.Comparison": "twweb.review.comparing.run_comparison",
    "delivery.Delivery": "twweb.delivery.sending.run_delivery",
    "batches.Export": "twweb.batches.export.run_export",
}
# The pages that list recordings, and what gives each one's in order, for "next" and "skip".
READING_LISTS = {
    "recordings:worklist": "twweb.review.lists.worklist",
    "patients:detail": "twweb.review.lists.of_patient",
    "batches:detail": "twweb.batches.reading_list.of_batch",
}
ROOT_URLCONF = "twweb.urls"
WSGI_APPLICATION = "twweb.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = os.environ.get("TWWEB_TIME_ZONE", "UTC")
USE_I18N = False

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "twweb.operations.health.worker_status",
            ]
        },
    }
]

STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static", ("plotly", _PLOTLY / "package_data")]
WHITENOISE_USE_FINDERS = True  # so there is no collectstatic step
