"""The unexplained variance of each field method, on stations that it was not given."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from windmast.errors import WindmastError
from windmast.models.field.methods import METHODS
from windmast.models.field.network import Network

FOLDS = 5


@threadpool_limits.wrap(limits=1)
def field_scores(
    network: Network,
    methods: Sequence[str],
    progress: Callable[[float], object] = lambda share: None,
) -> pd.DataFrame:
    """Return a row per method. A station's fold is its row number modulo five.

    Margins are two standard errors over the times, and differences are from the first method.
    """
    places = network.places(network.positions)
    fold = np.arange(len(places)) % FOLDS
    errors = np.full((len(methods), *network.winds.shape), np.nan)
    for number, name in enumerate(methods):
        for left_out in np.unique(fold):
            progress((number + left_out / FOLDS) / len(methods))
            out = fold == left_out
            winds = np.array(list(network.estimates(METHODS[name](), places[out], using=~out)))
            errors[number][:, out] = abs(winds - network.winds[:, out]) ** 2
    scored = ~np.isnan(errors[0])
    times = scored.any(axis=1)
    if times.sum() < 2:
        raise WindmastError("Too few stations to score: two times need four stations or more each.")
    share = scored.sum() / times.sum()
    losses = np.where(scored, errors, 0).sum(axis=2)[:, times] / share
    whole = (abs(network.winds[scored]) ** 2).mean() + 1e-12
    differences = losses - losses[0]
    columns = {
        "unexplained": losses.mean(axis=1) / whole,
        "margin": 2 * losses.std(axis=1, ddof=1) / np.sqrt(times.sum()) / whole,
        "difference": differences.mean(axis=1) / whole,
        "difference_margin": 2 * differences.std(axis=1, ddof=1) / np.sqrt(times.sum()) / whole,
        "mean_square_error": losses.mean(axis=1),
    }
    return pd.DataFrame(columns, index=pd.Index(methods, name="method"))
