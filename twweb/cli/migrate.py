"""Bring the database up to date, and print the first-account link if nobody has an account."""

import argparse

from twweb.cli.common import CommandError, add_data_dir, setup_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--adopt-store",
        action="store_true",
        help="take the folder of files as the site's own, even if the site's files are not in it",
    )
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    setup_django(args)
    from twweb.accounts.invitations import first_account_path
    from twweb.operations.schema import mark_store

    try:
        mark_store(args.adopt_store)
    except OSError as error:
        raise CommandError(f"The file store was not adopted: {error}") from error
    print("The database is up to date.")
    if path := first_account_path():
        print(f"To create the first account, open this path on the site. It works once:\n{path}")
    return 0
