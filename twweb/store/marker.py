"""Tells the site's folder of files from the empty mount point that it leaves when it is away."""

from pathlib import Path

from django.apps import apps

MARKER = "twweb-store"
MARKER_TEXT = "This folder is a twweb file store. While this file is missing, it counts as away.\n"
FILES_SAMPLED = 20


def is_marked(folder: Path) -> bool:
    try:
        (folder / MARKER).open("rb").close()  # a network mount would answer stat() from its cache
    except (FileNotFoundError, NotADirectoryError):
        return False
    return True


def mark(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MARKER).write_text(MARKER_TEXT)
    remember(folder)


def remember(folder: Path) -> None:
    apps.get_model("store.MarkedFolder").objects.get_or_create(path=str(folder))


def deserves_marker(folder: Path) -> bool:
    """It holds the site's files, as after release 1.0, or it is the first store of a new site."""
    if names := oldest_files():
        return holds_most(folder, names)
    return not apps.get_model("store.MarkedFolder").objects.filter(path=str(folder)).exists()


def oldest_files() -> list[str]:
    """The newest may lie in a mount point, as release 1.0 would store them there."""
    originals = apps.get_model("recordings.OriginalFile").objects.order_by("pk")
    return list(originals.values_list("stored_as", flat=True)[:FILES_SAMPLED])


def holds_most(folder: Path, names: list[str]) -> bool:
    return 2 * sum((folder / name).exists() for name in names) >= len(names)
