import time
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windmast.cli import options
from windmast.cli.forget import agree_to
from windmast.cli.terminal import complain, progress, say, show_table
from windmast.errors import WindmastError
from windmast.records.feeds import FEEDS, FORECAST

if TYPE_CHECKING:
    from windmast.adapters.files import Reading
    from windmast.config.schema import Config

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="In any known format.")]
MAST = "mast"
Target = StrEnum("Target", [*FEEDS, MAST])  # type: ignore[misc]
SHOWN_REJECTS = 5


def import_files(
    feed: Annotated[
        Target,
        typer.Argument(
            metavar="FEED",
            help=f"{', '.join(FEEDS)}; or mast, for a file with the station and the levels above.",
        ),
    ],
    files: Files,
    config: options.SiteFile = options.SITE_FILE,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show how the files are read.")
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Remove what the feed holds for the files' period.")
    ] = False,
    yes: options.Yes = False,
    issued: Annotated[
        int | None,
        typer.Option(
            parser=options.moment,
            metavar="TIME",
            help="Of a forecast's file that does not state its issue.",
        ),
    ] = None,
) -> None:
    """Store files. Their format is recognised from their content.

    Example: windmast import reference lidar/*.sta --dry-run
    """
    from windmast.adapters.store import Store
    from windmast.workflows.intake.importing import store_reading

    if issued is not None and feed.value != FORECAST:
        raise typer.BadParameter("only a forecast has --issued")
    if issued is not None and replace:
        raise typer.BadParameter("--replace would cut other runs; --issued alone corrects this one")
    site = options.site(config)
    readings = _readings(site, feed.value, files, issued)
    if replace:
        _replace(site, list(readings), dry_run, yes)
        return
    for name, reading in readings:
        if not dry_run:
            with Store(site) as store, progress(f"Storing in {name}") as advance:
                changed = store_reading(store, name, reading, time.time(), progress=advance)
            say(f"  Stored in {name}: {changed} new or changed records.", "green")


def _readings(
    site: "Config", feed: str, files: list[Path], issued: int | None
) -> Iterator[tuple[str, "Reading"]]:
    """Yield each reading with its feed, once it is described. Fail at the end if any is refused."""
    from windmast.workflows.intake.importing import read_file
    from windmast.workflows.intake.mast import read_mast

    refused = False
    for path in files:
        try:
            with progress(f"Reading {path.name}") as advance:
                if feed == MAST:
                    parts = read_mast(site, path, time.time(), advance)
                else:
                    parts = {feed: read_file(site, feed, path, time.time(), advance, issued)}
        except WindmastError as error:
            complain(str(error))
            refused = True
            continue
        for name, reading in parts.items():
            describe(f"{path}, as the {name}" if feed == MAST else path, reading)
            yield name, reading
    if refused:
        raise typer.Exit(1)


def _replace(
    site: "Config", readings: list[tuple[str, "Reading"]], dry_run: bool, yes: bool
) -> None:
    from windmast.adapters.store import Store
    from windmast.workflows.intake import forget

    by_feed = {feed: [r for name, r in readings if name == feed] for feed, _ in readings}
    with Store(site) as store:
        losses = [forget.loss_of_replacing(store, feed, some) for feed, some in by_feed.items()]
        agree_to(store, losses, yes or dry_run)
        if dry_run:
            return
        with store.transaction():
            for loss in losses:
                forget.replace(store, loss, by_feed[loss.feed], time.time())
    say(f"For their period, the files are now the {' and the '.join(by_feed)}.", "green")


def describe(path: Path | str, reading: "Reading") -> None:
    from windmast.records.times import iso

    frame = reading.frame
    say(f"{path}: {reading.format}, {len(frame)} records", "cyan")
    rows = [
        ("Period", f"{iso(frame.index[0])} to {iso(frame.index[-1])}"),
        ("Time zone", reading.zone),
        ("Stamps", reading.stamp),
    ]
    width = max(map(len, reading.columns), default=0)
    rows += [
        ("" if n else "Columns", f"{name:{width}}  from {source}")
        for n, (name, source) in enumerate(reading.columns.items())
    ]
    rows += [("Left out", line) for line in reading.omissions()]
    rows += [
        ("Rejected", f"{each.origin}: {each.reason}") for each in reading.rejects[:SHOWN_REJECTS]
    ]
    if len(reading.rejects) > SHOWN_REJECTS:
        rows.append(("Rejected", f"{len(reading.rejects)} in all; see `windmast export rejects`."))
    rows += [("Assumed", phrase) for phrase in reading.assumed]
    rows += [("Note", note) for note in reading.notes]
    show_table([*rows, *(("Warning", text) for text in reading.warnings)], indent="  ")
