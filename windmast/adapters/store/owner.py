"""Keeping the state the service's own, though root runs a command on it."""

import os
from contextlib import suppress
from pathlib import Path


def hand_over(folder: Path, *paths: Path) -> None:
    """Give what root has made in a folder to the folder's owner."""
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    owner = folder.stat() if is_root else None
    if owner and owner.st_uid != 0:
        for path in paths:
            with suppress(FileNotFoundError):
                os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)
