"""Write the database, the files and the secret key to one tar file. The site may be running."""

import argparse
import os
import sqlite3
from pathlib import Path

from twweb.cli.common import CommandError, add_data_dir, setup_django, use_data_dir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a new file, such as twweb.tar")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    require_embedded_site()
    data_dir = use_data_dir(args)
    from twweb.operations.backups import write_backup
    from twweb.settings.folders import DATABASE_FILE

    if not DATABASE_FILE.exists():
        raise CommandError(f"{data_dir} holds no site. Name the site's folder with --data-dir.")
    if args.file.exists():
        raise CommandError(f"{args.file} already exists. Name a new file.")
    setup_django(args, migrate=False)  # a backup before an upgrade must leave the site as it is
    from django.db import Error

    try:
        write_backup(args.file)
    except (OSError, sqlite3.Error, Error) as error:
        raise CommandError(f"No backup was written: {error}") from error
    print(f"Wrote {args.file}. It holds patient data and is not encrypted.")
    return 0


def require_embedded_site() -> None:
    for variable in ("DATABASE_URL", "TWWEB_S3_BUCKET"):
        if os.environ.get(variable):
            raise CommandError(
                f"{variable} is set, and this command is for SQLite with a folder of files. "
                "Use pg_dump and a copy of the file store, as docs/deployment.md describes."
            )
