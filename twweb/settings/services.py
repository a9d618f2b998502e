"""The database, the broker and the file store."""

import os
from urllib.parse import quote

import dj_database_url

from twweb.settings.broker_url import read_broker_url
from twweb.settings.folders import BROKER_SOCKET, DATABASE_FILE, FILES_DIR, SCRATCH_DIR


def _server_database(url: str) -> dj_database_url.DBConfig:
    database = dj_database_url.parse(url, conn_max_age=600, conn_health_checks=True)
    if "postgres" in database["ENGINE"]:
        database["ENGINE"] = "twweb.operations.postgresql"
        # All but the first end a connection to a machine that has vanished, as in a failover.
        timeouts = {"connect_timeout": 3, "tcp_user_timeout": 20_000}
        keepalives = {"keepalives_idle": 10, "keepalives_interval": 3, "keepalives_count": 3}
        database["OPTIONS"] = {**timeouts, **keepalives, **database.get("OPTIONS", {})}
    return database


_SQLITE = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": DATABASE_FILE,
    "CONN_MAX_AGE": 600,
    "OPTIONS": {
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA secure_delete=ON",
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
    },
}
_URL = os.environ.get("DATABASE_URL")
DATABASES = {"default": _server_database(_URL) if _URL else _SQLITE}

_FOLDER = {
    "BACKEND": "twweb.store.durable_folder.DurableStorage",
    "OPTIONS": {"location": FILES_DIR},
}
_BUCKET = os.environ.get("TWWEB_S3_BUCKET")
_S3 = {  # boto3 reads the keys, the region and the endpoint from its own AWS_ variables
    "BACKEND": "twweb.store.bucket.BucketStorage",
    "OPTIONS": {
        "bucket_name": _BUCKET,
        "file_overwrite": False,
        "max_memory_size": 8 * 1024**2,  # else a file that is read is held in memory whole
    },
}
STORAGES = {
    "default": _S3 if _BUCKET else _FOLDER,
    "staticfiles": {"BACKEND": "twweb.operations.static_files.VersionedStorage"},
}
FILE_UPLOAD_TEMP_DIR = SCRATCH_DIR
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700

BROKER_TIMEOUT_S = 1  # the longest that a hanging broker may hold up a request
_BROKER = read_broker_url(os.environ.get("REDIS_URL") or f"unix://{quote(str(BROKER_SOCKET))}")
BROKER_URL_FOR_REDIS_PY = _BROKER.for_redis_py
CELERY_BROKER_URL = _BROKER.for_kombu
CELERY_BROKER_USE_SSL = _BROKER.tls
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "socket_timeout": BROKER_TIMEOUT_S,
    "socket_connect_timeout": BROKER_TIMEOUT_S,
    "max_retries": 0,  # of a sender; the sweeper makes up for a lost message
}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None  # a worker waits for the broker for ever
CELERY_TASK_QUEUES = {lane: {"exchange": lane, "routing_key": lane} for lane in ("quick", "bulk")}
CELERY_TASK_DEFAULT_QUEUE = "quick"
CELERY_TASK_IGNORE_RESULT = True
# Together these keep a busy worker from holding a message that an idle one could take.
CELERY_TASK_ACKS_LATE = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 1024**2  # KiB; gives back the memory of a Holter recording
CELERY_WORKER_PROC_ALIVE_TIMEOUT = 120  # a new process first opens the model
CELERY_DB_REUSE_MAX = 1000  # jobs on one connection; Celery would reconnect for each

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "discreet": {
            "class": "twweb.operations.logs.DiscreetFormatter",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "discreet"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    # Naming these takes away their own handlers.
    "loggers": {"django": {"level": "WARNING"}, "gunicorn.error": {"propagate": True}},
}
