"""Scoring the outlooks that were published."""

from dataclasses import dataclass

import pandas as pd

from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.physics.shear import interpolate_in_log_height
from windmast.records.feeds import REFERENCE
from windmast.records.quantities import heights_of, profile_of
from windmast.records.times import LATEST, from_iso
from windmast.workflows.screened import screened

SCORED_LEADS = (1, 3, 6, 12, 24, 48)
FEWEST_SCORED = 6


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
    against, truth = _observed(store, int(said["time"].min()), height)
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


def _observed(store: Store, start: int, height: int) -> tuple[str, pd.Series]:
    estimates = {
        time: level["wind_speed"]
        for time, profile in store.profiles.read(start)
        for level in profile["levels"]
        if level["height"] == height
    }
    reference = screened(store, REFERENCE, start, LATEST)
    heights = heights_of(reference, "wind_speed")
    if heights:
        speeds = profile_of(reference, "wind_speed", heights)
        measured = pd.Series(
            interpolate_in_log_height(speeds, heights, [height])[:, 0], reference.index
        )
        if 2 * measured.count() >= len(estimates):
            return REFERENCE, measured
    return "estimate", pd.Series(estimates, dtype=float)
