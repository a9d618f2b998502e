from tests.web.operations.conftest import files_dir  # noqa: F401
