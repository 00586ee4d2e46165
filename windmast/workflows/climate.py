"""From stored records to the long-term climate, and its files."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from windmast.adapters.atomic import replacing
from windmast.adapters.files.plain_table import write_table
from windmast.adapters.files.wasp_tab import tab_text
from windmast.adapters.store import Store
from windmast.errors import WindmastError
from windmast.evaluation.climate import TURBULENCE, ClimateReport
from windmast.models.climate.energy import PowerCurve, gross_yield, rotor_heights
from windmast.models.climate.long_term import SHORTEST_OVERLAP, LongTerm
from windmast.models.climate.site_hours import site_hours
from windmast.models.inputs.arrays import Inputs, memory
from windmast.models.inputs.runs import heights_in_words
from windmast.models.model import Model
from windmast.records.feeds import FORECAST, REANALYSIS, REFERENCE, STATION
from windmast.records.quantities import column_name
from windmast.records.times import DAY, HOUR, LATEST, iso
from windmast.workflows.estimate import forecast_for, spans
from windmast.workflows.learning.promote import first_usable
from windmast.workflows.long_series import LongSeries, is_archive, joined, long_series
from windmast.workflows.screened import screened

STAGES = ("the weather model", "the station", "the long term", "the report")
SPAN = 180 * DAY
DECIMALS = {"mean_cubed_speed": 1, "power_density": 1}


def climate_of(
    store: Store, period: tuple[int, int], curve: PowerCurve | None, begin: Callable[[str], object]
) -> ClimateReport:
    config, (model, trouble) = store.config, store.models.load_active()
    if curve and config.site.rotor is None:
        raise WindmastError(
            "Energy needs the rotor. Set site.rotor: {hub_height: ..., diameter: ...}."
        )
    begin("the weather model")
    candidates = long_series(store)
    series = candidates[0] if candidates else None
    weather = series.hours if series else joined([])
    feed = series.feed if series else REANALYSIS
    begin("the station")
    known, reference = _measured(store, model, series)
    begin("the long term")
    climate = LongTerm.of(config.site, model, config.usual_height, known, weather, feed, period)
    table = climate.table(np.array(config.heights))
    energy = gross_yield(climate, config.site.rotor, curve) if curve and config.site.rotor else None
    feeds = {feed: weather.index, STATION: known.index, REFERENCE: reference.index}
    warnings = [
        *filter(None, [trouble]),
        *climate.warnings(),
        *_left_out(store, climate, candidates),
    ]
    return ClimateReport(climate, table, reference, feeds, config.alerts, energy, warnings)


def _measured(
    store: Store, model: Model | None, series: LongSeries | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the station's hours and the reference's, read a part at a time."""
    config, site = store.config, store.config.site
    heights = np.unique(
        [
            *(site.station_height, *config.heights),
            *(model.card.heights if model else ()),
            *(rotor_heights(site.rotor) if site.rotor else ()),
        ]
    ).astype(float)
    more = [column_name(name, config.usual_height) for name in TURBULENCE]
    more += [column_name(alert.value, alert.height) for alert in config.alerts]
    known, measured = [], []
    for start, end in spans(store, [STATION], first_usable(store), LATEST, SPAN):
        start, end = start // HOUR * HOUR, end // HOUR * HOUR
        station = screened(store, STATION, start - memory(site), end, hindsight=True)
        reference = screened(store, REFERENCE, start, end, hindsight=True)
        forecast = forecast_for(store, start, end)
        if _is_learned_archive(series, model):  # live runs at its heights may be another model's
            forecast = forecast[is_archive(forecast)]
        inputs = Inputs(site, station, forecast)
        known.append(site_hours(model, inputs, start, reference, heights, more))
        speeds = reference.filter(regex=r"^wind_speed_[\d.]+m$").dropna(how="all")
        measured.append(speeds.groupby(speeds.index // HOUR * HOUR).first())
    return joined(known), joined(measured)


def _is_learned_archive(series: LongSeries | None, model: Model | None) -> bool:
    if series is None or series.feed != FORECAST or not series.is_archive:
        return False
    return model is None or model.card.forecast_source in ((), series.source)


def _left_out(store: Store, climate: LongTerm, candidates: list[LongSeries]) -> Iterator[str]:
    longest = max(candidates, key=lambda each: len(each.hours), default=None)
    if longest and len(longest.hours) > len(climate.hours) and not longest.is_usable:
        yield f"The {longest.feed} is not used: it shares under two weeks with the station."
    if climate.extension and any(
        each.feed == candidates[0].feed and len(each.hours) >= SHORTEST_OVERLAP
        for each in candidates[1:]
    ):
        used = candidates[0]
        yield (
            f"The {used.feed} feed has several sources. The long term is from one alone, "
            f"which has the wind at {heights_in_words(used.source)}."
        )
    if (first := first_usable(store)) > (store.records.first(STATION) or LATEST):
        yield f"The station's records before {iso(first)} are left out, since the site changed."
    if not climate.hours["air_density"].count():
        yield "The station has no temperature and pressure, so the standard air density is assumed."
    if not climate.series("wind_direction", climate.height).count():
        yield "No wind direction is known, so there is no wind rose and no .tab file."


def write_climate(report: ClimateReport, folder: Path) -> None:
    climate, table = report.climate, report.table
    rounded = table.round(dict.fromkeys(table, 3) | DECIMALS)
    texts = {"report.html": report.page(), "climate.csv": rounded.to_csv(lineterminator="\n")}
    for height in table.index:
        if (shares := report.shares(height)).any():
            texts[f"climate_{height}m.tab"] = tab_text(climate.site, height, climate.period, shares)
    for name, text in texts.items():
        with replacing(folder / name) as draft:
            draft.write_bytes(text.encode())
    hours, series = climate.hours, {}
    for quantity, decimals in (("wind_speed", 2), ("wind_direction", 0)):
        for height in table.index:
            series[column_name(quantity, height)] = climate.series(quantity, height).round(decimals)
    series["source"] = np.where(hours.index.isin(climate.known.index), STATION, climate.source)
    write_table(pd.DataFrame(series, hours.index), folder / "hourly.csv")
