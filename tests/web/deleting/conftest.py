import pytest

from tests.web.batches.conftest import client, send  # noqa: F401
from tests.web.operations.conftest import files_dir  # noqa: F401
from twweb.operations.schema import mark_store


@pytest.fixture(autouse=True)
def _marked_store(db, files_dir):  # noqa: F811
    mark_store()
