"""From stored records to outlooks: the newest one, or those of a period."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from windmast.adapters.store import Store
from windmast.errors import WindmastError
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.forecast import Forecast
from windmast.models.inputs.forecast_check import OLD_RUN_S
from windmast.models.inputs.runs import LONGEST_STEP
from windmast.models.model import Model
from windmast.models.outlook import terms
from windmast.models.outlook.checked import Outlooks, checked_outlooks
from windmast.models.outlook.model import OutlookModel
from windmast.models.outlook.situation import (
    LONGEST_LEAD,
    LOOK_AROUND,
    QUANTITIES,
    Situation,
    full_hours,
    levels_of,
)
from windmast.models.prior.levels import PHYSICS
from windmast.models.profiles import Message
from windmast.physics import Array
from windmast.records.feeds import FORECAST, STATION
from windmast.records.findings import Code, Finding, Severity
from windmast.records.quantities import column_name
from windmast.records.times import DAY, EARLIEST, HOUR, INTERVAL, iso
from windmast.workflows.alerting.assessment import Assessment, assess_from_store
from windmast.workflows.alerting.snapshot import fresh_until, is_fresh
from windmast.workflows.alerting.wording import short_text
from windmast.workflows.estimate import PREDICTION_SPAN, forecast_for, inputs_for, spans

LEADS = range(1, LONGEST_LEAD + 1)
AHEAD = (LONGEST_LEAD + LOOK_AROUND) * HOUR
RAW_FORECAST = "The forecast is not corrected for this site yet, and may be far off."


@dataclass(frozen=True)
class OutlookRequest:
    """What the newest outlook is made from."""

    issued: int
    without_station: str | None = None
    """Why it rests on the forecast alone."""
    now: float = field(default=0, compare=False)
    """The wall clock, if the outlook is for the present."""


def heights_of_outlook(store: Store) -> Array:
    """Return the heights at which this site's outlook is made, in m."""
    return levels_of(store.config.site.station_height, store.config.heights[-1])


def outlook_model(store: Store) -> OutlookModel:
    """Return the stored model; the untrained one if there is none of the site as it now is."""
    model = store.outlooks.model()
    heights = heights_of_outlook(store)
    if model and np.array_equal(model.heights, heights) and model.end >= store.site_changed():
        return model
    return OutlookModel.untrained(heights)


def inputs_ahead(store: Store, start: int, end: int) -> Inputs:
    """Return a period's inputs, with the forecast as far as its last outlook reaches."""
    return inputs_for(store, start, end, predicted=forecast_for(store, start, end + AHEAD))


def present_request(
    store: Store, assessment: Assessment, profile: int | None, now: float
) -> OutlookRequest | None:
    """Return what to make the present's outlook from. `profile` is the newest one's time.

    A station that is silent or in doubt is left out, if a forecast can go on without it.
    """
    doubts = [short_text(each) for each in assessment.findings if _doubts_the_estimate(each)]
    is_stale = not is_fresh(store.config, profile, now)
    present = int(now) // INTERVAL * INTERVAL
    has_forecast = store.records.count(FORECAST, present + HOUR, present + HOUR + LONGEST_STEP)
    if doubts or (is_stale and has_forecast):
        silent = "The station has given no fresh profile."
        return OutlookRequest(present, silent if is_stale else " ".join(doubts), now)
    if profile is None:
        return None
    return OutlookRequest(profile, now=0 if is_stale else now)


def _doubts_the_estimate(finding: Finding) -> bool:
    is_of_the_station = finding.subject == STATION or finding.code is Code.ESTIMATE_IMPLAUSIBLE
    return (finding.severity is Severity.FAULT and is_of_the_station) or finding.understatement > 1


def request_of_command(store: Store, now: float) -> tuple[OutlookRequest, str | None]:
    """Return the request that the service would make, even if none runs, and a warning."""
    newest = store.records.newest(STATION) or EARLIEST
    times = inputs_for(store, newest, newest + 1).times
    profile = int(times[-1]) if len(times) else None
    is_old = not is_fresh(store.config, profile, now)
    request = present_request(store, assess_from_store(store, now), profile, now)
    if request is None:
        raise WindmastError("An outlook needs a usable station record, or a forecast for now.")
    if request.without_station:
        return request, f"{request.without_station} The outlook rests on the forecast alone."
    return request, f"The newest station record is of {iso(request.issued)}." if is_old else None


def states_issues(store: Store, start: int, end: int) -> bool:
    first = store.records.first(FORECAST, start) or start
    return Forecast(store.records.read(FORECAST, first, min(first + 30 * DAY, end))).states_issues


def outlook_on(
    store: Store, model: Model | None, request: OutlookRequest, leads: Sequence[int] = LEADS
) -> Outlooks:
    """Return the outlook of one request, for some leads in hours."""
    forecast = forecast_for(store, request.issued, request.issued + AHEAD)
    inputs = inputs_for(store, request.issued, request.issued + 1, predicted=forecast)
    known_at = max(int(request.now), request.issued + 1)  # a run that has just come counts at once
    learned = outlook_model(store)
    times = np.array([request.issued])
    situation = Situation.at(model, inputs, times, learned.heights, np.array([known_at]))
    if request.without_station:
        situation = situation.without_present()
    return checked_outlooks(learned, situation, leads, store.config.heights)


def outlooks_of_period(
    store: Store,
    model: Model | None,
    start: int,
    end: int,
    leads: Sequence[int],
    progress: Callable[[float], object] = lambda share: None,
) -> Outlooks:
    """Return the outlooks as they would have been made on each full hour."""
    made = []
    parts = spans(store, (STATION, FORECAST), start, end, PREDICTION_SPAN)
    learned = outlook_model(store)
    for number, (first, last) in enumerate(parts):
        progress(number / len(parts))
        inputs = inputs_ahead(store, first - HOUR, last)
        times = full_hours(inputs.times, first, last)
        if len(times):
            situation = Situation.at(model, inputs, times, learned.heights)
            made.append(checked_outlooks(learned, situation, leads, store.config.heights))
    if all(each.table.empty for each in made):
        raise WindmastError(
            "The period gives no outlook. That takes a station record or a forecast, and beyond "
            "a lead of 6 h a forecast."
        )
    return Outlooks.joined(made)


def forecast_findings(made: Outlooks) -> Iterator[Finding]:
    """Yield each kind of fault that some outlooks found in their forecast, as it was last."""
    found = made.forecasts
    faults = {
        Code.FORECAST_TOO_WEAK: found["is_too_weak"],
        Code.FORECAST_TOO_STRONG: found["is_too_strong"],
        Code.FORECAST_OLD: found["age"] > OLD_RUN_S,
    }
    for code, is_found in faults.items():
        if is_found.any():
            last = found[is_found].iloc[-1]
            numbers = {"ratio": round(last["ratio"], 1)}
            if code is Code.FORECAST_OLD:
                numbers = {"days": last["age"] // DAY}
            yield Finding(code, Severity.WARNING, FORECAST, numbers=numbers)


def uses_raw_forecast(made: Outlooks) -> bool:
    if made.table.empty:
        return False
    with_forecast = made.table["issued"][made.table["source"] != terms.STATION]
    return bool(made.forecasts.index[made.forecasts["is_raw"]].isin(with_forecast).any())


def _without_nan(values: list[float]) -> list[float | None]:
    return [None if math.isnan(each) else each for each in values]


def message_of(
    store: Store, model: Model | None, request: OutlookRequest, made: Outlooks
) -> Message:
    """Return an outlook as it is published: with a list per quantity and height, to stay small."""
    config = store.config
    table = made.table
    reasons = [short_text(each) for each in forecast_findings(made)]
    if request.without_station:
        rests = "rests on the forecast alone" if len(table) else "needs a forecast to go on"
        reasons.append(f"{request.without_station} The outlook {rests}.")
    elif len(table) and (table["source"] == terms.STATION).all() and not reasons:
        reasons.append("There is no forecast, so the outlook rests on the station alone.")
    if uses_raw_forecast(made):
        reasons.append(RAW_FORECAST)
    columns = {name: values.tolist() for name, values in table.items()}
    return {
        "site": config.site.name,
        "issued": iso(request.issued),
        "valid_until": iso(fresh_until(config, request.issued)),
        "model": model.id if model else PHYSICS,
        "trained": outlook_model(store).is_trained,
        "reason": " ".join(reasons) or None,
        "time": [iso(time) for time in table.index],
        "lead": columns.get("lead", []),
        "source": columns.get("source", []),
        "levels": [
            {"height": height}
            | {
                name: _without_nan(columns.get(column_name(name, height), []))
                for name in QUANTITIES
            }
            for height in config.heights
        ],
    }
