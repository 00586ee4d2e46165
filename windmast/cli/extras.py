import shutil
from pathlib import Path
from typing import Annotated

import typer

from windmast.adapters.extras import FOLDERS, shipped
from windmast.cli.terminal import say
from windmast.errors import WindmastError


def extras(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")] = Path(
        "windmast-extras"
    ),
) -> None:
    """Copy out the systemd unit, the dashboards, the examples and the site file's JSON Schema.

    Example: windmast extras /tmp/windmast
    """
    try:
        for name in FOLDERS:
            shutil.copytree(
                shipped(name), folder / name, ignore=shutil.ignore_patterns("__pycache__")
            )
    except OSError as error:
        raise WindmastError(
            f"Cannot write {error.filename or folder}: {error.strerror or error}."
        ) from None
    say(f"Wrote {', '.join(FOLDERS)} to {folder}.", "green")
