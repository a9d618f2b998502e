"""Makes a release's data folder from synthetic recordings: `python -m tests.releases.make 1.0`."""

import contextlib
import json
import os
import shutil
import sqlite3
import sys
from pathlib import Path

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"  # a temporary data folder
django.setup()

from django.conf import settings  # noqa: E402

from tests.releases.contents import fill_site  # noqa: E402
from twweb.operations.schema import migrate_database  # noqa: E402


def main(release):
    migrate_database()
    expected = fill_site()
    folder = Path(__file__).with_name(release)
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(settings.DATA_DIR / "files", folder / "files")
    with contextlib.closing(sqlite3.connect(settings.DATABASE_FILE)) as database:
        database.execute("PRAGMA page_size = 1024")  # most tables are nearly empty
        database.execute("VACUUM INTO ?", [str(folder / "twweb.sqlite3")])
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    size_kb = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) // 1024
    print(f"Wrote {folder} ({size_kb} KB).")


if __name__ == "__main__":
    main(sys.argv[1])
