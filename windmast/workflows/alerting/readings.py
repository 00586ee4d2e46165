"""Everything in a snapshot that tells of one limit's wind: estimated, measured or implied."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from windmast.models.profiles import Message
from windmast.records.decisions import Limit, Method, Reading, Source
from windmast.records.feeds import STATION
from windmast.records.sample_means import SampleMean, Window
from windmast.workflows.alerting.recent import Measurement
from windmast.workflows.alerting.snapshot import Anemometer, Snapshot

LEAST_GUST_FACTOR = 1.15
"""Gust over mean: the median at Cabauw's 200 m. Lower down it is more."""
TURBULENCE_ALLOWANCE = {
    Window.FRONT: (3.5, 0.5),
    Window.MINUTE: (2.0, 0.25),
    Window.FIVE_MINUTES: (1.0, 0.1),
}
"""By how much a short mean passes its ten-minute mean in ordinary turbulence: so many standard
deviations, and no more than this share of the mean."""


def readings_for(limit: Limit, snapshot: Snapshot) -> list[Reading]:
    """Return all that was estimated, measured or implied for a limit in the last hours."""
    estimates = [estimate_at(time, limit, snapshot) for time in snapshot.recent.profiles]
    readings = [each for each in estimates if each]
    for measurement in (*snapshot.recent.measurements, *snapshot.refused):
        readings += _measured(limit, measurement)
        readings += _derived(limit, measurement, snapshot)
    if limit.is_about_speed:
        for anemometer in snapshot.anemometers:
            readings += _of_samples(limit, anemometer, snapshot)
        readings += _between_sampled_levels(limit, snapshot)
        readings += _of_refused_station(limit, snapshot)
    return readings


def standing(readings: list[Reading]) -> list[Reading]:
    """Return those that no later checked reading of the same sensor has replaced.

    A level that a LiDAR loses in fog is thus not replaced by the levels that it keeps.
    """
    kept = []
    replaced: dict[tuple[object, ...], tuple[float, int]] = {}
    for reading in sorted(readings, key=lambda each: -each.time):
        sensor = (reading.source, reading.quantity, reading.height)
        if reading.reach:
            sensor = (reading.source, "derived", 0)
        reach, time = replaced.get(sensor, (-1, 0))
        if reading.from_samples or reach < reading.reach or time == reading.time:
            kept.append(reading)
            if reading.is_checked and not reading.from_samples and reach < reading.reach:
                replaced[sensor] = reading.reach, reading.time
    return kept


def estimate_at(time: int, limit: Limit, snapshot: Snapshot) -> Reading | None:
    """Return a profile's value for a limit, if the model in use has made that profile."""
    profile = snapshot.recent.profiles.get(time)
    if profile is None or not snapshot.is_by_present_model(profile):
        return None
    value = _value_in(profile, limit)
    if value is None:
        return None
    return Reading(Source.ESTIMATE, Method.ESTIMATED, limit.quantity, limit.height, time, value)


def _value_in(profile: Message, limit: Limit) -> float | None:
    levels = (level for level in profile["levels"] if level["height"] == limit.height)
    return next((level.get(limit.quantity) for level in levels), None)


def _source_of(feed: str) -> Source:
    return Source.SAMPLES if feed == STATION else Source.REFERENCE


def _measured(limit: Limit, measurement: Measurement) -> Iterator[Reading]:
    """Yield each level up to the limit's height. A gust is never below its mean."""
    if not limit.is_about_speed:
        return
    quantities = {"wind_speed": measurement.speeds}
    if limit.is_about_gusts:
        quantities["wind_gust"] = measurement.gusts
    source = _source_of(measurement.feed)
    for quantity, values in quantities.items():
        for height, value in values.items():
            if height <= limit.height:
                reading = Reading(
                    source, Method.MEASURED, quantity, height, measurement.time, value
                )
                yield reading if measurement.is_checked else replace(reading, is_checked=False)


def _derived(limit: Limit, measurement: Measurement, snapshot: Snapshot) -> Iterator[Reading]:
    """Yield what a measured profile implies at the limit's height."""
    site = snapshot.config.site
    height = limit.height
    top = max(measurement.speeds, default=0)
    if measurement.feed == STATION and top <= site.station_height:
        return  # it is the estimate that carries the station's anemometer up
    if not top:
        return
    reading = partial(
        Reading,
        source=_source_of(measurement.feed),
        height=height,
        time=measurement.time,
        reach=min(top, height),
        is_checked=measurement.is_checked,
    )
    if not limit.is_about_speed:
        intensity = _interpolated(measurement.intensities, height)
        if intensity is not None:
            yield reading(
                method=Method.INTERPOLATED, quantity="turbulence_intensity", value=intensity
            )
        return

    gust = _interpolated(measurement.gusts, height)
    if limit.is_about_gusts and gust is not None:
        yield reading(method=Method.INTERPOLATED, quantity="wind_gust", value=gust)
        return
    if top < height:
        method = Method.CARRIED_UP
        speed: float | None = (
            measurement.speeds[top] * (height / top) ** site.surface.shear_exponent
        )
    else:
        method = Method.INTERPOLATED
        reaches_down = min(measurement.speeds) <= height
        levels = measurement.speeds if reaches_down else _with_station(measurement, snapshot)
        speed = _interpolated(levels, height)
    if speed is not None and limit.is_about_gusts:
        yield reading(
            method=Method.CARRIED_UP, quantity="wind_gust", value=LEAST_GUST_FACTOR * speed
        )
    if speed is not None:
        yield reading(method=method, quantity="wind_speed", value=speed)


def _with_station(measurement: Measurement, snapshot: Snapshot) -> dict[float, float]:
    """Return a measurement's speeds, with the station's nearest in time as a further level."""
    sound = (record for record in snapshot.recent.station if record.is_sound)
    nearest = min(sound, key=lambda record: abs(record.time - measurement.time), default=None)
    if nearest is None:
        return dict(measurement.speeds)
    return {snapshot.config.site.station_height: nearest.speed, **measurement.speeds}


def _interpolated(values: Mapping[float, float], height: float) -> float | None:
    """Return the value at a height, linear in ln(z) between two levels; None outside them."""
    low = max((level for level in values if level <= height), default=None)
    high = min((level for level in values if level >= height), default=None)
    if low is None or high is None:
        return None
    share = math.log(height / low) / math.log(high / low) if high > low else 0
    return values[low] + share * (values[high] - values[low])


def _of_samples(limit: Limit, anemometer: Anemometer, snapshot: Snapshot) -> Iterator[Reading]:
    """Yield the short means that tell of a change, and what those imply aloft.

    Of those that are past, only an exceedance still matters.
    """
    is_the_station = (
        anemometer.feed == STATION and anemometer.height == snapshot.config.site.station_height
    )
    for mean in anemometer.means:
        is_gust = mean.window is Window.PEAK
        is_brief = mean.window is Window.FRONT
        if is_gust and not limit.is_about_gusts:
            continue
        has_risen = not is_gust and _has_risen(mean, anemometer, snapshot)
        reading = Reading(
            _source_of(anemometer.feed),
            Method.MEASURED,
            "wind_gust" if is_gust else "wind_speed",
            anemometer.height,
            mean.time,
            mean.value,
            from_samples=True,
        )
        found = []
        if anemometer.height <= limit.height and (has_risen or not is_brief):
            found.append(reading)
        if has_risen and not is_brief and is_the_station:
            found += _carried_up(reading, limit, snapshot)
        yield from (each for each in found if mean.is_latest or each.value > limit.above)


def _between_sampled_levels(limit: Limit, snapshot: Snapshot) -> Iterator[Reading]:
    """Yield what the last minute's profile implies, of a feed in which some level has risen."""
    for feed in {each.feed for each in snapshot.anemometers}:
        minutes = [
            (anemometer, mean)
            for anemometer in snapshot.anemometers
            for mean in anemometer.means
            if anemometer.feed == feed and mean.window is Window.MINUTE and mean.is_latest
        ]
        risen = [mean for anemometer, mean in minutes if _has_risen(mean, anemometer, snapshot)]
        if risen:
            speeds = {anemometer.height: mean.value for anemometer, mean in minutes}
            profile = Measurement(feed, max(mean.time for mean in risen), True, speeds)
            yield from (
                replace(each, from_samples=True) for each in _derived(limit, profile, snapshot)
            )


def _of_refused_station(limit: Limit, snapshot: Snapshot) -> Iterator[Reading]:
    """Yield what the station's refused speed implies aloft, which no estimate has seen."""
    height = snapshot.config.site.station_height
    for refused in snapshot.refused:
        if refused.feed == STATION and height in refused.speeds:
            speed = refused.speeds[height]
            reading = Reading(
                Source.SAMPLES,
                Method.MEASURED,
                "wind_speed",
                height,
                refused.time,
                speed,
                is_checked=False,
            )
            yield from _carried_up(reading, limit, snapshot)


def _has_risen(mean: SampleMean, anemometer: Anemometer, snapshot: Snapshot) -> bool:
    """Whether a short mean passes the record before it by more than turbulence explains."""
    height = anemometer.height
    records = (
        each
        for each in reversed(snapshot.recent.measurements)
        if each.feed == anemometer.feed and each.time < mean.time and each.is_checked
    )
    last = next((each for each in records if height in each.speeds), None)
    if last is None:
        return True
    speed = last.speeds[height]
    deviations, share = TURBULENCE_ALLOWANCE[mean.window]
    allowance = min(deviations * last.deviations.get(height, math.inf), share * speed)
    return mean.value > speed + allowance


def _carried_up(reading: Reading, limit: Limit, snapshot: Snapshot) -> Iterator[Reading]:
    """Yield the estimate before a speed, raised as the model would for that much more wind."""
    earlier = (each for each in reversed(snapshot.recent.station) if each.time < reading.time)
    record = next(earlier, None)
    model = snapshot.service.model
    if record is None or model is None or not reading.value > record.speed:
        return
    estimate = estimate_at(record.time, limit, snapshot)
    gain = model.gains.get(limit.quantity, {}).get(limit.height)
    if estimate is None or gain is None:
        return
    gain *= snapshot.service.shelter_factor
    rise = reading.value - record.speed
    # The wind aloft gains at least as much as the station. Beyond that it goes toward a strong
    # wind's profile, since what a still night adds aloft does not grow with the wind.
    at_least = estimate.value + min(gain, 1) * rise
    at_most = estimate.value + gain * rise
    value = min(max(gain * reading.value, at_least), at_most)
    yield replace(
        reading, method=Method.CARRIED_UP, quantity=limit.quantity, height=limit.height, value=value
    )
