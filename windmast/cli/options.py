"""The arguments that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windmast.errors import WindmastError
from windmast.records.feeds import FEEDS

if TYPE_CHECKING:
    from windmast.adapters.store import Store
    from windmast.config.schema import Config

SITE_FILE = Path("site.yaml")
STANDARD_OUTPUT = Path("-")
FeedName = StrEnum("FeedName", FEEDS)  # type: ignore[misc]


def moment(text: str) -> int:
    from windmast.records.times import from_iso

    try:
        return from_iso(text)
    except (ValueError, OverflowError):
        raise typer.BadParameter(f"write {text!r} like 2015-06-01 or 2015-06-01T12:00Z") from None


def table_name(path: Path | None) -> Path | None:
    """Refuse a name that promises another format than CSV, before any work is done."""
    ending = Path(path.name.lower().removesuffix(".gz")).suffix if path else ""
    if ending not in ("", ".csv", ".txt"):
        raise WindmastError(f"windmast writes no {ending} files. Give {path} the ending .csv.")
    return path


SiteFile = Annotated[
    Path,
    typer.Option("--config", "-c", envvar="WINDMAST_CONFIG", help="The site file.", metavar="FILE"),
]
From = Annotated[
    int | None,
    typer.Option("--from", parser=moment, metavar="TIME", help="The first date or time, in UTC."),
]
To = Annotated[
    int | None,
    typer.Option("--to", parser=moment, metavar="TIME", help="The end, which is not included."),
]
Out = Annotated[
    Path,
    typer.Option(
        "--out",
        "-o",
        metavar="FILE",
        callback=table_name,
        help="A .csv or .csv.gz file; - is the terminal.",
    ),
]
ModelId = Annotated[
    str | None, typer.Option("--model", metavar="ID", help="A stored model as it is, or active.")
]
Height = Annotated[
    float | None, typer.Option("--height", metavar="H", min=1, max=999, help="In metres.")
]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask before going on.")]
Feed = Annotated[FeedName, typer.Argument(metavar="FEED", help=", ".join(FEEDS) + ".")]


def period(start: int | None, end: int | None) -> tuple[int, int]:
    from windmast.records.times import EARLIEST, LATEST

    start = EARLIEST if start is None else start
    end = LATEST if end is None else end
    if start >= end:
        raise typer.BadParameter("--from must come before --to")
    return start, end


def site_file(path: Path) -> Path:
    from windmast.config import loading

    found = loading.site_file(path)
    if found != path:
        typer.echo(f"The site file is {found}.", err=True)
    return found


def site(path: Path) -> "Config":
    from windmast.config.loading import load_config

    return load_config(site_file(path))


def store_of(path: Path) -> "Store":
    from windmast.adapters.store import Store

    return Store(site(path))
