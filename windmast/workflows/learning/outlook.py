"""Fitting the outlook to the station's history, and scoring the outlooks that were published."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.errors import TooLittleData
from windmast.models.model import Model
from windmast.models.outlook.model import FEWEST_HOURS, OutlookModel
from windmast.models.outlook.situation import Situation, times_to_learn_from
from windmast.models.prior.levels import PHYSICS
from windmast.physics.shear import interpolate_in_log_height
from windmast.records.feeds import FORECAST, REFERENCE, STATION
from windmast.records.quantities import heights_of, profile_of
from windmast.records.times import DAY, HOUR, LATEST, from_iso
from windmast.workflows.learning.attempts import (
    Task,
    last_attempt,
)
from windmast.workflows.learning.promote import RETRY, first_usable
from windmast.workflows.outlook import heights_of_outlook, inputs_ahead, outlook_model
from windmast.workflows.screened import screened

LONGEST_HISTORY, SHORTEST_HISTORY = 731 * DAY, 7 * DAY
SCORED_LEADS, FEWEST_SCORED = (1, 3, 6, 12, 24, 48), 6


@dataclass(frozen=True)
class LeadScore:
    lead: int
    records: int
    error: float
    coverage: float


@dataclass(frozen=True)
class OutlookScore:
    height: int
    against: str
    leads: list[LeadScore]


SCORE: Note[OutlookScore | None] = Note("outlook_score", OutlookScore | None, None)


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
    if (fitted := fit_outlook(store, model, first_usable(store), LATEST)) is None:
        raise TooLittleData("Too few of the station's records are usable for an outlook yet.")
    store.outlooks.set_model(fitted)
    return f"The outlook has learned from {(fitted.end - fitted.start) / DAY:.0f} days."


def outlook_training_is_due(store: Store, now: float) -> bool:
    """Whether the profile model has changed, or the history has grown."""
    newest, active = store.records.newest(STATION), store.models.active_id() or PHYSICS
    if newest is None or not store.config.training.automatic or store.due.count():
        return False
    last = last_attempt(store, Task.OUTLOOK)
    if abs(now - last.time) < RETRY and last.model == active:
        return False
    first = store.records.first(STATION, first_usable(store)) or newest
    fitted, pause = outlook_model(store), store.config.training.every_days * DAY
    outdated = fitted.profile_model != active or newest >= fitted.end + pause
    outdated |= not fitted.knows_forecast and store.records.newest(FORECAST) is not None
    was_tried = last.model == active and abs(newest - last.newest) < DAY
    return outdated and not was_tried and newest - first >= SHORTEST_HISTORY


def outlook_score(store: Store, height: int) -> OutlookScore | None:
    """Score the kept outlooks against the reference if it stands, else against the profiles."""
    rows = [
        (from_iso(time), lead, *(level[f"wind_speed{end}"][n] for end in ("", "_p10", "_p90")))
        for outlook in store.outlooks.read()
        for level in outlook["levels"]
        if level["height"] == height
        for n, (time, lead) in enumerate(zip(outlook["time"], outlook["lead"], strict=True))
        if lead in SCORED_LEADS
    ]
    if not rows:
        return None
    said = pd.DataFrame(rows, columns=["time", "lead", "speed", "low", "high"])
    against, truth = _what_came(store, int(said["time"].min()), height)
    said = said.assign(truth=truth.reindex(said["time"]).to_numpy()).dropna()
    leads = [
        LeadScore(
            int(lead),
            len(each),
            round(float(abs(each["speed"] - each["truth"]).mean()), 3),
            round(float(each["truth"].between(each["low"], each["high"]).mean()), 3),
        )
        for lead, each in said.groupby("lead")
        if len(each) >= FEWEST_SCORED
    ]
    return OutlookScore(height, against, leads) if leads else None


def _what_came(store: Store, start: int, height: int) -> tuple[str, pd.Series]:
    estimates = {
        time: level["wind_speed"]
        for time, profile in store.profiles.read(start)
        for level in profile["levels"]
        if level["height"] == height
    }
    reference = screened(store, REFERENCE, start, LATEST)
    if heights := heights_of(reference, "wind_speed"):
        speeds = profile_of(reference, "wind_speed", heights)
        measured = pd.Series(
            interpolate_in_log_height(speeds, heights, [height])[:, 0], reference.index
        )
        if 2 * measured.count() >= len(estimates):
            return REFERENCE, measured
    return "estimate", pd.Series(estimates, dtype=float)
