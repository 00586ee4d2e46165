"""All that is known of the present. Alerts, status, page, metrics and outlook read the same one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windmast.adapters.store import Store
from windmast.adapters.store.models import Listing
from windmast.adapters.store.rejects import SeriousReject
from windmast.adapters.store.samples import Interval
from windmast.config.schema import Config
from windmast.models.prior.levels import PHYSICS
from windmast.models.profiles import Message
from windmast.records.feeds import FEEDS, NEIGHBOURS, REFERENCE, STATION
from windmast.records.findings import Finding
from windmast.records.quantities import column_name, is_speed_or_gust, split_column
from windmast.records.sample_means import SampleMean, is_failing, sample_means
from windmast.records.sensors import corrected
from windmast.records.times import DAY, HOUR, INTERVAL, LATEST
from windmast.workflows import comparison
from windmast.workflows.alerting.recent import (
    Measurement,
    Recent,
    StationRecord,
    measurement_of,
    recent_records,
)
from windmast.workflows.comparison import SensorComparison
from windmast.workflows.intake import arrivals
from windmast.workflows.intake.arrivals import IntakeError
from windmast.workflows.intake.watched import misdated_speeds
from windmast.workflows.learning.attempts import Attempt, Task, failures
from windmast.workflows.learning.monitor import RunningScore
from windmast.workflows.learning.outlook_score import SCORE, OutlookScore
from windmast.workflows.learning.promote import refused_candidate

SAMPLES_LOOKBACK_S = INTERVAL + 60

Rows = Mapping[float, Mapping[str, float]]
"""Samples, by their moments in seconds."""
Unstored = Mapping[str, Rows]
"""What has arrived and is not in the store yet, by feed."""


@dataclass(frozen=True)
class ModelInUse:
    active: str | None
    """The store's active model, when this one was loaded."""
    id: str
    """The active one, or what stands in for it."""
    gains: dict[str, dict[int, float]] = field(default_factory=dict)
    """By quantity and height, the estimate over the station's speed in a strong wind."""


@dataclass(frozen=True)
class ServiceState:
    """What only the running service knows."""

    findings: tuple[Finding, ...] = ()
    model: ModelInUse | None = None
    """None until it is loaded."""
    score: RunningScore | None = None
    is_running: bool = True
    has_caught_up: bool = True
    """Whether what waited at the broker during an absence has been taken in."""
    shelter_factor: float = 1.0
    """The free wind over the station's in its most sheltered sector, beyond the model's gains."""


@dataclass(frozen=True)
class Anemometer:
    """One anemometer's newest samples."""

    feed: str
    height: float
    newest: float
    means: Sequence[SampleMean]
    is_failing: bool


@dataclass(frozen=True)
class Snapshot:
    """With only its first three fields, it is the snapshot of a store that cannot be read."""

    config: Config
    now: float
    service: ServiceState
    anemometers: Sequence[Anemometer] = ()
    recent: Recent = field(default_factory=Recent)
    refused: Sequence[Measurement] = ()
    """The wind that the station and the reference last sent in vain, by its time of arrival."""
    last_arrived: Mapping[str, float] = field(default_factory=dict)
    """For each feed in `anemometers`, the moment of the sample that came last."""
    samples_in_record: int = 0
    """How many samples the station's newest record was made from."""
    newest: Mapping[str, int] = field(default_factory=dict)
    """The time of each feed's newest record."""
    newest_profile: int | None = None
    newest_due: int | None = None
    intake_errors: Mapping[str, IntakeError] = field(default_factory=dict)
    misdated_speeds: Mapping[int, float] = field(default_factory=dict)
    future_issue: int | None = None
    """Of a run that is stored, and by our clock not issued yet."""
    feeds_without_wind: Sequence[str] = ()
    serious_rejects: Sequence[SeriousReject] = ()
    reject_counts: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    newest_reject: str = ""
    departures: Mapping[str, SensorComparison] = field(default_factory=dict)
    active_model: Listing | None = None
    refused_candidate: Listing | None = None
    failed_trainings: Mapping[Task, Attempt] = field(default_factory=dict)
    backlog: Mapping[str, int] = field(default_factory=dict)
    outlook: Message | None = None
    outlook_score: OutlookScore | None = None
    damaged_tables: frozenset[str] = frozenset()

    @property
    def record(self) -> StationRecord | None:
        """The station's newest."""
        return self.recent.station[-1] if self.recent.station else None

    @property
    def fresh_record(self) -> StationRecord | None:
        """The station's newest, if it still tells of the present."""
        record = self.record
        return record if record and is_fresh(self.config, record.time, self.now) else None

    @property
    def station_anemometer(self) -> Anemometer | None:
        """The samples of the anemometer that the estimates rest on, if it sends any."""
        own = STATION, self.config.site.station_height
        return next((each for each in self.anemometers if (each.feed, each.height) == own), None)

    @property
    def profile(self) -> Message | None:
        """The newest, unless it lies in the future."""
        return self.recent.profiles.get(self.newest_profile or 0)

    @property
    def awaits_profile(self) -> bool:
        """Whether the newest profile is about to be replaced."""
        newest = max(self.record.time if self.record else 0, self.newest_profile or 0)
        is_due = self.newest_due is not None and self.newest_due >= newest
        model = self.service.model
        model_has_changed = model is None or model.active != self._active_id
        return is_due or (self.service.is_running and model_has_changed)

    @property
    def is_updating(self) -> bool:
        return self.awaits_profile or not self.service.has_caught_up

    def is_by_present_model(self, profile: Message) -> bool:
        """Whether a profile is of the model in use, or of physics. A discarded model has no say."""
        model = self.service.model
        is_loaded = model is not None and model.active == self._active_id
        return profile["model"] in (PHYSICS, model.id if model and is_loaded else self._active_id)

    @property
    def _active_id(self) -> str | None:
        return self.active_model.id if self.active_model else None


def fresh_until(config: Config, time: int) -> float:
    """Return until when, by the wall clock, the record of a time tells of the present."""
    return time + INTERVAL + 60 * config.stale_after


def is_fresh(config: Config, time: int | None, now: float) -> bool:
    """Whether a record tells of the present. One from the future does not: a clock is wrong."""
    return time is not None and time - arrivals.CLOCK_SLACK <= now <= fresh_until(config, time)


def take_snapshot(
    store: Store,
    now: float,
    service: ServiceState,
    unstored: Unstored,
    before: Recent | None = None,
) -> Snapshot:
    """Read the store at one instant. The records of `before` are reused if none has changed."""
    config = store.config
    with store.transaction(write=False):
        newest = {feed: store.records.newest(feed) for feed in FEEDS}
        errors = {feed: arrivals.last_error(store, feed) for feed in FEEDS}
        samples = {
            feed: {**_stored_samples(store, feed, now), **unstored.get(feed, {})}
            for feed in (STATION, REFERENCE)
        }
        future_issue = store.records.newest_issue(int(now + arrivals.CLOCK_SLACK), LATEST)
        return Snapshot(
            config,
            now,
            service,
            anemometers=anemometers_of(config, samples),
            last_arrived={
                feed: [store.samples.last_arrived(feed), *unstored.get(feed, ())][-1]
                for feed in samples
                if samples[feed]
            },
            samples_in_record=store.samples.count(Interval(STATION, "", newest[STATION] or 0)),
            recent=recent_records(store, now, before),
            refused=list(_refused(store)),
            newest={feed: time for feed, time in newest.items() if time is not None},
            newest_profile=store.profiles.newest(),
            newest_due=store.due.newest(STATION),
            intake_errors={feed: error for feed, error in errors.items() if error},
            misdated_speeds=misdated_speeds(store),
            future_issue=future_issue or None,
            feeds_without_wind=[feed for feed in FEEDS if _lacks_wind(store, feed, now)],
            serious_rejects=store.rejects.newest_serious(),
            reject_counts=store.rejects.counts(),
            newest_reject=store.rejects.newest_reason(),
            departures=comparison.departures(store),
            active_model=store.models.active(),
            refused_candidate=refused_candidate(store),
            failed_trainings=failures(store),
            backlog={"estimates": store.due.count(), **store.outbox.backlog()},
            outlook=store.outlooks.newest(),
            outlook_score=store.notes.get(SCORE),
            damaged_tables=frozenset(store.database.damaged_tables),
        )


def anemometers_of(config: Config, samples: Unstored) -> list[Anemometer]:
    """Return the short means of each anemometer that has sent samples."""
    found = []
    for feed, rows in samples.items():
        rows = _by_the_site_file(config, feed, rows)
        newest = max(rows, default=0)
        moments = sorted(moment for moment in rows if moment >= newest - SAMPLES_LOOKBACK_S)
        names = filter(is_speed_or_gust, set().union(*(rows[moment] for moment in moments)))
        for level in {split_column(name)[1] for name in names}:
            if level is None and feed != STATION:
                continue
            speeds, gusts = (
                np.array([rows[moment].get(name, np.nan) for moment in moments])
                for name in (column_name("wind_speed", level), column_name("wind_gust", level))
            )
            means = sample_means(np.array(moments), speeds, gusts)
            failing = is_failing(np.array(moments), speeds)
            height = level or config.site.station_height
            found.append(Anemometer(feed, height, newest, means, failing))
    return found


def _by_the_site_file(config: Config, feed: str, rows: Rows) -> Rows:
    """Return samples corrected by their sensors' history, and without what is excluded."""
    exclusions = config.rules(feed).exclusions
    corrections = config.rules(feed).corrections
    if corrections and rows:
        frame = corrected(pd.DataFrame(list(rows.values()), list(rows), dtype=float), corrections)
        rows = {
            moment: {name: value for name, value in row.items() if not np.isnan(value)}
            for moment, row in zip(rows, frame.to_dict("records"), strict=True)
        }
    earliest = min(rows, default=0)
    exclusions = tuple(each for each in exclusions if each.end > earliest)
    if not exclusions:
        return rows
    return {
        moment: {
            name: value
            for name, value in row.items()
            if not any(each.has(name) and each.start <= moment < each.end for each in exclusions)
        }
        for moment, row in rows.items()
    }


def _stored_samples(store: Store, feed: str, now: float) -> dict[float, dict[str, float]]:
    """Return the newest samples, unless they are records themselves or a record has come since."""
    end = int(now + arrivals.CLOCK_SLACK) + 1
    newest = store.samples.newest_interval(feed, end)
    if not store.config.alerts or newest is None or not is_fresh(store.config, newest, now):
        return {}
    if (store.records.newest(feed, end) or 0) > newest:
        return {}
    samples = store.samples.ending(feed, newest, SAMPLES_LOOKBACK_S)
    are_records = all(moment % INTERVAL == 0 for moment in samples)
    return {} if are_records else samples


def _refused(store: Store) -> Iterator[Measurement]:
    height = store.config.site.station_height
    for feed in (STATION, REFERENCE):
        wind = arrivals.refused_wind(store, feed)
        if wind:
            (values,) = _by_the_site_file(store.config, feed, {wind.time: wind.values}).values()
            yield measurement_of(feed, wind.time, values, height, is_checked=False)


def _lacks_wind(store: Store, feed: str, now: float) -> bool:
    """Whether records have come within the hour, and none of the last day has a speed."""
    end = int(now) + 1
    if feed == STATION or not store.records.count(feed, end - HOUR, end):
        return False
    name = "wind_speed" if feed == NEIGHBOURS else "wind_speed_"
    return not store.records.count(feed, end - DAY, end, name)
