"""A file store on S3. A bucket has a name, so it needs no marker."""

import math
import threading
import time
from http import HTTPStatus
from typing import Any

from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage

from twweb.store.errors import MissingFileError, StoreAwayError
from twweb.store.guarded import GuardedStorage
from twweb.store.probe import Probe

TIMEOUT_S = 4  # of silence on a connection, not of a whole transfer
TRIES = 2
TRUSTED_FOR_S = 0.5  # so that a run of calls asks only once whether the bucket is there
S3_ERRORS = (Boto3Error, BotoCoreError, ClientError)


class BucketStorage(GuardedStorage, S3Storage):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        client = Config(
            connect_timeout=TIMEOUT_S,
            read_timeout=TIMEOUT_S,
            max_pool_connections=32,
            retries={"mode": "standard", "total_max_attempts": TRIES},
        )
        transfer = TransferConfig(num_download_attempts=1)
        super().__init__(client_config=client, transfer_config=transfer, **options)
        self._connecting, self._resource = threading.Lock(), None
        self._seen_at = -math.inf
        self._probe = Probe(lambda: self.bucket.meta.client.head_bucket(Bucket=self.bucket_name))

    @property
    def connection(self) -> Any:
        """One for all threads, as the bucket is anyway. Making one takes half a second."""
        with self._connecting:
            self._resource = self._resource or super().connection
        return self._resource

    def require_present(self) -> None:
        if time.monotonic() - self._seen_at < TRUSTED_FOR_S:
            return
        try:
            _ = self.bucket  # making the client takes a while, which is no fault of the bucket
            self._probe.ask()
        except (TimeoutError, *S3_ERRORS) as error:
            raise _away(error) from error
        self._seen_at = time.monotonic()

    def explain(self, error: Exception, name: str) -> None:
        if isinstance(error, FileNotFoundError) or _status(error) == HTTPStatus.NOT_FOUND:
            self._seen_at = -math.inf  # a missing bucket gives the same answer as a missing key
            self.require_present()
            raise MissingFileError(name) from error
        if isinstance(error, S3_ERRORS):
            self._seen_at = -math.inf
            raise _away(error) from error

    def _open(self, name: str, mode: str = "rb") -> "File[Any]":
        file: File[Any] = super()._open(name, mode)
        file.seek(0)  # downloads it now, while its errors are explained
        return file


def _status(error: Exception) -> int | None:
    if not isinstance(error, ClientError):
        return None
    return int(error.response["ResponseMetadata"]["HTTPStatusCode"])


def _away(error: Exception) -> StoreAwayError:
    if status := _status(error):
        return StoreAwayError(f"S3 answers with status {status}")
    return StoreAwayError(f"S3 cannot be reached ({type(error).__name__})")
