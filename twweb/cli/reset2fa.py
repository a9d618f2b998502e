"""Take away an account's second factors, for someone who has lost them all.

Their sessions end. If their team requires a second factor, they set up a new one as they sign in.
"""

import argparse

from twweb.cli.common import CommandError, add_data_dir, setup_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the username")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    setup_django(args)
    from twweb.accounts.models import User
    from twweb.accounts.second_factor.changes import reset

    user = User.objects.filter(username=User.normalize_username(args.name)).first()
    if user is None:
        raise CommandError(f"There is no account {args.name!r}.")
    reset(user)
    print(f"{user} has no second factor now, and is signed out everywhere.")
    return 0
