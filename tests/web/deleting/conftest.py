from tests.web.batches.conftest import client, refusal, send  # noqa: F401
