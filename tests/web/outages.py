"""Takes a folder of files away, as an unmount does."""

import contextlib


@contextlib.contextmanager
def store_away(folder, leaves_mount_point=True):
    """Fails at the end if anything was written in its place."""
    aside = folder.rename(folder.with_name("aside"))
    if leaves_mount_point:
        folder.mkdir()
    try:
        yield
    finally:
        strays = list(folder.rglob("*"))
        if not strays:
            aside.replace(folder)
    assert not strays
