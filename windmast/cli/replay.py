from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import progress, say, warn

if TYPE_CHECKING:
    import pandas as pd

    from windmast.config.schema import Config


def replay(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="With station.csv, reference.csv and so on.")
    ],
    config: options.SiteFile = options.SITE_FILE,
    start: options.From = None,
    end: options.To = None,
    speed: Annotated[
        float, typer.Option(min=0, help="Times real time; 0 is as fast as is safe.")
    ] = 0,
) -> None:
    """Publish a folder's plain tables to the input topics, in time order.

    Example: windmast replay archive --from 2014-05-01 --to 2014-05-08 --speed 600
    """
    from windmast.workflows.replay import read_folder

    site = options.site(config)
    period = options.period(start, end)
    with progress("Reading"):
        frames = read_folder(folder, *period)
    publish(site, frames, speed)


def publish(
    site: "Config", frames: Mapping[str, "pd.DataFrame"], speed: float = 0, corrects: bool = False
) -> None:
    from windmast.workflows.replay import Sender, in_order

    total = sum(frame.index.nunique() for frame in frames.values())
    with Sender(site, corrects) as sender, progress("Sending") as advance:
        sender.send(in_order(frames), speed, lambda: advance(sender.sent / total))
    say(f"Sent {sender.sent} messages to {site.topic('in')}.", "green")
    if not sender.met_the_service:
        warn(
            "No service is online. The broker keeps them only if the service has run before, "
            "and its queue is long enough."
        )
