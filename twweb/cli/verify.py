"""Check every upload and report against its checksum. The exit status is 1 if one is damaged."""

import argparse

from twweb.cli.common import CommandError, add_data_dir, setup_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    setup_django(args)
    from twweb.store.errors import outage_behind

    try:
        return _verify()
    except Exception as error:
        if not (outage := outage_behind(error)):
            raise
        raise CommandError(f"{outage}, so the check was not finished. {error}") from error


def _verify() -> int:
    from twweb import store
    from twweb.operations.leftovers import stray_recordings
    from twweb.operations.lost_traces import lost_traces
    from twweb.recordings.models import recording_folder
    from twweb.store.checksums import check_files

    store.require_present()
    checked = damaged = 0
    for name, fault in check_files():
        checked += 1
        if fault:
            damaged += 1
            print(f"{fault}: {name}")
    for name in lost_traces():
        damaged += 1
        print(f"missing: {name}")
    for recording_id in stray_recordings():
        print(f"not in the database: {recording_folder(recording_id)}")
    print(f"Files checked: {checked}. Damaged or missing: {damaged}.")
    return 1 if damaged else 0
