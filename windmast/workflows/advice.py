"""Which further sensor would improve a site's estimates."""

from collections.abc import Collection, Iterator

from windmast.records.quantities import heights_of, split_column
from windmast.records.site import Site


def sensor_advice(
    site: Site, station: Collection[str], reference: Collection[str]
) -> Iterator[str]:
    """Yield a sentence for each method that is the simpler one, given the feeds' columns."""
    has = {split_column(name)[0] for name in station}
    thermometers = (
        len(heights_of(station, "air_temperature")) > 1
        or {"surface_temperature", "air_temperature"} <= has
    )
    fluxes = "obukhov_length" in has or {"sensible_heat_flux", "friction_velocity"} <= has
    if not thermometers and not fluxes:
        if site.terrain == "sea":
            yield "The sea's temperature is guessed. Air and sea sensors would measure stability."
        else:
            yield (
                "Stability is judged from sun and wind. Two thermometers, or a flux sensor, "
                "would measure it."
            )
    anemometers = {site.station_height, *heights_of(station, "wind_speed")}
    if "friction_velocity" not in has and len(anemometers) < 2:
        yield (
            "Friction velocity comes from the log law. A second anemometer, "
            "taught by a sonic for some weeks, would improve it."
        )
    if not has & {"wind_speed_std", "turbulence_intensity", "wind_gust", "tke"}:
        yield (
            "The station tells nothing of turbulence. "
            "Its wind_speed_std or wind_gust would improve TI."
        )
    tells_turbulence = any(
        heights_of(reference, each) for each in ("wind_speed_std", "turbulence_intensity")
    )
    if reference and not tells_turbulence:
        yield "TI comes from a formula. With wind_speed_std from the reference it would be learned."
    if not {"air_temperature", "air_pressure"} <= has:
        yield "Air density is left out. It needs air_temperature and air_pressure."
