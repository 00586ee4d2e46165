import time
from collections.abc import Callable
from functools import partial
from typing import Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import say
from windmast.errors import WindmastError


def check(
    config: options.SiteFile = options.SITE_FILE,
    listen: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for messages.")
    ] = 5,
    notify: Annotated[
        bool, typer.Option("--notify", help="Send a test notification to each address.")
    ] = False,
) -> None:
    """Test the site file, the state folder, InfluxDB and the broker, and show what arrives.

    Example: windmast check --listen 600
    """
    from windmast.workflows.check import Check

    site = options.site(config)
    say(
        f"ok    Site file: {site.site.name}, "
        f"{len(site.heights)} heights up to {site.heights[-1]} m.",
        "green",
    )
    checks = Check(site, time.time)
    steps: dict[str, Callable[[], str]] = {
        "State folder": checks.state_folder,
        "Feeds": checks.feeds,
        **({"Limits": checks.limits} if site.alerts else {}),
        **({"Forecast": checks.forecast} if site.feeds.forecast.url else {}),
        "InfluxDB": checks.influxdb,
        "Broker": lambda: checks.broker(listen, lambda line: say(f"      {line}")),
    }
    if notify:
        for number in range(len(site.notify) or 1):
            steps[f"notify.{number}"] = partial(checks.notification, number)
    if notify and site.heartbeat_url:
        steps["Heartbeat"] = checks.heartbeat
    failed = False
    for name, step in steps.items():
        try:
            say(f"ok    {name}: {step()}", "green")
        except WindmastError as error:
            say(f"FAIL  {name}: {error}", "red")
            failed = True
    for line in checks.advice():
        say(f"hint  {line}")
    raise typer.Exit(int(failed))
