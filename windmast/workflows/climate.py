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
from windmast.evaluation import climate_tables
from windmast.evaluation.climate import TURBULENCE, ClimateReport
from windmast.models.climate.energy import PowerCurve, gross_yield, rotor_heights
from windmast.models.climate.long_term import FEWEST_HOURS, SHORTEST_OVERLAP, LongTerm
from windmast.models.climate.site_hours import site_hours
from windmast.models.inputs.arrays import Inputs, lookback_s
from windmast.models.inputs.runs import heights_in_words
from windmast.models.model import Model
from windmast.physics import Array
from windmast.records.feeds import FORECAST, REANALYSIS, REFERENCE, STATION
from windmast.records.quantities import column_name
from windmast.records.times import DAY, EARLIEST, HOUR, LATEST
from windmast.workflows.estimate import forecast_for, spans
from windmast.workflows.learning.promote import first_usable, records_set_aside
from windmast.workflows.long_series import LongSeries, is_archive, joined, long_series
from windmast.workflows.recovery import recovery
from windmast.workflows.screened import screened, unmatched_sensors

STAGES = ("the weather model", "the station", "the long term", "the report")
SPAN = 180 * DAY
DECIMALS = {"mean_cubed_speed": 1, "power_density": 1}


def climate_of(
    store: Store, period: tuple[int, int], curve: PowerCurve | None, begin: Callable[[str], object]
) -> ClimateReport:
    """Return a period's long-term climate. `begin` is told each of the `STAGES` as it starts."""
    config = store.config
    model, trouble = store.models.load_active()
    rotor = config.site.rotor
    if curve and rotor is None:
        raise WindmastError(
            "Energy needs the rotor. Set site.rotor: {hub_height: ..., diameter: ...}."
        )
    begin("the weather model")
    candidates = long_series(store)
    hub = [round(rotor.hub_height, 1)] if rotor else []
    heights = np.unique([*config.heights, *hub]).astype(float)
    lead = hub[0] if hub else config.usual_height
    climate, reference = long_term(store, model, candidates, heights, lead, period, begin)
    energy = gross_yield(climate, rotor, curve) if curve and rotor else None
    feeds = {each.feed: each.hours.index for each in candidates[:1]}
    feeds |= {STATION: climate.known.index, REFERENCE: reference.index}
    warnings = [
        *filter(None, [trouble]),
        *unmatched_sensors(store),
        *climate.warnings(),
        *_left_out(store, climate, candidates),
    ]
    table = climate.table(heights)
    received = recovery(store, *period)
    return ClimateReport(
        climate, table, reference, feeds, config.alerts, energy, warnings, curve, received
    )


def long_term(
    store: Store,
    model: Model | None,
    candidates: list[LongSeries],
    heights: Array,
    lead: float,
    period: tuple[int, int] = (EARLIEST, LATEST),
    begin: Callable[[str], object] = lambda stage: None,
) -> tuple[LongTerm, pd.DataFrame]:
    """Return the long term at some heights, of which one leads, and the reference's hours."""
    series = candidates[0] if candidates else None
    begin("the station")
    known, reference = _measured(store, model, series, heights)
    why = records_set_aside(store)
    if len(known) < FEWEST_HOURS and why:
        raise WindmastError(why)
    begin("the long term")
    weather, feed = (series.hours, series.feed) if series else (joined([]), REANALYSIS)
    site = store.config.site
    return LongTerm.of(site, model, lead, known, reference, weather, feed, period), reference


def _measured(
    store: Store, model: Model | None, series: LongSeries | None, wanted: Array
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the station's hours and the reference's, read a part at a time."""
    config = store.config
    site = store.config.site
    heights = np.unique(
        [
            *(site.station_height, *config.heights, *wanted),
            *(model.card.heights if model else ()),
            *(rotor_heights(site.rotor) if site.rotor else ()),
        ]
    ).astype(float)
    more = [column_name(name, height) for name in TURBULENCE for height in wanted]
    more += [column_name(alert.value, alert.height) for alert in config.alerts]
    known = []
    measured = []
    for start, end in spans(store, [STATION, REFERENCE], first_usable(store), LATEST, SPAN):
        start, end = start // HOUR * HOUR, end // HOUR * HOUR
        station = screened(store, STATION, start - lookback_s(site), end, hindsight=True)
        reference = screened(store, REFERENCE, start, end, hindsight=True)
        forecast = forecast_for(store, start, end)
        if _is_learned_archive(series, model):  # live runs at its heights may be another model's
            forecast = forecast[is_archive(forecast)]
        inputs = Inputs(site, station, forecast)
        known.append(site_hours(model, inputs, start, heights, more))
        speeds = reference.filter(regex=r"^wind_speed_[\d.]+m$").dropna(how="all")
        wind = speeds.join(reference.filter(regex=r"^wind_direction_[\d.]+m$"))
        measured.append(wind.groupby(wind.index // HOUR * HOUR).first())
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
    yield from filter(None, [records_set_aside(store)])
    if not climate.hours["air_density"].count():
        yield "The station has no temperature and pressure, so the standard air density is assumed."
    if not climate.series("wind_direction", climate.height).count():
        yield "No wind direction is known, so there is no wind rose and no .tab file."


def write_climate(report: ClimateReport, folder: Path) -> list[str]:
    """Return the names of the tables that were written beside the report and the .tab files."""
    climate = report.climate
    table = report.table
    heights = table.index.to_numpy()
    tables = {
        "climate.csv": table.round(dict.fromkeys(table, 3) | DECIMALS).reset_index(),
        "sectors.csv": climate_tables.sectors(climate, heights).round(4),
        "turbulence.csv": climate_tables.turbulence(climate, heights).round(3),
        "recovery.csv": report.recovery,
    }
    if report.energy:
        tables["energy.csv"] = climate_tables.energy(report.energy).round(4)
    texts = {"report.html": report.page()}
    for name, each in tables.items():
        if "height" in each:
            each = each.assign(height=[f"{height:g}" for height in each["height"]])
        texts[name] = each.to_csv(index=False, lineterminator="\n")
    for height in heights:
        shares = report.shares(height)
        if shares.any():
            texts[f"climate_{height:g}m.tab"] = tab_text(
                climate.site, height, climate.period, shares
            )
    for name, text in texts.items():
        with replacing(folder / name) as draft:
            draft.write_bytes(text.encode())
    write_table(_hourly(report), folder / "hourly.csv")
    return [*tables, "hourly.csv"]


def _hourly(report: ClimateReport) -> pd.DataFrame:
    climate = report.climate
    series = {}
    for quantity, decimals in (("wind_speed", 2), ("wind_direction", 0)):
        for height in report.table.index:
            values = climate.series(quantity, height).round(decimals)
            series[column_name(quantity, height)] = (
                values % 360 if quantity == "wind_direction" else values
            )
    times = climate.hours.index
    is_from = times.isin(report.reference.index), times.isin(climate.known.index)
    source = np.select(is_from, (REFERENCE, STATION), climate.source)
    return pd.DataFrame(series, times).assign(source=source)
