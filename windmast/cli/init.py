import copy
import json
import sys
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import say, warn
from windmast.errors import WindmastError

TERRAINS = "sea, coast, grass, crops, shrubs, forest, suburb, city or mountain"
TEMPLATE = """\
# `windmast extras` writes config/site.yaml, which shows every further setting.
site:
  name: {name}
  latitude: {latitude}
  longitude: {longitude}
  station_height: {station_height:g}  # of the anemometer, m
  terrain: {terrain}  # {terrains}
  {elevation}  # of the ground, m above sea level

# heights: [20, 40, 80, 120]  # to publish; default: 20 to 300 in steps of 20

{state}

mqtt:  # send JSON records to windmast/<name>/in/station
  host: {host}
  port: {port}

{off}influxdb:  # for InfluxDB 2 and 3, give token, org and bucket in place of database
{off}  url: {url}
{off}  database: {database}
"""
TERMS = (
    "Open-Meteo is free for non-commercial use, and its data is under CC BY 4.0. It learns the "
    "site's position. Its terms are at https://open-meteo.com/en/terms"
)
FORECAST = """
{terms}
feeds:
  forecast:
    url: "https://api.open-meteo.com/v1/forecast?latitude={latitude}&longitude={longitude}\
&hourly={variables}&wind_speed_unit=ms&past_days=1&forecast_days=4{cell}"
"""
FORECAST_HEIGHTS = (10, 80, 120, 180)


def init(
    name: Annotated[str, typer.Option(prompt="The site's name")],
    latitude: Annotated[float, typer.Option(prompt="Latitude, degrees north", min=-90, max=90)],
    longitude: Annotated[float, typer.Option(prompt="Longitude, degrees east", min=-180, max=180)],
    station_height: Annotated[
        float, typer.Option(prompt="Height of the anemometer, m", min=0.5, max=300)
    ],
    terrain: Annotated[str | None, typer.Option(help=f"{TERRAINS}; default: grass.")] = None,
    mqtt_host: Annotated[str, typer.Option(help="The broker.")] = "127.0.0.1",
    mqtt_port: int = 1883,
    influxdb: Annotated[
        str | None, typer.Option(metavar="URL", help="Such as http://127.0.0.1:8086.")
    ] = None,
    database: Annotated[str, typer.Option(help="In InfluxDB.")] = "wind",
    state_dir: Annotated[Path | None, typer.Option(help="Default: state, beside the file.")] = None,
    config: options.SiteFile = options.SITE_FILE,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file.")] = False,
    forecast: Annotated[
        bool | None, typer.Option(help=f"Have the service fetch a forecast. {TERMS}")
    ] = None,
    elevation: Annotated[
        float | None, typer.Option(min=-450, max=9000, help="Of the ground, m above sea level.")
    ] = None,
    iea: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A mast's description, in IEA Task 43's data model."),
    ] = None,
) -> None:
    """Write a site file, from flags or from a few questions.

    Example: windmast init --name hill --latitude 51.97 --longitude 4.93 --station-height 10
    """
    import yaml

    from windmast.adapters.atomic import replacing
    from windmast.config.loading import parse_config

    if config.exists() and not force:
        raise WindmastError(f"{config} exists already. Edit it, or overwrite it with --force.")
    if terrain is None and sys.stdin.isatty():
        terrain = typer.prompt(f"Terrain ({TERRAINS})", "grass")
    if elevation is None and sys.stdin.isatty():
        elevation = typer.prompt("Elevation of the ground, m above sea level", type=float)
    if forecast is None and sys.stdin.isatty():
        forecast = typer.confirm(f"{TERMS}\nFetch its wind forecast every hour?")
    elif forecast:
        say(TERMS)
    words = {
        "name": name,
        "terrain": terrain or "grass",
        "host": mqtt_host,
        "url": influxdb or "http://127.0.0.1:8086",
        "database": database,
    }
    text = TEMPLATE.format(
        **{key: json.dumps(word, ensure_ascii=False) for key, word in words.items()},
        latitude=latitude,
        longitude=longitude,
        station_height=station_height,
        port=mqtt_port,
        terrains=TERRAINS,
        elevation="# elevation: 0" if elevation is None else f"elevation: {elevation:g}",
        state=f"state_dir: {json.dumps(str(state_dir), ensure_ascii=False)}"
        if state_dir
        else "# state_dir: state  # for the store and the models",
        off="" if influxdb else "# ",
    )
    if forecast:
        names = (f"wind_{kind}_{z}m" for kind in ("speed", "direction") for z in FORECAST_HEIGHTS)
        terms = textwrap.fill(
            TERMS, 98, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False
        )
        text += FORECAST.format(
            terms=terms,
            latitude=latitude,
            longitude=longitude,
            variables=",".join([*names, "wind_gusts_10m"]),
            cell="&cell_selection=sea" if terrain == "sea" else "",
        )
    if iea:
        text += ("" if forecast else "\nfeeds:\n") + _of_the_mast(iea, station_height)
    parse_config(yaml.safe_load(text), Path())
    with replacing(config) as draft:
        draft.write_text(text, encoding="utf-8")
    say(
        f"Wrote {config}. Next: `windmast check`, then `windmast import` or `windmast run`.",
        "green",
    )


def _of_the_mast(path: Path, station_height: float) -> str:
    """Return the site file's end, from within its `feeds`."""
    import yaml

    from windmast.adapters.files.iea_description import read_description

    found = read_description(path, station_height)
    for remark in dict.fromkeys(found.remarks):
        warn(f"{path}: {remark}")
    say("Import the logger's files with `windmast import mast`.")
    both = {"station": found.feed, "reference": copy.deepcopy(found.feed)}
    feed = yaml.safe_dump(both, sort_keys=False, allow_unicode=True)
    sensors = yaml.safe_dump({"sensors": found.sensors}, sort_keys=False)
    return f"{textwrap.indent(feed, '  ')}\n{sensors}"
