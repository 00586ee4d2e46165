from contextlib import closing

from windmast.cli import options
from windmast.cli.terminal import progress, say
from windmast.errors import WindmastError


def republish(
    config: options.SiteFile = options.SITE_FILE, start: options.From = None, end: options.To = None
) -> None:
    """Write the published profiles and the measurements to InfluxDB again.

    Example: windmast republish --from 2026-01-01
    """
    from windmast.adapters.influx import Influx
    from windmast.workflows import export

    period = options.period(start, end)
    with options.store_of(config) as store:
        if store.config.influxdb is None:
            raise WindmastError(f"{config} has no influxdb section.")
        with closing(Influx(store.config.influxdb)) as influx, progress("Writing") as advance:
            count, refused = export.republish(store, influx, *period, advance)
    if refused:
        raise WindmastError(
            f"Wrote {count} profiles, but InfluxDB refused {len(refused)} points: {refused[0][1]}"
        )
    say(f"Wrote {count} profiles to InfluxDB.", "green")
