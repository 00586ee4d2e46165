"""The checks. Each is a small function from the snapshot to findings, and all are in `CHECKS`."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from windmast.adapters.store.damage import DAMAGED
from windmast.adapters.store.rejects import TOO_LARGE
from windmast.models import icing
from windmast.records import conflicts
from windmast.records.feeds import DOUBTED, FORECAST, NEIGHBOURS, STATION
from windmast.records.findings import Code, Finding, Severity
from windmast.records.sample_means import Window
from windmast.records.sensor_faults import are_radians
from windmast.records.times import FIRST_SANE_CLOCK, INTERVAL, iso
from windmast.workflows.alerting.snapshot import Snapshot, is_fresh
from windmast.workflows.intake import arrivals
from windmast.workflows.intake.arrivals import PROBLEM_LASTS_S

FAULT = Severity.FAULT
WARNING = Severity.WARNING
NOTICE = Severity.NOTICE

# One record is plainly contradicted below this share of what is implied, if it also falls short by
# so many m/s, and by so many times the usual scatter.
PLAIN_SHARE = 0.35
PLAIN_GAP = 4.0
PLAIN_SCATTERS = 3.5

# A station that reads low may be wrong by the first factor, though the source shows less yet.
LEAST_CORRECTION = 2.0
MOST_CORRECTION = 10.0

# In a wind of so many m/s, no estimate above the station is below this share of its speed. At
# twelve sites, at most 0.04 % of the sound ones were.
LEAST_OF_STATION = 0.8
STEADY_WIND = 4.0

COLLAPSE_SHARE = 0.1
"""Of such a wind. A minute of samples below this comes from cups that have stopped."""
CLOCK_STEP_S = 10
"""Samples that are out of order by less come from no change of the sender's clock."""
LONG_BACKLOG = {"estimates": 500, "influxdb": 1000, "mqtt": 500}
"""Entries. A late record makes up to 234 profiles due again, which is no problem."""
UNREACHABLE = {"wind_speed": 70.0, "wind_gust": 70.0, "turbulence_intensity": 1.0}
"""No work goes on in such a wind, so a limit that is so high has lost its unit."""
INTAKE_ERRORS = {arrivals.FUTURE: Code.SENDER_CLOCK_AHEAD, arrivals.COVERAGE: Code.TOO_FEW_SAMPLES}
REJECTS = {
    "conflict": Code.CONFLICT,
    "refused": Code.POINTS_REFUSED,
    "file": Code.FILE_REFUSED,
    "unfinished": Code.FILE_UNFINISHED,
    DOUBTED: Code.FILE_DOUBTED,
    TOO_LARGE: Code.PUBLISHING_FAILED,
    DAMAGED: Code.ROW_DAMAGED,
    "fault": Code.MESSAGE_SET_ASIDE,
}


def staleness(snapshot: Snapshot) -> Iterator[Finding]:
    """Find that no profile tells of the present, and why."""
    config = snapshot.config
    now = snapshot.now
    profile = snapshot.newest_profile
    if is_fresh(config, profile, now):
        return
    if profile is None:
        yield Finding(Code.NO_PROFILE, Severity.STALE, STATION)
        return
    error = snapshot.intake_errors.get(STATION)
    kind = error.kind if error and abs(now - error.time) < PROBLEM_LASTS_S else None
    if now < FIRST_SANE_CLOCK or profile > now:
        code = Code.PROFILE_AHEAD
    elif kind == arrivals.BEHIND:
        code = Code.SENDER_CLOCK_BEHIND
    elif kind == arrivals.FUTURE:
        code = Code.SENDER_CLOCK_AHEAD
    elif kind or is_fresh(config, snapshot.newest.get(STATION), now):
        code = Code.STATION_UNUSABLE
    else:
        code = Code.STATION_SILENT
    numbers = {"time": profile, "age": now - profile - INTERVAL}
    detail = error.reason if error and kind else ""
    yield Finding(code, Severity.STALE, STATION, numbers=numbers, detail=detail)


def service(snapshot: Snapshot) -> Iterator[Finding]:
    """Find that the service is not running, and pass on what it has found of itself."""
    if not snapshot.service.is_running:
        yield Finding(Code.NOT_RUNNING, FAULT)
    yield from snapshot.service.findings


def station_speed(snapshot: Snapshot) -> Iterator[Finding]:
    """Find that the newest record's speed is missing, flagged or suspected."""
    record = snapshot.fresh_record
    if record is None or record.is_sound:
        return
    if "wind_speed" not in record.values:
        code = Code.SPEED_MISSING
    elif record.flag:
        code = Code.SPEED_FLAGGED
    else:
        code = record.suspicions[0]
    names = {"wind_speed", "wind_gust", "wind_speed_std"} & record.values.keys()
    numbers = {"time": record.time, **{name: record.values[name] for name in names}}
    yield Finding(code, FAULT, STATION, numbers=numbers, detail=record.flag)


def station_samples(snapshot: Snapshot) -> Iterator[Finding]:
    """Find that the newest samples are impossible, or have collapsed."""
    cups = snapshot.station_anemometer
    record = snapshot.fresh_record
    if cups is None:
        return
    if cups.is_failing:
        yield Finding(Code.SAMPLES_UNUSABLE, FAULT, STATION)
    if record is None or record.speed < STEADY_WIND:
        return
    for mean in cups.means:
        is_the_last_minute = mean.window is Window.MINUTE and mean.is_latest
        if is_the_last_minute and mean.value < COLLAPSE_SHARE * record.speed:
            yield Finding(Code.SPEED_COLLAPSED, FAULT, STATION, numbers={"wind_speed": mean.value})


def samples_from_the_future(snapshot: Snapshot) -> Iterator[Finding]:
    """Find a sender whose clock has gone back: its earlier samples hide or dilute the present."""
    for each in snapshot.anemometers:
        present = max(snapshot.now, snapshot.last_arrived.get(each.feed, each.newest))
        if each.newest > present + CLOCK_STEP_S:
            severity = FAULT if each.feed == STATION else WARNING
            detail = f"It has sent a sample for {iso(each.newest)}, and then earlier ones."
            yield Finding(Code.SENDER_CLOCK_AHEAD, severity, each.feed, detail=detail)


def refused_station_wind(snapshot: Snapshot) -> Iterator[Finding]:
    """Find that a stronger wind than the station's was refused, as from a second sender."""
    record = snapshot.fresh_record
    height = snapshot.config.site.station_height
    if record is None:
        return
    for each in snapshot.refused:
        is_current = each.feed == STATION and each.time >= record.time
        if is_current and each.speeds.get(height, 0) > record.speed + conflicts.MEAN_GAP:
            numbers = {"wind_speed": each.speeds[height]}
            yield Finding(Code.STRONGER_WIND_REFUSED, FAULT, STATION, numbers=numbers)


def contradiction(snapshot: Snapshot) -> Iterator[Finding]:
    """Find a source that implies far more wind than the newest record has."""
    if snapshot.fresh_record is None:
        return
    for each in snapshot.recent.implied:
        gap = max(PLAIN_GAP, PLAIN_SCATTERS * each.scatter)
        if each.measured < min(PLAIN_SHARE * each.implied, each.implied - gap):
            numbers = {"wind_speed": each.measured, "implied": each.implied}
            yield Finding(Code.SPEED_CONTRADICTED, FAULT, STATION, None, numbers, each.source)


def changed_sensor(snapshot: Snapshot) -> Iterator[Finding]:
    """Find cups or a vane that have left their usual relation to another source."""
    for source, known in snapshot.departures.items():
        departure = known.departure
        assert departure is not None
        numbers = {"hours": departure.hours, "ratio": departure.ratio, "turn": departure.turn}
        understatement = 1.0
        if departure.ratio < 1:
            understatement = max(1 / max(departure.ratio, 1 / MOST_CORRECTION), LEAST_CORRECTION)
        if departure.ratio != 1:
            yield Finding(
                Code.SPEED_CHANGED, WARNING, source, known.noticed, numbers, "", understatement
            )
        if departure.turn:
            yield Finding(Code.VANE_TURNED, WARNING, source, known.noticed, numbers)


def vane_unit(snapshot: Snapshot) -> Iterator[Finding]:
    """Find a vane that reports in radians."""
    directions = [each.values.get("wind_direction", np.nan) for each in snapshot.recent.station]
    if are_radians(np.array(directions)):
        yield Finding(Code.VANE_IN_RADIANS, WARNING, STATION)


def station_intake(snapshot: Snapshot) -> Iterator[Finding]:
    """Find that what the station sent last gave no current record."""
    error = snapshot.intake_errors.get(STATION)
    if error is None:
        return
    record = snapshot.fresh_record
    if error.kind != arrivals.BEHIND:
        code = INTAKE_ERRORS.get(error.kind, Code.INPUT_UNUSABLE)
        yield Finding(code, FAULT, STATION, detail=error.reason)
    elif record and error.time >= record.time + 2 * INTERVAL:  # else it was just a late one
        yield Finding(Code.SENDER_CLOCK_BEHIND, FAULT, STATION, detail=error.reason)


def misdated_record(snapshot: Snapshot) -> Iterator[Finding]:
    """Find that the newest record was in a watched file already before its time."""
    record = snapshot.fresh_record
    seen = snapshot.misdated_speeds.get(record.time) if record else None
    if record and seen is not None and abs(record.speed - seen) <= conflicts.ROUNDING:
        detail = f"The record of {iso(record.time)} was written before that time."
        yield Finding(Code.SENDER_CLOCK_AHEAD, FAULT, STATION, detail=detail)


def other_feeds(snapshot: Snapshot) -> Iterator[Finding]:
    """Find a fast clock, or no wind speed, in a feed other than the station."""
    for feed, error in snapshot.intake_errors.items():
        is_recent = abs(snapshot.now - error.time) < PROBLEM_LASTS_S
        if feed != STATION and error.kind == arrivals.FUTURE and is_recent:
            yield Finding(Code.SENDER_CLOCK_AHEAD, WARNING, feed, detail=error.reason)
    if snapshot.future_issue and snapshot.now >= FIRST_SANE_CLOCK:
        detail = (
            f"A run says that it was issued at {iso(snapshot.future_issue)}, and waits for that."
        )
        yield Finding(Code.SENDER_CLOCK_AHEAD, WARNING, FORECAST, detail=detail)
    for feed in snapshot.feeds_without_wind:
        yield Finding(Code.FEED_WITHOUT_WIND, WARNING, feed)


def recent_rejects(snapshot: Snapshot) -> Iterator[Finding]:
    """Find the serious rejects of the last hour."""
    for each in snapshot.serious_rejects:
        if arrivals.still_counts(each.time, snapshot.now):
            code = REJECTS[each.kind]
            severity = FAULT if (each.feed, code) == (STATION, Code.CONFLICT) else WARNING
            yield Finding(code, severity, each.feed, detail=each.reason)


def skipped_rows(snapshot: Snapshot) -> Iterator[Finding]:
    """Find that a damaged row of the store was met."""
    if snapshot.damaged_tables:
        table = min(snapshot.damaged_tables)
        detail = f"It is among the {table}, and is skipped. `windmast check` sets it aside."
        yield Finding(Code.ROW_DAMAGED, WARNING, table, detail=detail)


def profile_source(snapshot: Snapshot) -> Iterator[Finding]:
    """Find that the newest profile rests on the neighbours, or on cups that may be iced."""
    summary = snapshot.profile["summary"] if snapshot.profile else {}
    if summary.get("wind_source") == NEIGHBOURS:
        yield Finding(Code.NEIGHBOURS_STAND_IN, FAULT, STATION)
    if summary.get("icing_suspected"):
        yield Finding(Code.ICE_SUSPECTED, NOTICE, STATION, understatement=icing.UNDERSTATEMENT)


def estimate_against_station(snapshot: Snapshot) -> Iterator[Finding]:
    """Find an estimate aloft that is far below the wind at the station."""
    record = snapshot.fresh_record
    profile = snapshot.recent.profiles.get(record.time) if record else None
    if not record or not profile or not record.is_sound or record.speed < STEADY_WIND:
        return
    if snapshot.is_updating:
        return
    station_height = snapshot.config.site.station_height
    for level in profile["levels"]:
        is_aloft = level["height"] >= station_height
        if is_aloft and level["wind_speed"] < LEAST_OF_STATION * record.speed:
            numbers = {
                "height": level["height"],
                "estimate": level["wind_speed"],
                "wind_speed": record.speed,
            }
            yield Finding(Code.ESTIMATE_IMPLAUSIBLE, FAULT, numbers=numbers)
            return


def model_and_training(snapshot: Snapshot) -> Iterator[Finding]:
    """Find a model of another site, a failed or refused training, or a drifting error."""
    active = snapshot.active_model
    why = active.card.misfit(snapshot.config.site) if active else None
    if active and why:
        yield Finding(Code.MODEL_MISFIT, WARNING, active.id, detail=why)
    for task, attempt in snapshot.failed_trainings.items():
        since = int(attempt.time)
        yield Finding(Code.TRAINING_FAILED, WARNING, task.value, since, detail=attempt.error or "")
    refused = snapshot.refused_candidate
    if refused:
        yield Finding(Code.TRAINING_REFUSED, WARNING, "", refused.created, detail=refused.reason)
    score = snapshot.service.score
    if score and score.drifting:
        yield Finding(Code.ERROR_DRIFTED, WARNING, numbers={"error": score.error})


def backlog(snapshot: Snapshot) -> Iterator[Finding]:
    """Find a queue that has grown long."""
    for queue, count in snapshot.backlog.items():
        if count > LONG_BACKLOG[queue]:
            yield Finding(Code.BACKLOG, WARNING, queue, numbers={"count": LONG_BACKLOG[queue]})


def unreachable_limit(snapshot: Snapshot) -> Iterator[Finding]:
    """Find a limit that is so high that it must have lost its unit."""
    for alert in snapshot.config.alerts:
        if alert.above >= UNREACHABLE[alert.quantity]:
            unit = "%" if alert.quantity == "turbulence_intensity" else "km/h"
            numbers = {"above": alert.above}
            yield Finding(Code.LIMIT_UNREACHABLE, WARNING, alert.name, numbers=numbers, detail=unit)


CHECKS: tuple[Callable[[Snapshot], Iterable[Finding]], ...] = (
    service,
    staleness,
    station_speed,
    station_intake,
    misdated_record,
    station_samples,
    samples_from_the_future,
    contradiction,
    profile_source,
    estimate_against_station,
    recent_rejects,
    skipped_rows,
    refused_station_wind,
    changed_sensor,
    vane_unit,
    other_feeds,
    model_and_training,
    backlog,
    unreachable_limit,
)
