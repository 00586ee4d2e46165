"""The outlook's model. It learns from the site's own later estimates, and needs no reference.

There is a regression for each source. Untrained, each is its first guess: the present fades into
the raw forecast.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from windmast.models.inputs.forecast_check import UsualForecast, with_forecast_to_learn
from windmast.models.inputs.runs import Source
from windmast.models.learners.folds import Folds
from windmast.models.learners.network import Networks, NetworkSettings
from windmast.models.outlook.regression import Regression, spread
from windmast.models.outlook.situation import LONGEST_LEAD, LONGEST_WITHOUT_FORECAST, Situation
from windmast.models.outlook.terms import BOTH, FORECAST, PRESENT, STATION, USED, Terms
from windmast.models.profile.bands import unseen_share
from windmast.physics import Array
from windmast.records.times import HOUR

FEWEST_HOURS = 72
ROWS_FOR_A_NETWORK = 1500
MOST_HOURS = 1500
"""For a long lead, which has little to learn but the forecast's bias."""
TRUST_IN_GUESS = {BOTH: 200.0, STATION: 100.0, FORECAST: 30.0}
"""In hours of records. From other periods than the scored ones, at five sites."""
PRESENT_FADE_HOURS = 5.0
"""Hours in which, untrained, the present's share falls to a third."""
FORECAST_ERROR = 2.2
"""m/s. Untrained, the half band of a raw forecast in a calm."""
BOTH_OVER_FORECAST = 0.85
"""Untrained, the band of an outlook that also has the present, over the raw forecast's."""
PERSISTENCE_POWER = 0.45
"""Untrained, the station alone errs by the lead in hours to this power, in m/s."""
HOURLY_GROWTH = 1.01
"""Of the band, beyond the leads that were learned."""
UNSEEN_SEASON_MARGIN = 0.1
"""By which the band is widened if its history has no other season."""
NETWORK = NetworkSettings(hidden=(48,), steps=1000, decay=2.0, noise=0.2)
USUAL_TERMS = {
    "speed": 7,
    "gust_excess": 2,
    "station_speed": 4,
    "speed_at_night": 1,
    "speed_root": 8,
}
"""Round values of the present's first terms, which are taken off so that those lie around zero."""
USUAL_SCATTER = 2.5
"""m/s, of those terms."""


@dataclass(frozen=True)
class OutlookModel:
    profile_model: str
    """The id of the model whose estimates it learned from."""
    start: int
    end: int
    heights: Array
    both: Regression
    station: Regression
    forecast: Regression
    bands: Array
    """The estimates' own band, in `spread`s: below, above and above the gust, per height."""
    network: Networks | None = None
    """Without a forecast, it adds what no straight line can tell of the next hours."""
    margin: float = 1.0
    knows_forecast: bool = False
    """Otherwise its history had too little of one, and a forecast is taken raw."""
    forecast_source: Source = ()
    """The one that it knows. None is named before format 3."""
    usual_forecast: UsualForecast | None = None
    heeds_present_band: bool = True
    """It did not before format 3."""

    @property
    def is_trained(self) -> bool:
        return self.end > self.start

    def for_another_source(self) -> Self:
        """Return what it has learned of the station, and nothing of a forecast."""
        raw = self.untrained(self.heights)
        return replace(
            self,
            both=raw.both,
            forecast=raw.forecast,
            knows_forecast=False,
            forecast_source=(),
            usual_forecast=None,
        )

    def regression(self, source: str) -> Regression:
        return {BOTH: self.both, STATION: self.station, FORECAST: self.forecast}[source]

    def correction(self, situation: Situation) -> Array:
        """Return what the network adds to the station's regression, by row, lead and height."""
        shape = len(situation.times), LONGEST_WITHOUT_FORECAST, len(self.heights)
        if self.network is None:
            return np.zeros(shape)
        return self.network.predict(_network_inputs(situation)).reshape(shape)

    @classmethod
    def untrained(cls, heights: Array) -> Self:
        """Return the first guess for some heights in m: the present fades into the raw forecast."""
        leads = np.arange(1, LONGEST_LEAD + 1)
        count = len(heights)
        shares = np.exp(-leads / PRESENT_FADE_HOURS)
        first = leads[:LONGEST_WITHOUT_FORECAST]
        half_bands = FORECAST_ERROR + leads / LONGEST_LEAD
        both = Regression.guess(
            shares, BOTH_OVER_FORECAST * half_bands * _left_unknown(shares), count
        )
        station = Regression.guess(np.ones(len(first)), first**PERSISTENCE_POWER, count)
        forecast = Regression.guess(np.zeros(len(leads)), half_bands, count)
        return cls("", 0, 0, heights, both, station, forecast, np.zeros((3, count)))

    @classmethod
    def fit(cls, situation: Situation, profile_model: str) -> Self:
        """Fit to a situation whose every row has a present."""
        inputs, source = with_forecast_to_learn(situation.inputs, situation.times)
        situation = situation.with_forecast(inputs.forecast)
        model = cls.untrained(situation.heights)
        times = situation.times
        now = situation.present
        speed = now["wind_speed"]
        raw = model.forecast.slopes.copy()
        winds = np.stack([speed, now["wind_gust"], situation.present_vectors], axis=2)
        errors = [model._learn(situation, lead, winds) for lead in range(1, LONGEST_LEAD + 1)]
        left_over = np.hstack(errors[:LONGEST_WITHOUT_FORECAST])
        network = None
        rows = ~np.isnan(left_over).all(axis=1)
        if rows.sum() >= ROWS_FOR_A_NETWORK:
            x = _network_inputs(situation)[rows]
            folds = Folds.of(times[rows])
            network, _ = Networks.fit(x, left_over[rows], folds, NETWORK)
        knows_forecast = not np.array_equal(model.forecast.slopes, raw)
        return replace(
            model,
            profile_model=profile_model,
            start=int(times[0]),
            end=int(times[-1]),
            network=network,
            knows_forecast=knows_forecast,
            forecast_source=source if knows_forecast else (),
            usual_forecast=UsualForecast.fit(inputs) if knows_forecast else None,
            bands=np.sqrt(np.mean((own_bands(now) / spread(speed)) ** 2, axis=1)),
            margin=1 + UNSEEN_SEASON_MARGIN * max(unseen_share(times), 0),
        )

    def _learn(self, situation: Situation, lead: int, winds: Array) -> Array:
        """Fit one lead in place. Return the errors of the station alone, by row and height."""
        times = situation.times
        errors = np.full(winds.shape[:2], np.nan)
        later = np.searchsorted(times, times + lead * HOUR).clip(max=len(times) - 1)
        rows = np.flatnonzero(times[later] == times + lead * HOUR)
        if lead > LONGEST_WITHOUT_FORECAST:
            rows = rows[situation.has_forecast(lead)[rows]]
            rows = np.sort(np.random.default_rng(lead).permutation(rows)[:MOST_HOURS])
        known = situation.only(rows)
        terms = Terms.of(known, lead)
        truth = winds[later[rows]].transpose(1, 0, 2)

        def learn(source: str, usable: Array) -> Array:
            seen = terms.seen_from(source, usable)
            trust = _trust_in_guess(source, lead)
            return self.regression(source).learn(
                lead, seen, truth[:, usable], known.times[usable], trust
            )

        has_forecast = known.has_forecast(lead)
        enough = has_forecast.sum() >= FEWEST_HOURS
        if enough:
            learn(FORECAST, has_forecast)
        elif lead > 1:
            self._carry_on(lead)
        self._start_from_corrected_forecast(lead)
        if enough:
            learn(BOTH, has_forecast)
        if lead <= LONGEST_WITHOUT_FORECAST and len(rows) >= FEWEST_HOURS:
            errors[rows] = learn(STATION, known.has_present).T
        return errors

    def _carry_on(self, lead: int) -> None:
        """A lead that the stored forecasts never reached has the correction of the one before."""
        forecast = self.forecast
        at = lead - 1
        forecast.slopes[at] = forecast.slopes[at - 1]
        forecast.turns[at] = forecast.turns[at - 1]
        forecast.sides[at] = HOURLY_GROWTH * forecast.sides[at - 1]

    def _start_from_corrected_forecast(self, lead: int) -> None:
        share = np.exp(-lead / PRESENT_FADE_HOURS)
        at = lead - 1
        self.both.slopes[at, :, :PRESENT] = (1 - share) * self.forecast.slopes[at, :, :PRESENT]
        self.both.turns[at, :, 1] = (1 - share) * self.forecast.turns[at, :, 1]
        self.both.sides[at] = _left_unknown(share) * self.forecast.sides[at]


def own_bands(estimates: dict[str, Array]) -> Array:
    """Return the estimates' distances down to p10, up to p90, and from the gust up to its p90."""
    speed = estimates["wind_speed"]
    gust = estimates["wind_gust"]
    low = estimates["wind_speed_p10"]
    high = estimates["wind_speed_p90"]
    return np.array([speed - low, high - speed, estimates["wind_gust_p90"] - gust])


def _trust_in_guess(source: str, lead: int) -> float:
    """Return the hours of records that the first guess counts as: more for a further lead."""
    return TRUST_IN_GUESS[source] * (lead if source == BOTH else 1)


def _left_unknown(share: Array) -> Array:
    """Return how much of a forecast's error is left when the present has so large a share."""
    return np.sqrt(1 - 0.9 * share**2)


def _network_inputs(situation: Situation) -> Array:
    """Return the station's terms for the middle lead and the level nearest to 100 m."""
    terms = Terms.of(situation, LONGEST_WITHOUT_FORECAST // 2).speeds
    level = terms[abs(situation.heights - 100).argmin()].copy()
    speeds = level[:, PRESENT : PRESENT + len(USUAL_TERMS)]
    speeds[:] = (speeds - list(USUAL_TERMS.values())) / USUAL_SCATTER
    return np.nan_to_num(level[:, USED[STATION]])
