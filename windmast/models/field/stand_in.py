"""A site's wind from its neighbours: their field, corrected by the site's own history."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.field.network import distances
from windmast.physics import Array

FEWEST_RECORDS = 24
NEAREST = 12
"""Stations that get a weight of their own."""
PENALTY = 0.05
"""On those weights, as a share of the stations' variance about the field."""
PRIOR_RECORDS = 30
"""A short history is shrunk toward the field as if by so many more records."""

# The field's error without a history: m/s, and a share of the speed.
UNTAUGHT_ERROR = 1.0
UNTAUGHT_SHARE = 0.25

UNSEEN_WEATHER = 1.25
"""The error to come, over that within the history."""


def _terms(places: Array, site: Array, winds: Array) -> Array:
    """Return the field by inverse distance, and the nearest stations' departures from it."""
    apart = distances(site, places)[0]
    weights = ~np.isnan(winds) / (apart**2 + 1e-6)
    total = weights.sum(axis=1, keepdims=True)
    weighted = (weights * np.nan_to_num(winds)).sum(axis=1, keepdims=True)
    field = weighted * (1 / np.where(total > 0, total, np.nan))
    return np.hstack([field, np.nan_to_num(winds[:, apart.argsort()[:NEAREST]] - field)])


@dataclass(frozen=True)
class StandIn:
    places: Array
    site: Array
    weights: Array | None = None
    """Complex, so that each scales and turns a wind. None without a history."""
    error: float = 0.0
    """The root mean square error of the speed within the history."""

    @classmethod
    def fit(cls, places: Array, site: Array, winds: Array, own: Array) -> Self:
        terms = _terms(places, site, winds)
        known = ~np.isnan(terms[:, 0] + own)
        if known.sum() < FEWEST_RECORDS:
            return cls(places, site)
        terms = terms[known]
        own = own[known]
        penalty = ((abs(terms[:, 1:]) ** 2).mean() + 1e-3) * (PENALTY * len(own) + PRIOR_RECORDS)
        gram = terms.conj().T @ terms + penalty * np.eye(terms.shape[1])
        weights = np.linalg.solve(gram, terms.conj().T @ (own - terms[:, 0]))
        weights[0] += 1
        # A regression shrinks toward the calm, and a crane is better served by an unbiased speed.
        weights *= abs(own).mean() / max(abs(terms @ weights).mean(), 1e-6)
        errors = abs(terms @ weights) - abs(own)
        return cls(places, site, weights, float(np.sqrt((errors**2).mean())))

    def wind(self, winds: Array) -> tuple[Array, Array]:
        """Return the site's wind at each time, and the typical error of its speed."""
        terms = _terms(self.places, self.site, winds)
        if self.weights is None:
            return terms[:, 0], UNTAUGHT_ERROR + UNTAUGHT_SHARE * abs(terms[:, 0])
        absent = np.isnan(winds).mean(axis=1)
        return terms @ self.weights, UNSEEN_WEATHER * max(self.error, 0.2) * (1 + absent)
