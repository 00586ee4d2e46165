"""Fitting the outlook to the station's history."""

import numpy as np

from windmast.adapters.store import Store
from windmast.errors import TooLittleData
from windmast.models.inputs.forecast import Forecast
from windmast.models.inputs.runs import LONGEST_STEP
from windmast.models.model import Model
from windmast.models.outlook.model import FEWEST_HOURS, OutlookModel
from windmast.models.outlook.situation import Situation, times_to_learn_from
from windmast.models.prior.levels import PHYSICS
from windmast.records.feeds import FORECAST, STATION
from windmast.records.times import DAY, HOUR, LATEST
from windmast.workflows.learning.attempts import (
    Task,
    last_attempt,
)
from windmast.workflows.learning.promote import RETRY_S, first_usable
from windmast.workflows.outlook import heights_of_outlook, inputs_ahead, outlook_model

LONGEST_HISTORY = 731 * DAY
SHORTEST_HISTORY = 7 * DAY


def fit_outlook(store: Store, model: Model | None, start: int, end: int) -> OutlookModel | None:
    """Return the outlook's model of a period's last two years; None if it has too few records."""
    end = (store.records.newest(STATION, end) or start) + 1
    start = max(start, end - LONGEST_HISTORY)
    inputs = inputs_ahead(store, start, end)
    times = times_to_learn_from(inputs, start)
    if len(np.unique(times // HOUR)) <= FEWEST_HOURS:
        return None
    situation = Situation.at(model, inputs, times, heights_of_outlook(store))
    return OutlookModel.fit(situation, model.id if model else PHYSICS)


def learn_outlook(store: Store) -> str:
    model = store.models.load_active()[0]
    fitted = fit_outlook(store, model, first_usable(store), LATEST)
    if fitted is None:
        raise TooLittleData("Too few of the station's records are usable for an outlook yet.")
    store.outlooks.set_model(fitted)
    return f"The outlook has learned from {(fitted.end - fitted.start) / DAY:.0f} days."


def _has_lost_its_source(store: Store, fitted: OutlookModel, newest: int) -> bool:
    if not fitted.forecast_source or newest < fitted.end + DAY:
        return False
    sources = Forecast(store.records.read(FORECAST, newest, newest + LONGEST_STEP)).sources
    return bool(sources) and fitted.forecast_source not in sources


def outlook_training_is_due(store: Store, now: float) -> bool:
    """Whether the profile model has changed, or the history has grown."""
    newest = store.records.newest(STATION)
    active = store.models.active_id() or PHYSICS
    if newest is None or not store.config.training.automatic or store.due.count():
        return False
    last = last_attempt(store, Task.OUTLOOK)
    if abs(now - last.time) < RETRY_S and last.model == active:
        return False
    first = store.records.first(STATION, first_usable(store)) or newest
    fitted = outlook_model(store)
    pause = store.config.training.every_days * DAY
    outdated = fitted.profile_model != active or newest >= fitted.end + pause
    outdated |= not fitted.knows_forecast and store.records.newest(FORECAST) is not None
    outdated |= _has_lost_its_source(store, fitted, newest)
    was_tried = last.model == active and abs(newest - last.newest) < DAY
    return outdated and not was_tried and newest - first >= SHORTEST_HISTORY
