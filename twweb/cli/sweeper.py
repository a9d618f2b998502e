"""Run only the sweeper, which queues lost jobs again and clears what crashes leave behind."""

import argparse

from twweb.cli.common import add_data_dir, setup_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    setup_django(args, migrate=False)
    from twweb.operations.sweeper import make_rounds

    make_rounds()
