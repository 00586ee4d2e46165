"""How much of each sensor's data was received, and how much passed quality control."""

import pandas as pd

from windmast.adapters.store import Store
from windmast.records.feeds import REFERENCE, STATION
from windmast.records.quantities import in_plain_order
from windmast.records.times import INTERVAL, from_iso, iso
from windmast.workflows.export import passed
from windmast.workflows.screened import unscreened

COLUMNS = ["feed", "column", "month", "received", "usable"]


def recovery(store: Store, start: int, end: int) -> pd.DataFrame:
    """Return the rows of `recovery.csv`.

    A share is of the month's ten-minute intervals between the feed's first record and its last.
    """
    rows = []
    for feed in (STATION, REFERENCE):
        first = store.records.first(feed, start)
        last = store.records.newest(feed, end)
        if first is None or last is None or first > last:
            continue
        shares = {}
        for month in pd.period_range(iso(first)[:7], iso(last)[:7], freq="M"):
            since = max(from_iso(f"{month}-01"), first)
            until = min(from_iso(f"{month + 1}-01"), last + INTERVAL)
            counts = {
                "received": unscreened(store, feed, since, until).count(),
                "usable": passed(store, feed, since, until).count(),
            }
            shares[str(month)] = pd.DataFrame(counts) / ((until - since) / INTERVAL)
        columns = in_plain_order({name for each in shares.values() for name in each.index})
        for month_name, each in shares.items():
            table = each.reindex(columns).fillna(0).round(4)
            rows += [(feed, name, month_name, *row) for name, *row in table.itertuples()]
    return pd.DataFrame(rows, columns=COLUMNS)
