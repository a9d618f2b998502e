"""What the commands share."""

import argparse
import os
import sys
from pathlib import Path
from typing import NoReturn
from urllib.parse import urlsplit

from twweb.operations.supervisor import IMPORT_ROOT


class CommandError(Exception):
    """Its message goes to standard error, and the exit status is 1."""


def positive_int(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def add_site_url(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--url", required=True, type=url, help="such as http://127.0.0.1:8000")


def url(text: str) -> str:
    parts = urlsplit(text)  # reading a bad port raises ValueError, which argparse reports
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise argparse.ArgumentTypeError(f"must start with http:// or https://, not {text!r}")
    return text


def api_token() -> str:
    token = os.environ.get("TWWEB_TOKEN", "").strip()
    if not (token and token.isascii() and token.isprintable()):
        raise CommandError("Set TWWEB_TOKEN to an API token. Your profile page makes one.")
    return token


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def add_data_dir(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data-dir",
        metavar="DIR",
        help="the site's data folder (default: TWWEB_DATA_DIR, else ~/.local/share/twweb)",
    )


def use_data_dir(args: argparse.Namespace) -> Path:
    """Point this process and its children at the data folder, which is made if it is new."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "twweb.settings"
    if args.data_dir:
        os.environ["TWWEB_DATA_DIR"] = str(args.data_dir)
    for variable in ("TWWEB_DATA_DIR", "TWWEB_FILES_DIR"):  # children work in another folder
        if folder := os.environ.get(variable):
            os.environ[variable] = str(Path(folder).expanduser().resolve())
    try:
        from twweb.settings.folders import DATA_DIR
    except OSError as error:
        raise CommandError(
            f"Cannot write to {error.filename}: {error.strerror}. "
            "Choose another data folder with --data-dir."
        ) from error
    return DATA_DIR


def setup_django(args: argparse.Namespace, migrate: bool = True) -> None:
    use_data_dir(args)
    import django
    from django.db import OperationalError

    from twweb.operations.schema import migrate_database

    django.setup()
    try:
        if migrate:
            migrate_database()
    except OperationalError as error:
        raise CommandError(f"The database does not answer: {error}") from error


def become(module: str, *arguments: str) -> NoReturn:
    """Replace this process with a Python program, so that signals reach the program itself."""
    os.chdir(IMPORT_ROOT)
    os.execv(sys.executable, [sys.executable, "-m", module, *arguments])
