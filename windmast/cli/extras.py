import shutil
from pathlib import Path
from typing import Annotated

import typer

from windmast.cli.terminal import say
from windmast.errors import WindmastError

FOLDERS = ("config", "grafana", "systemd")


def extras(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")] = Path(
        "windmast-extras"
    ),
) -> None:
    """Copy out the systemd unit, the dashboards, the examples and the site file's JSON Schema.

    Example: windmast extras /tmp/windmast
    """
    package = Path(__file__).parents[1]
    source = package / "extras" if (package / "extras").is_dir() else package.parent
    try:
        for name in FOLDERS:
            shutil.copytree(source / name, folder / name)
    except OSError as error:
        raise WindmastError(
            f"Cannot write {error.filename or folder}: {error.strerror or error}."
        ) from None
    say(f"Wrote {', '.join(FOLDERS)} to {folder}.", "green")
