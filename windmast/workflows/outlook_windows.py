"""The alerts' windows as a table: those of the newest outlook, or of a period's."""

import numpy as np
import pandas as pd

from windmast.adapters.store import Store
from windmast.config.schema import Alert
from windmast.errors import WindmastError
from windmast.models.estimate import estimate
from windmast.models.model import Model
from windmast.models.profiles import Message
from windmast.records.feeds import REFERENCE
from windmast.records.quantities import column_name, heights_of
from windmast.records.times import from_iso
from windmast.workflows.alerting.assessment import assess_from_store
from windmast.workflows.alerting.prospects import course_in, is_contradicted, windows_from_now
from windmast.workflows.alerting.windows import (
    alerts_in_outlook,
    contradicts,
    table_of,
    windows_table,
)
from windmast.workflows.estimate import PREDICTION_SPAN, inputs_for, spans
from windmast.workflows.screened import screened


def alerts_with_windows(store: Store) -> list[Alert]:
    alerts = alerts_in_outlook(store.config.alerts)
    if alerts:
        return alerts
    raise WindmastError("Windows need a limit. Add an alert on the wind or its gusts to `alerts`.")


def newest_windows(store: Store, outlook: Message, now: float) -> tuple[pd.DataFrame, list[str]]:
    """Return an outlook's windows, and the alerts that get none since a measurement objects."""
    assessment = assess_from_store(store, now)
    issued = from_iso(outlook["issued"])
    found = []
    withheld = []
    for alert, decision in zip(store.config.alerts, assessment.decisions, strict=True):
        if is_contradicted(assessment.snapshot, decision):
            withheld.append(alert.name)
        elif course := course_in(outlook, alert, issued):
            windows = windows_from_now(course, decision, alert)
            found += [(each, issued, alert.name) for each in windows]
    return table_of(found), withheld


def windows_of_period(store: Store, model: Model | None, outlooks: pd.DataFrame) -> pd.DataFrame:
    """Return the outlooks' windows, except of those whose present the reference contradicted."""
    alerts = alerts_with_windows(store)
    table = windows_table(outlooks, alerts)
    issues = outlooks["issued"].unique()
    for start, end in spans(
        store, [REFERENCE], int(issues[0]), int(issues[-1]) + 1, PREDICTION_SPAN
    ):
        inputs = inputs_for(store, start, end)
        reference = screened(store, REFERENCE, start, end)
        rows = np.flatnonzero(np.isin(inputs.times, reference.index.intersection(issues)))
        heights = heights_of(reference, "wind_speed")
        if len(rows) and heights:
            for alert in alerts:
                level = min(heights, key=lambda each: abs(each - alert.height))
                said = estimate(model, inputs, [level], rows).levels
                measured = reference[column_name("wind_speed", level)][
                    inputs.times[rows]
                ].to_numpy()
                is_belied = contradicts(
                    measured, said["wind_speed"][:, 0], said["wind_speed_p90"][:, 0]
                )
                is_withheld = table["issued"].isin(inputs.times[rows][is_belied])
                table = table[~(is_withheld & (table["alert"] == alert.name))]
    return table
