"""Say which parts of a site answer. The exit status is 1 if one does not."""

import argparse

from twweb.cli.common import add_data_dir, setup_django

PARTS = ("database", "store", "disk", "broker", "worker", "sweeper")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only",
        choices=PARTS,
        help="ask about one part",
    )
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    setup_django(args, migrate=False)
    from twweb.operations.health import check_parts

    parts = {name: up for name, up in check_parts().items() if args.only in (None, name)}
    for name, up in parts.items():
        print(f"{name}: {'up' if up else 'full' if name == 'disk' else 'down'}")
    return 0 if all(parts.values()) else 1
