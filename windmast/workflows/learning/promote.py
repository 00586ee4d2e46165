"""Retraining that cannot hurt: when it is due, and whether its candidate takes over."""

from dataclasses import dataclass

import numpy as np

from windmast.adapters.store import Store
from windmast.adapters.store.models import Listing
from windmast.errors import TooLittleData, WindmastError
from windmast.models.estimate import estimate
from windmast.models.inputs.pairing import paired_rows, require_days
from windmast.models.model import Model
from windmast.models.plausibility import shortfall
from windmast.physics import Array
from windmast.records.feeds import REFERENCE, STATION
from windmast.records.quantities import profile_of
from windmast.records.times import DAY, EARLIEST, HOUR, LATEST, RECORDS_A_DAY, iso
from windmast.workflows.comparison import departures
from windmast.workflows.learning.attempts import (
    Task,
    last_attempt,
)
from windmast.workflows.learning.train import Campaign, adopt, campaign, has_flux_records, with_flux

TRIAL_DAYS = 3
"""The newest days, which neither the candidate nor the active model is fitted on."""
FEWEST_TRIAL_DAYS = 1
LEAST_MODEL_AGE_S = DAY
"""Of wall time after a training, before drift or a recalibration may change the model again."""
RETRY_S = HOUR
"""Of wall time after a training that gave no model."""

# Beyond these, against the active model at the lowest height, the reference is not believed.
LEAST_CORRELATION = 0.5
LARGEST_BIAS = 0.25

FLUX_WINDOW = 60 * DAY


def first_usable(store: Store) -> int:
    """Return the time before which the station stood elsewhere, or at another height."""
    site = store.config.site
    sensors = store.config.sensors
    with_a_known_height = [each.time for each in sensors if each.is_anemometer_of(site)]
    return min([_first_of_this_site(store), *with_a_known_height])


def _first_of_this_site(store: Store) -> int:
    changed = store.site_changed()
    active = store.models.active()
    if active is None or active.card.pooled:
        return changed
    if active.card.misfit(store.config.site):
        return changed or active.card.end
    return min(changed, active.card.start)  # whoever trained it on older records vouches for them


def records_set_aside(store: Store) -> str | None:
    """Return a sentence if a change of the site file keeps stored records from being used."""
    first = first_usable(store)
    count = store.records.count(STATION, EARLIEST, first)
    if not count:
        return None
    return (
        f"The station's {count:,} records before {iso(first)} are left out of the climate, the "
        "series and the automatic training, since the site's position or station_height changed "
        "then. If the anemometer was moved, give its heights under `sensors`."
    )


def training_is_due(store: Store, now: float, drifting: bool) -> bool:
    """Whether enough new paired records have come, and enough time has passed."""
    settings = store.config.training
    newest = store.records.newest(REFERENCE)
    if not settings.automatic or newest is None:
        return False
    attempt = last_attempt(store, Task.PROFILE)
    active = store.models.active()
    card = active.card if active else None
    trained = (each.created for each in store.models.history(20) if not each.card.recalibrated)
    # Absolute, since a clock that was once ahead must not put the training off for years.
    waited = min(abs(now - attempt.time), abs(now - next(trained, EARLIEST)))
    retry = attempt.error is not None and waited >= RETRY_S
    if card is None or not card.is_of(store.config.site):
        since = first_usable(store)
        days = settings.min_days
        due = newest >= attempt.newest + DAY
    else:
        since = card.end
        days = 2 * FEWEST_TRIAL_DAYS
        pause = min(
            settings.every_days * DAY,
            LEAST_MODEL_AGE_S if drifting or refused_candidate(store) else np.inf,
        )
        due = newest > attempt.newest and waited >= pause
    enough = round(days * RECORDS_A_DAY)
    return (due or retry) and store.records.paired(since, enough) >= enough


def refused_candidate(store: Store) -> Listing | None:
    """Return the newest trained model, if it was refused because its reference looks wrong."""
    trained = (each for each in store.models.history(3) if not each.card.recalibrated)
    last = next(trained, None)
    return last if last and last.doubted and last.id != store.models.active_id() else None


def flux_training_is_due(store: Store) -> bool:
    """Whether a flux sensor has been there for long enough, and no model has learned from it."""
    newest = store.records.newest(STATION)
    active = store.models.active_id()
    if newest is None or not store.config.training.automatic:
        return False
    if newest < last_attempt(store, Task.FLUX).newest + DAY or (
        active and store.models.find(active).card.has_flux
    ):
        return False
    return has_flux_records(store, newest - FLUX_WINDOW, newest + 1)


def learn_flux(store: Store, now: float) -> tuple[Model, str]:
    """Add the friction velocity to the active model. Its profiles stay the same."""
    reason = "It adds the friction velocity from the mast's gradient."
    model = with_flux(store, store.models.load_active()[0], first_usable(store), LATEST)
    if model is None or model.flux is None:
        raise TooLittleData("Too few of the flux sensor's records pass the filters yet.")
    return adopt(store, model, now, reason), reason


def retrain(store: Store, now: float) -> tuple[Model, str]:
    """Fit a candidate, keep it, and promote it if it has earned that; say why."""
    before = store.models.active_id()
    active, _ = store.models.load_active()
    first = first_usable(store)
    if active is None or active.learned is None:
        whole = campaign(store, first, LATEST)
        candidate, fitted = whole.train()
        rows = np.flatnonzero(np.isin(whole.inputs.times, fitted.times))
        physics = _speeds(None, whole, rows, fitted.model.heights)
        verdict = _verdict(fitted.out_of_fold, physics, fitted.truth, "physics on held-out blocks")
        verdict = _Verdict(verdict.promoted, f"{verdict.reason} {whole.remark or ''}".strip())
    else:
        end = (store.records.newest(REFERENCE) or EARLIEST) + 1
        start = end - TRIAL_DAYS * DAY
        if active.card.is_of(store.config.site):  # both must gain new days, and be tried on others
            start = max(start, (active.card.end + end) // 2, active.card.end)
        trial = campaign(store, start, end)
        require_days(
            len(paired_rows(trial.inputs, trial.reference)),
            FEWEST_TRIAL_DAYS / 2,
            "try a new model",
        )
        candidate, _ = campaign(store, first, start).train()
        verdict = _trial(candidate, active, trial)
    if REFERENCE in departures(store):
        verdict = _doubted("It no longer follows the station as it used to.")
    too_low = shortfall(candidate, store.config.site)
    if too_low:
        verdict = _doubted(str(too_low))
    candidate = with_flux(store, candidate, first, LATEST) or candidate
    with store.transaction():
        if store.models.active_id() != before:
            verdict = _Verdict(False, "Another model was made active during its training.")
        kept = adopt(store, candidate, now, verdict.reason, verdict.promoted, verdict.doubted)
    return kept, verdict.reason


@dataclass(frozen=True)
class _Verdict:
    promoted: bool
    reason: str
    doubted: bool = False


def _doubted(why: str) -> _Verdict:
    return _Verdict(False, f"The newest reference data is not believed. {why}", doubted=True)


def _speeds(model: Model | None, records: Campaign, rows: Array, heights: Array) -> Array:
    parts = np.array_split(rows, len(rows) // 10_000 + 1)
    return np.vstack(
        [estimate(model, records.inputs, heights, part).levels["wind_speed"] for part in parts]
    )


def _trial(candidate: Model, active: Model, trial: Campaign) -> _Verdict:
    rows = paired_rows(trial.inputs, trial.reference)
    heights = np.array(candidate.card.heights)
    truth = profile_of(trial.reference.reindex(trial.inputs.times[rows]), "wind_speed", heights)
    new, old = (_speeds(model, trial, rows, heights) for model in (candidate, active))
    if np.isnan(truth).all():
        raise WindmastError(
            "The reference's newest days have none of the heights that were learned."
        )
    doubt = trial.disagreement or _doubt(old, truth, heights, active.card.is_of(trial.inputs.site))
    if doubt:
        return _doubted(doubt)
    return _verdict(new, old, truth, f"{active.id} on {len(rows)} recent records that neither saw")


def _doubt(expected: Array, truth: Array, heights: Array, knows_the_site: bool) -> str | None:
    """Return why the reference looks wrong, if it does: a candidate that learned it would win."""
    for level, height in enumerate(heights):
        known = ~np.isnan(truth[:, level])
        if known.sum() >= RECORDS_A_DAY / 2:
            mine = expected[known, level]
            measured = truth[known, level]
            varies = mine.std() > 0 and measured.std() > 0
            correlation = np.corrcoef(mine, measured)[0, 1] if varies else 0
            bias = measured.mean() / max(mine.mean(), 0.1) - 1
            if correlation < LEAST_CORRELATION or (abs(bias) > LARGEST_BIAS and knows_the_site):
                return (
                    f"At {height:g} m it is {bias:+.0%} off the model, with R = {correlation:.2f}."
                )
    return None


def _verdict(new: Array, old: Array, truth: Array, rival: str) -> _Verdict:
    mine, theirs = (float(np.nanmean(abs(each - truth))) for each in (new, old))
    word = "No worse" if mine <= theirs else "Worse"
    return _Verdict(mine <= theirs, f"{word} than {rival}: {mine:.3f} against {theirs:.3f} m/s.")
