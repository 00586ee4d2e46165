"""The one decision on an alert's state, and the only place that knows what `clear` rests on."""

import math
from collections.abc import Sequence
from dataclasses import replace

from windmast.records.decisions import Decision, Limit, Method, Reading, Source, State
from windmast.records.feeds import STATION
from windmast.records.findings import Code, Finding, Severity
from windmast.records.times import HOUR, INTERVAL
from windmast.workflows.alerting.readings import estimate_at, readings_for, standing
from windmast.workflows.alerting.recent import StationRecord
from windmast.workflows.alerting.snapshot import Snapshot, fresh_until, is_fresh
from windmast.workflows.intake.arrivals import CLOCK_SLACK

LOST_LEVEL_S = 2 * HOUR
"""For so long after it has gone stale, a lost level's last wind keeps a raised alert from clear."""
UNPUBLISHED_S = 3 * INTERVAL
"""Of imported history, which gave no profiles, only so much can raise an alert."""
NOTABLE_RISE = 1.0
"""m/s. The samples that raised an alert are quoted until their record, or until they gain this."""
QUICK_CHANGES_S = 10
"""Quick changes put a `since` at most so far ahead. A later one was dated by a fast clock."""
FEWEST_IN_A_STREAM = 2
"""A sender with so many samples in one interval has some in every interval."""


def decide(
    limit: Limit,
    previous: Decision | None,
    snapshot: Snapshot,
    findings: Sequence[Finding],
    now: float,
) -> Decision:
    """Return an alert's state. Any fresh reading can raise it, and `clear` needs every ground."""
    readings = readings_for(limit, snapshot)
    unreplaced = standing(readings)
    fresh = [each for each in unreplaced if is_fresh(snapshot.config, each.time, now)]
    lost = [each for each in unreplaced if _is_lost(each, snapshot, now)]
    over = [each for each in fresh if each.value > limit.above]
    quiet_from, counts_from = _carried_over(limit, previous, snapshot, now)
    exceedances = _unsettled(limit, readings, [*fresh, *lost], snapshot, counts_from)
    exceedances += over
    quiet_from = _latest(quiet_from, *map(_first_record_after, exceedances))

    def decided(
        state: State, code: Code, reading: Reading | None = None, finding: Finding | None = None
    ) -> Decision:
        since = since_when(state, previous, now)
        return Decision(limit, state, code, since, reading, finding, quiet_from, counts_from)

    if over:
        reading = max(over, key=_quotation_rank)
        is_implied = reading.method is Method.CARRIED_UP
        code = Code.IMPLIED_ABOVE_LIMIT if is_implied else Code.ABOVE_LIMIT
        return _with_same_quotation(decided(State.RAISED, code, reading), previous, snapshot, now)

    near = [each for each in fresh if each.value >= limit.clear_below]
    if quiet_from is not None and near:
        held = decided(State.RAISED, Code.NOT_BELOW_CLEAR_LIMIT, max(near, key=_quotation_rank))
        return _with_same_quotation(held, previous, snapshot, now)

    estimate = _grounded_estimate(limit, snapshot, findings, now)
    if isinstance(estimate, Finding):
        # Such a record may look sound again once its finding has passed.
        doubts_the_record = estimate.code in (Code.SPEED_CONTRADICTED, Code.CONFLICT)
        if quiet_from is not None and doubts_the_record and snapshot.record:
            quiet_from = max(quiet_from, snapshot.record.time + INTERVAL)
        return decided(State.UNKNOWN, estimate.code, finding=estimate)

    if quiet_from is not None:
        finding = _lost_level(limit, lost, snapshot)
        if finding:
            return decided(State.UNKNOWN, finding.code, finding=finding)
        quiet = _last_quiet_spell(limit, readings, snapshot, quiet_from)
        if not quiet or quiet[-1] != estimate.time:
            held = decided(State.RAISED, Code.AWAITING_QUIET, estimate)
            return _with_same_quotation(held, previous, snapshot, now)
        quiet_from = None
        counts_from = quiet[0]
    return decided(State.CLEAR, Code.WITHIN_LIMIT, estimate)


def _grounded_estimate(
    limit: Limit, snapshot: Snapshot, findings: Sequence[Finding], now: float
) -> Reading | Finding:
    """Return the estimate if every ground for `clear` is present, else what is missing.

    The checks mostly have a better word for a missing ground. If none has, it is still missing.
    """
    fault = next((each for each in findings if each.forbids_clear), None)
    if fault:
        return fault

    record = snapshot.record
    if record is None or not is_fresh(snapshot.config, record.time, now):
        return Finding(Code.STATION_SILENT, Severity.STALE, STATION)
    if not record.is_sound:
        return Finding(Code.STATION_UNUSABLE, Severity.FAULT, STATION)
    cups = snapshot.station_anemometer
    is_a_stream = snapshot.samples_in_record >= FEWEST_IN_A_STREAM
    if cups and is_a_stream and cups.newest >= record.time + 2 * INTERVAL:
        return Finding(Code.INTERVAL_MISSING, Severity.FAULT, STATION)
    if not snapshot.service.is_running:
        return Finding(Code.NOT_RUNNING, Severity.FAULT)
    if snapshot.is_updating:
        return Finding(Code.UPDATING, Severity.NOTICE)

    estimate = estimate_at(record.time, limit, snapshot)
    if estimate is None or not math.isfinite(estimate.value) or not _is_own(record, snapshot):
        return Finding(Code.NO_VALUE, Severity.WARNING, limit.name)

    if limit.is_about_speed:
        for finding in findings:
            is_in_the_band = finding.code is Code.ICE_SUSPECTED and limit.quantity.endswith("_p90")
            if finding.understatement * estimate.value > limit.above and not is_in_the_band:
                return finding
    return estimate


def _is_own(record: StationRecord, snapshot: Snapshot) -> bool:
    """Whether a record's profile was made from the station's own wind."""
    profile = snapshot.recent.profiles.get(record.time)
    return profile is not None and profile["summary"].get("wind_source") == STATION


def _carried_over(
    limit: Limit, previous: Decision | None, snapshot: Snapshot, now: float
) -> tuple[int | None, int]:
    """Return `quiet_from` and `counts_from` of the last decision. An edited limit starts afresh."""
    if previous is None:
        return None, 0
    if previous.limit.threshold != limit.threshold:
        return None, snapshot.record.time if snapshot.record else 0
    # A clock that was ahead has left times in the future.
    latest = now + CLOCK_SLACK + INTERVAL
    quiet_from = previous.quiet_from
    if quiet_from is not None and quiet_from > latest:
        quiet_from = int(now) // INTERVAL * INTERVAL
    return quiet_from, previous.counts_from if previous.counts_from <= latest else 0


def _unsettled(
    limit: Limit,
    readings: list[Reading],
    unreplaced: list[Reading],
    snapshot: Snapshot,
    counts_from: int,
) -> list[Reading]:
    """Return the past exceedances that no quiet spell has followed, also those that came late."""
    newest = snapshot.record.time if snapshot.record else 0
    published_from = min([newest - UNPUBLISHED_S, *snapshot.recent.profiles])
    start = max(counts_from, published_from)
    over = [each for each in readings if each.value > limit.above and each.time >= start]
    quiet = _last_quiet_spell(limit, readings, snapshot, start) if over else []
    return [each for each in over if not quiet or each.time >= quiet[0] or each in unreplaced]


def _first_record_after(exceedance: Reading) -> int:
    """Return the first record that may count as quiet. One with a front among its samples
    cannot.
    """
    return exceedance.time + INTERVAL if exceedance.from_samples else exceedance.time


def _latest(*times: int | None) -> int | None:
    return max((time for time in times if time is not None), default=None)


def _last_quiet_spell(
    limit: Limit, readings: list[Reading], snapshot: Snapshot, start: int
) -> list[int]:
    """Return the times of the last unbroken run of sound, quiet records that is long enough."""
    windy = {
        each.time for each in readings if each.value >= limit.clear_below and not each.from_samples
    }
    fewest = 2 if limit.clear_after_s else 1
    spell: list[int] = []
    run: list[int] = []
    for record in snapshot.recent.station:
        time = record.time
        if time < start or time in windy or not _can_clear(record, limit, snapshot):
            run = []
            continue
        if run:
            has_gap = time - run[-1] > snapshot.recent.cadence_s
            was_windy_between = any(run[-1] < each < time for each in windy)
            if has_gap or was_windy_between:
                run = []
        run = [*run, time]
        if len(run) >= fewest and time + INTERVAL - run[0] >= limit.clear_after_s:
            spell = run
    return spell


def _can_clear(record: StationRecord, limit: Limit, snapshot: Snapshot) -> bool:
    """Whether a record is sound, estimated, and not of an interval that is still going on."""
    cups = snapshot.station_anemometer
    is_over = max(snapshot.now, cups.newest if cups else 0) >= record.time + INTERVAL
    counts_at_once = cups is None and not limit.clear_after_s
    has_lasted = is_over or counts_at_once
    is_estimated = estimate_at(record.time, limit, snapshot) is not None
    return record.is_sound and has_lasted and is_estimated and _is_own(record, snapshot)


def _is_lost(reading: Reading, snapshot: Snapshot, now: float) -> bool:
    """Whether a measured level has lately gone stale, with nothing in its place."""
    age = now - fresh_until(snapshot.config, reading.time)
    is_by_the_model = reading.source is Source.ESTIMATE or (
        reading.method is Method.CARRIED_UP and not reading.reach
    )
    return not is_by_the_model and 0 < age <= LOST_LEVEL_S


def _lost_level(limit: Limit, lost: list[Reading], snapshot: Snapshot) -> Finding | None:
    """Return a finding if a lost level would still be too high, had it fallen as the station."""
    speeds = {each.time: each.speed for each in snapshot.recent.station if each.is_sound}
    speed_now = max(list(speeds.values())[-2:])
    for reading in sorted(lost, key=_quotation_rank, reverse=True):
        earlier = [speed for time, speed in speeds.items() if time <= reading.time]
        share = min(speed_now / earlier[-1], 1) if earlier and limit.is_about_speed else 1
        if share * reading.value >= limit.clear_below:
            kind = "wind_speed" if limit.is_about_speed else "turbulence_intensity"
            numbers = {kind: reading.value, "height": reading.height, "time": reading.time}
            feed = reading.source.value if reading.source is Source.REFERENCE else STATION
            return Finding(Code.LEVEL_LOST, Severity.WARNING, feed, numbers=numbers)
    return None


def _quotation_rank(reading: Reading) -> tuple[bool, bool, bool, bool, float]:
    """Rank what a message quotes: whole checked records first, and among those the highest."""
    return (
        not reading.from_samples,
        reading.method is not Method.CARRIED_UP,
        reading.is_checked,
        reading.source is not Source.SAMPLES,
        reading.value,
    )


def _with_same_quotation(
    decision: Decision, previous: Decision | None, snapshot: Snapshot, now: float
) -> Decision:
    """Return the decision with the samples that raised it, or each further one would be a
    message.
    """
    if previous is None or previous.limit != decision.limit or previous.state is not State.RAISED:
        return decision
    quoted = previous.reading
    new = decision.reading
    assert quoted is not None and new is not None
    has_its_record = snapshot.record is not None and snapshot.record.time >= quoted.time
    is_current = quoted.from_samples and is_fresh(snapshot.config, quoted.time, now)
    is_news = new.time > quoted.time or new.value >= quoted.value + NOTABLE_RISE
    if is_current and not has_its_record and not is_news:
        return replace(decision, code=previous.code, reading=quoted)
    return decision


def since_when(state: State, previous: Decision | None, now: float) -> int:
    """Return when a state began. Changes get a second each, to keep their points in InfluxDB."""
    if previous is None or previous.since > now + QUICK_CHANGES_S:
        return int(now)
    return previous.since if state is previous.state else max(int(now), previous.since + 1)
