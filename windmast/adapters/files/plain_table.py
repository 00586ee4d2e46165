"""Writing plain tables."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from windmast.adapters.atomic import replacing
from windmast.records.feeds import LABEL_COLUMNS, NO_ISSUE

STANDARD_OUTPUT = Path("-")
_FORMULA = r"^(?=[=+\-@\t\r])"


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before each word that a spreadsheet would run as a formula."""
    words = table.select_dtypes(exclude=["number", "bool"])
    return table.assign(
        **{n: words[n].astype("string").str.replace(_FORMULA, "'", regex=True) for n in words}
    )


def spelled(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame as it is written: with its times in full, and without empty labels."""
    table = as_text(
        frame.drop(columns="arrived", errors="ignore").rename_axis("time").reset_index()
    )
    for name in {"time", "end", "issued"} & set(table):
        times = table[name].to_numpy(dtype=np.int64)
        texts = np.datetime_as_string(times.astype("datetime64[s]"), timezone="UTC")
        table[name] = np.where((times == NO_ISSUE) & (name == "issued"), "", texts)
    labels = [name for name in LABEL_COLUMNS if name in table]
    used = [name for name in labels if (table[name] != "").any()]
    first = [name for name in ("time", "end") if name in table]
    return table[[*first, *used, *(name for name in table if name not in (*first, *labels))]]


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write a CSV file, gzipped if its name ends in .gz; `-` is the standard output."""
    if path == STANDARD_OUTPUT:
        spelled(frame).to_csv(sys.stdout, index=False, lineterminator="\n")
        return
    with replacing(path) as draft:
        spelled(frame).to_csv(
            draft, index=False, compression="gzip" if path.suffix.lower() == ".gz" else None
        )
