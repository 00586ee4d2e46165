import numpy as np
import pandas as pd
import pytest

from windmast.models.inputs.forecast import Forecast
from windmast.records.times import DAY, HOUR

T = 1_800_000_000 // DAY * DAY


def run(issued, hours, **columns):
    """Return a run's rows. Its issue and its times are hours after T."""
    rows = pd.DataFrame(columns, index=T + HOUR * np.array(hours))
    return rows.assign(issued=0 if issued is None else T + issued * HOUR)


def read(runs, at, hours, height=10, **options):
    times = np.full(len(hours), T + round(at * HOUR))
    wind = Forecast(pd.concat(runs)).wind(times, [height], np.array(hours), **options)
    return np.nan_to_num(wind.speed[:, 0], nan=-1).tolist()


OLD = run(-6, range(-6, 49), wind_speed_10m=3.0, wind_speed_120m=4.0)


def test_no_level_comes_from_an_older_run():
    runs = [OLD, run(0, range(49), wind_speed_10m=15.0)]
    assert read(runs, 1, [0, 5], height=120) == [-1, -1]
    assert read(runs, 1, [5], height=160, shear=0.25) == [30]


def test_no_older_run_fills_a_gap_or_goes_on_beyond_the_end():
    runs = [OLD, run(0, [0, 1, 2, 12, 13], wind_speed_10m=15.0)]
    assert read(runs, 0, [2, 7, 13, 14, 30]) == [15, -1, 15, -1, -1]


def test_a_run_speaks_from_its_issue_and_its_first_hour_until_it_is_over():
    runs = [OLD, run(0, range(3, 6), wind_speed_10m=15.0)]
    assert read(runs, -0.1, [4]) == [3]
    assert read(runs, 0, [-2, 2, 3]) == [3, 3, 15]
    assert read(runs, 6, [-2, 0, 1]) == [15, 3, 3]


def test_a_late_run_counts_from_its_arrival():
    late = run(0, range(49), wind_speed_10m=15.0).assign(arrived=T + 5 * HOUR)
    runs = [OLD.assign(arrived=0), late]
    assert read(runs, 4.9, [0]) + read(runs, 5, [0]) == [3, 15]


def test_a_run_that_arrives_in_pieces_takes_over_once_it_reaches_the_present():
    pieces = run(0, range(9), wind_speed_10m=15.0, arrived=T + HOUR * np.repeat([4, 6], [3, 6]))
    runs = [OLD.assign(arrived=0), pieces]
    assert read(runs, 5, [0, 1]) + read(runs, 6, [0, 1]) == [3, 3, 15, 15]


def test_runs_of_a_single_hour_join_up():
    runs = [run(hour - 6, [hour], wind_speed_10m=float(hour)) for hour in range(9)]
    assert read(runs, 1.5, [0, 3, 5.5, 6]) == [1.5, 4.5, 7, -1]


@pytest.mark.parametrize(("hours", "height"), [(1.5, 10), (0, 40)])
def test_between_two_winds_from_opposite_sides_there_is_no_calm(hours, height):
    speeds = {"wind_speed_10m": 17.0, "wind_speed_160m": 17.0}
    rows = run(0, [0, 3], wind_direction_10m=[90, 270], wind_direction_160m=270, **speeds)
    assert read([rows], 0, [hours], height) == pytest.approx([17])


def test_between_two_gusts_the_higher_counts():
    forecast = Forecast(run(0, [0, 3], wind_speed_10m=8.0, wind_gust_10m=[12.0, 27]))
    gusts = forecast.gust(np.full(3, T), [10], np.array([0, 1, 3]), shear=0.1)
    assert gusts[:, 0].tolist() == [12, 27, 27]


def test_the_live_source_is_learned_once_it_covers_three_days():
    archive = run(None, range(-2000, 100), wind_speed_10m=5.0, wind_speed_100m=7.0)
    live = run(0, range(200), wind_speed_10m=3.0, wind_speed_80m=4.0)
    forecast = Forecast(pd.concat([archive, live]))
    assert forecast.source_to_learn(T + HOUR * np.arange(-2000, 48)) == (10, 100)
    assert forecast.source_to_learn(T + HOUR * np.arange(-2000, 96)) == (10, 80)
    assert forecast.of_source((10, 100)).wind(np.array([T]), [10]).speed.item() == 5
    assert forecast.of_source((10, 50)).heights == []


def test_a_gap_in_some_levels_makes_no_source_of_its_own():
    archive = run(None, range(200), wind_speed_10m=5.0, wind_speed_100m=7.0, wind_speed_300m=9.0)
    archive.iloc[50:58, 1:3] = np.nan
    short = run(100, range(100, 120), wind_speed_10m=15.0, wind_speed_100m=20.0)
    forecast = Forecast(pd.concat([archive, short]))
    assert forecast.sources == [(10, 100, 300)]
    assert forecast.of_source((10, 100, 300)).wind(np.array([T + 101 * HOUR]), [100]).speed == 20
