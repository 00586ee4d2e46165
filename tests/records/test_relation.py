import numpy as np
import pandas as pd
from pytest import approx

from windmast.records.relation import Relation, hourly
from windmast.records.times import DAY


def hours(days, share=0.7, turn=10, seed=0):
    """Return a source's wind, and a station that reads a share of it and is turned against it."""
    random = np.random.default_rng(seed)
    times = np.arange(0, days * DAY, 600)
    speed = 9 + 3 * np.sin(times / 40_000)
    direction = times / 900 % 360
    columns = {
        "own": share * speed + random.normal(0, 0.5, len(times)),
        "own_direction": (direction + turn + random.normal(0, 5, len(times))) % 360,
        "speed": speed,
        "direction": direction,
        "sun": np.sin(2 * np.pi * times / DAY),
    }
    return hourly(pd.DataFrame(columns, times))


USUAL = Relation.fit(hours(30))


def test_it_learns_the_share_and_the_turn():
    later = hours(3, seed=1)
    assert USUAL.implied(later) == approx(0.7 * later["speed"], rel=0.03)
    assert USUAL.turn == approx(10, abs=0.5)


def test_two_days_or_a_calm_teach_nothing():
    assert Relation.fit(hours(2)) is None
    assert Relation.fit(hours(30, share=0)) is None


def test_a_sound_station_does_not_depart():
    later = hours(10, seed=1)
    assert USUAL.departure(later, 10 * DAY) is None
    assert USUAL.holds_again(later, 10 * DAY)


def test_halved_cups_show_within_six_hours():
    later = hours(3, share=0.35, seed=1)
    departure = USUAL.departure(later, 3 * DAY)
    assert (departure.hours, departure.ratio, departure.turn) == (6, approx(0.5, abs=0.03), 0)
    assert not USUAL.holds_again(later, 3 * DAY)


def test_a_turned_vane_takes_a_day_and_leaves_the_cups_alone():
    departure = USUAL.departure(hours(3, turn=-80, seed=1), 3 * DAY)
    assert (departure.hours, departure.ratio, departure.turn) == (24, 1, approx(-90, abs=2))
