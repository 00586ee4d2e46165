import time
from pathlib import Path
from typing import Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import say, warn


def backup(
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="A new folder.")],
    config: options.SiteFile = options.SITE_FILE,
) -> None:
    """Copy the store and the models, also while the service runs.

    Example: windmast backup --out /mnt/usb/hill-2026-06
    """
    with options.store_of(config) as store:
        for trouble in store.back_up(out, time.time()):
            warn(trouble)
    say(
        f"Wrote {out}, and read it back. "
        f"To restore it, stop the service and put it in place of {store.folder}.",
        "green",
    )
