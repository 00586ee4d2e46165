"""The tables of docs/alerts.md: the simulation's random scenes, and named faults one at a time.

Name a part (`named`, `sound`, `mends`, `scenes`) to run it alone. A trial of the named faults
starts at a seeded random time, every second one in a wind above the limit. It is run once as the
records are, and once for each fault. A record is falsely clear if the mast measured more than the
limit, and only the fault made the alert `clear`.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.tables import run
from tests.simulation.masts import REAL_MASTS, whole
from tests.simulation.mends import MENDS
from tests.simulation.play import SETTLED_S, states_in, steps
from tests.simulation.rules import Violation
from tests.simulation.scene import Event, Scene, draw
from windmast.records.times import DAY, HOUR, INTERVAL, duration, from_iso

SCENES = 10_000
LIMIT = 12
"""m/s, a usual one for a tower crane."""
HISTORY, ABRUPT_TRIAL, SLOW_TRIAL = 30 * DAY, 4 * HOUR, 3 * DAY
ABRUPT = {
    "The cups fall to zero": "cups at zero",
    "The cups fall to their offset": "cups at their offset",
    "The cups fall to zero, with a stray 0.1 every two hours": "cups at zero with strays",
    "The cups lose nine tenths of their pulses": "pulses lost",
    "The logger repeats one record": "logger repeats",
    "The speed is missing": "speed missing",
    "The speed is impossible": "speed impossible",
    "The clock is an hour ahead": "station an hour ahead",
    "The same, in a watched file": "station an hour ahead",
    "The clock is an hour behind": "station an hour behind",
    "The clock is weeks behind": "station weeks behind",
    "A second sender, in a shelter": "second sender",
    "Two of 600 samples arrive": "two samples",
    "The station falls silent": "station silent",
}
SLOW = {"The speed is halved": "speed halved", "The vane is turned by 90°": "vane turned"}
NAMED_BY = {"speed_changed", "vane_turned"}


def outcome_of(seed):
    try:
        return states_in(draw(seed, REAL_MASTS))
    except Violation as violation:
        print(f"Seed {seed}. {violation}", *violation.__notes__, file=sys.stderr)
        return ["violation"]


def scenes():
    """Random scenes"""
    states = Counter()
    with ProcessPoolExecutor(2) as processes:
        for each in processes.map(outcome_of, range(SCENES), chunksize=50):
            states.update(each)
    yield "Scenes", "Steps", "`clear`", "`raised`", "`unknown`", "Scenes that broke a rule"
    yield SCENES, states.total(), *(states[s] for s in ("clear", "raised", "unknown", "violation"))


def mends():
    """Mends taken out"""
    yield "Mend taken out", "First seed that fails", "Rule"
    for mend in MENDS:
        seed, violation = mend.first_failure(REAL_MASTS)
        yield mend.name, seed, violation.rule


def starts(mast, count=8, seed=0):
    """Return times from which the station has whole records, for as long as a trial takes."""
    station, reference = whole(mast)
    times = range(from_iso(mast.trials[0]), station.index[-1], INTERVAL)
    speed = station["wind_speed"].reindex(times)
    length = SLOW_TRIAL // INTERVAL + 7
    is_whole = speed.notna().rolling(length).mean().shift(7 - length) == 1
    truth = reference[f"wind_speed_{mast.height}m"].reindex(times)
    random = np.random.default_rng(seed)
    pools = speed.index[is_whole & (truth > LIMIT)], speed.index[is_whole]
    return [int(random.choice(pools[number % 2])) for number in range(count)]


def trial(mast, start):
    """Return a row per record and fault. The sound run has the fault `none`."""
    truth = whole(mast)[1][f"wind_speed_{mast.height}m"]
    sound = Scene(
        mast.name,
        start,
        records=SLOW_TRIAL // INTERVAL,
        history_s=HISTORY,
        has_forecast=mast.has_forecast,
        is_reviewed=True,
        training_records=None,
    )
    runs = {"none": sound}
    for title, name in ABRUPT.items():
        short = replace(sound, records=ABRUPT_TRIAL // INTERVAL, is_watched="watched" in title)
        runs[title] = replace(short, events=(Event(name, 0),))
    for title, name in SLOW.items() if mast.has_forecast else ():
        runs[title] = replace(sound, events=(Event(name, 0),))
    rows = []
    for title, scene in runs.items():
        for rig in steps(scene, with_rules=False):
            time = int(rig.time - SETTLED_S) // INTERVAL * INTERVAL - INTERVAL
            codes = {each["code"] for each in rig.retained["status"]["findings"]}
            if time >= start:
                state, above = rig.retained["crane"]["state"], truth.get(time, np.nan) - LIMIT
                rows.append((title, time, state, " ".join(sorted(codes)), above))
            if title in SLOW and codes & NAMED_BY:
                break
    table = pd.DataFrame(rows, columns=["fault", "time", "state", "problems", "above"])
    return table.assign(site=mast.name, start=start)


def by_fault(table):
    """Return for each fault its falsely clear records, and each trial's seconds to notice it."""
    keys = ["site", "start", "time"]
    sound = table[table["fault"] == "none"].set_index(keys)
    table = table[table["fault"] != "none"].join(sound.add_suffix("_sound"), keys)
    hidden = (table["state"] == "clear") & (table["state_sound"] != "clear") & (table["above"] > 0)
    noticed = (table["problems"] != "") & (table["problems"] != table["problems_sound"])
    noticed &= ~table["fault"].isin(SLOW) | table["problems"].str.contains("|".join(NAMED_BY))
    table = table.assign(hidden=hidden, delay=(table["time"] - table["start"]).where(noticed))
    for name, rows in table.groupby("fault", sort=False):
        delays = rows.groupby(["site", "start"])["delay"].min().fillna(np.inf)
        yield name, int(rows["hidden"].sum()), int((rows["above"] > 0).sum()), delays


def when(delay):
    return "never" if np.isinf(delay) else duration(delay) if delay else "first record"


def named():
    """Named faults"""
    table = trials()
    yield "Fault", "Trials", "Falsely clear", "Noticed, median", "Noticed, slowest"
    for name, hidden, exceedances, delays in by_fault(table):
        slowest = when(delays.max())
        if missed := np.isinf(delays).sum():
            slowest = f"{missed} not within the trial"
        yield name, len(delays), f"{hidden} of {exceedances}", when(delays.median()), slowest


def sound():
    """The same trials without a fault"""
    table = trials()
    yield "Site", "Records", "`unknown`", "A warning", "Exceedances missed", "Alarms false"
    table = table[table["fault"] == "none"]
    for name, rows in [*table.groupby("site", sort=False), ("all", table)]:
        above, raised = rows["above"] > 0, (rows["state"] == "raised") & rows["above"].notna()
        yield (
            name.capitalize(),
            len(rows),
            f"{100 * (rows['state'] == 'unknown').mean():.2f} %",
            f"{100 * (rows['problems'] != '').mean():.2f} %",
            f"{(above & (rows['state'] == 'clear')).sum()} of {above.sum()}",
            f"{(raised & ~above).sum()} of {raised.sum()}",
        )


def trials_of(mast):
    return pd.concat([trial(mast, start) for start in starts(mast)])


@cache
def trials():
    with ProcessPoolExecutor(2) as processes:
        return pd.concat(processes.map(trials_of, REAL_MASTS), ignore_index=True)


if __name__ == "__main__":
    run(named, sound, mends, scenes)
