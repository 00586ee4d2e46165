import os
import sys
import tempfile
import time
import webbrowser
from pathlib import Path
from typing import Annotated, Any

import typer

from windmast.cli import options
from windmast.cli.run import stop_on_signal
from windmast.cli.terminal import progress, say, warn

SHOWN_HEIGHTS = (120, 300)
TITLES = "{:18}{:26}{:31}{:6}{}"
SIMULATED_DAYS = 150
CRANE = {"name": "crane", "height": 120, "value": "wind_gust", "above": 17}


def demo(
    data: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Play this folder's plain tables; a site.yaml there tells the position.",
        ),
    ] = None,
    influxdb: Annotated[
        str | None, typer.Option(metavar="URL", help="Also write to this InfluxDB 1.")
    ] = None,
    database: Annotated[str, typer.Option(help="In InfluxDB.")] = "wind",
    speed: Annotated[float, typer.Option(min=1, help="Times real time.")] = 300,
    profiles: Annotated[
        int, typer.Option(min=0, help="Stop after so many; 0 goes on until Ctrl-C.")
    ] = 0,
) -> None:
    """Run everything with no set-up: a broker, a simulated site, a training and the live page.

    Example: windmast demo --speed 600
    """
    from windmast.config.loading import parse_config
    from windmast.demo import simulator
    from windmast.demo.broker import free_port
    from windmast.demo.show import HISTORY, TRAINING, Show
    from windmast.models.training import STAGES
    from windmast.records.times import EARLIEST, INTERVAL, LATEST
    from windmast.workflows.replay import read_folder

    site = simulator.SITE
    if data is None:
        say(
            "This site is simulated: its wind is made up, and says nothing about accuracy.",
            "yellow",
        )
        frames = simulator.simulate(
            int(time.time()) // INTERVAL * INTERVAL - TRAINING - HISTORY, SIMULATED_DAYS
        )
    else:
        with progress("Reading"):
            frames = read_folder(data, EARLIEST, LATEST)
        if (data / "site.yaml").exists():
            site = options.site(data / "site.yaml").site
        else:
            site = site.model_copy(update={"name": "demo", "rotor": None})
            warn(
                f"{data} has no site.yaml, "
                "so it is taken as a 10 m station on grass in western Europe."
            )
    port = free_port(8300)
    with tempfile.TemporaryDirectory(prefix="windmast-") as folder:
        settings = {
            "site": site.model_dump(),
            "state_dir": folder,
            "mqtt": {"port": free_port()},
            "web": {"port": port},
            "influxdb": {"url": influxdb, "database": database} if influxdb else None,
            "training": {"automatic": False},
            "alerts": [CRANE],
        }
        show = Show(parse_config(settings, Path(folder)), frames)
        say("Training on the first weeks.")
        with progress("Training", STAGES) as begin:
            show.prepare(begin)
        say(
            f"The live page is at http://127.0.0.1:{port}, "
            f"and the broker on port {show.config.mqtt.port}.",
            "green",
        )
        say(f"Time runs {speed:g} times too fast. Ctrl-C ends it.\n")
        say(
            TITLES.format(
                "Time, UTC", *(f"{z} m, m/s (p10-p90)" for z in SHOWN_HEIGHTS), "From", "TI"
            ),
            "cyan",
        )
        stop = stop_on_signal()
        shown = 0

        def print_profile(message: dict[str, Any]) -> None:
            nonlocal shown
            if not stop.is_set():
                say(_line(message))
            shown += 1
            has_screen = (
                os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"} or sys.platform == "darwin"
            )
            if shown == 1 and sys.stdout.isatty() and has_screen:
                webbrowser.open(f"http://127.0.0.1:{port}")
            if shown == profiles:
                stop.set()

        show.play(speed, print_profile, stop)


def _line(message: dict[str, Any]) -> str:
    levels = [level for level in message["levels"] if level["height"] in SHOWN_HEIGHTS]
    speeds = [
        "{wind_speed:.1f} ({wind_speed_p10:.1f}-{wind_speed_p90:.1f}) {basis}".format(**level)
        for level in levels
    ]
    direction = levels[0].get("wind_direction", float("nan"))
    intensity = levels[0]["turbulence_intensity"]
    return TITLES.format(message["time"][:16], *speeds, f"{direction:.0f}°", f"{intensity:.2f}")
