"""How the published profiles compare with a live reference, and with what the model has seen."""

from dataclasses import dataclass, replace

import numpy as np

from windmast.adapters.store import Store
from windmast.models.model import Card
from windmast.models.profiles import Message
from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height
from windmast.records.feeds import REFERENCE
from windmast.records.quantities import heights_of, profile_of
from windmast.records.times import DAY, RECORDS_A_DAY
from windmast.workflows.comparison import departures
from windmast.workflows.learning.promote import LEAST_MODEL_AGE_S
from windmast.workflows.learning.train import adopt
from windmast.workflows.screened import screened

WINDOW = 7 * DAY
FEWEST_RECORDS = 6
JUDGING_RECORDS = 3 * RECORDS_A_DAY
"""Fewer are one spell of weather, which says nothing of drift or of the band."""

# Drift is so many times the error on held-out blocks, with no more than this within the band.
DRIFT = 1.5
DRIFT_COVERAGE = 0.65

DRIFT_BIAS = 0.15
"""With such an error, this bias is drift too, however wide the band has been made."""
COVERAGE = 0.8
FAIR_COVERAGE = (0.72, 0.88)
BAND_FACTORS = (0.7, 3.0)
UNFAMILIAR = 2.5
"""The median novelty of a day's profiles, from which the inputs count as unlike the training's."""


@dataclass(frozen=True)
class RunningScore:
    """Of the last week's profiles by the active model, with whichever band, at their heights."""

    records: int
    height: float
    """The highest that the reference covers."""
    error: float
    coverage: float
    band_needed: float
    """The factor on the band that would have made it hold its share."""
    drifting: bool


def running_score(store: Store, card: Card | None) -> RunningScore | None:
    """Score the last week's profiles against the reference; None without enough of both."""
    current = store.profiles.current()
    if current is None:
        return None
    end = current[0] + 1
    newest = current[1]
    start = max(end - WINDOW, card.end if card and card.is_of(store.config.site) else 0)
    if (store.records.first(REFERENCE, start) or end) >= end:
        return None
    reference = screened(store, REFERENCE, start, end)
    heights = np.array([level["height"] for level in newest["levels"]], dtype=float)
    models = _with_other_bands(store, newest["model"])
    profiles = {
        time: (message["model"] == newest["model"], _speeds(message))
        for time, message in store.profiles.read(start, end)
        if message["model"] in models
        and [each["height"] for each in message["levels"]] == heights.tolist()
    }
    measured = heights_of(reference, "wind_speed")
    if not measured or not profiles:
        return None
    truth = profile_of(reference.reindex(list(profiles)), "wind_speed", measured)
    has_this_band, published = map(np.array, zip(*profiles.values(), strict=True))
    speed, low, high = (
        interpolate_in_log_height(published[..., n], heights, measured) for n in range(3)
    )
    error = truth - speed
    counts = (~np.isnan(error)).sum(axis=0)
    if counts.max() < FEWEST_RECORDS:
        return None
    top = np.flatnonzero(2 * counts >= counts.max())[-1]
    reach = abs(error) / np.maximum(np.where(error > 0, high - speed, speed - low), 0.01)
    mean_error = float(np.nanmean(abs(error[:, top])))
    coverage = float((reach[~np.isnan(reach)] <= 1).mean())
    bias = np.nanmean(error[:, top]) / max(np.nanmean(truth[:, top]), 1)
    usual = np.interp(measured[top], card.heights, card.errors) if card and card.heights else np.inf
    drifting = mean_error > DRIFT * usual and (coverage <= DRIFT_COVERAGE or abs(bias) > DRIFT_BIAS)
    own = reach[has_this_band]
    is_judged = (~np.isnan(own[:, top])).sum() >= min(JUDGING_RECORDS, counts[top])
    return RunningScore(
        int(counts[top]),
        measured[top],
        round(mean_error, 3),
        round(coverage, 3),
        round(float(np.nanquantile(own, COVERAGE)), 3) if is_judged else 1.0,
        bool(counts[top] >= JUDGING_RECORDS and drifting),
    )


def _with_other_bands(store: Store, id: str) -> set[str]:
    """Return the ids of a model and of those that differ from it only by a recalibration."""
    cards = {each.id: replace(each.card, recalibrated=False) for each in store.models.history(20)}
    return {id, *(other for other, card in cards.items() if card == cards.get(id))}


def _speeds(message: Message) -> Array:
    names = ("wind_speed", "wind_speed_p10", "wind_speed_p90")
    return np.array([[level[name] for name in names] for level in message["levels"]])


def recalibrate(store: Store, score: RunningScore, now: float) -> bool:
    """Widen or narrow the active model's band if it has not held its share; say whether it did.

    The result is a new model, so that one model always gives the same numbers.
    """
    active = store.models.active_id()
    current = store.profiles.current()
    if score.records < JUDGING_RECORDS or FAIR_COVERAGE[0] <= score.coverage <= FAIR_COVERAGE[1]:
        return False
    if score.drifting or departures(store):  # a wider band would only hide the fault
        return False
    if not (
        active and current and current[1]["model"] == active and store.config.training.automatic
    ):
        return False
    if abs(now - store.models.find(active).created) < LEAST_MODEL_AGE_S:
        return False
    model = store.models.load(active)
    # A week is one kind of weather, so the band goes half the way that the week asks for.
    factor = float(np.clip(model.band_factor * score.band_needed**0.5, *BAND_FACTORS))
    if abs(factor / model.band_factor - 1) < 0.02:
        return False
    reason = f"{active} with its band times {factor:.2f}: it had held {score.coverage:.0%}."
    adopt(
        store,
        replace(model, band_factor=factor, card=replace(model.card, recalibrated=True)),
        now,
        reason,
    )
    return True


def is_unfamiliar(store: Store) -> bool:
    """Whether the last day's inputs lie outside what the model was trained on."""
    end = (store.profiles.newest() or 0) + 1
    novelty = [
        message["summary"].get("novelty", 0) for _, message in store.profiles.read(end - DAY, end)
    ]
    return len(novelty) >= FEWEST_RECORDS and bool(np.median(novelty) > UNFAMILIAR)
