import numpy as np
import pandas as pd
import pytest

from tests.support.sites import real
from windmast.records.quality import REASONS, Exclusion, Rules, screen


def weather(count=60, **columns):
    wobble = np.sin(np.arange(count))
    usual = {
        "wind_speed": 7 + wobble,
        "wind_direction": 203 + 9 * wobble,
        "air_temperature": 12 + wobble,
    }
    return pd.DataFrame(usual | columns, index=600 * np.arange(count))


def reasons(frame, *rules, **options):
    flags = screen(frame, *rules, **options)[1].reset_index(drop=True).stack()
    return {place: REASONS[flag] for place, flag in flags.items() if flag}


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [
        ("wind_speed", -1, "range"),
        ("wind_direction", 400, "range"),
        ("wind_speed", 45, "step"),
        ("air_temperature", 40, "step"),
        ("wind_gust", 3, "gust"),
        ("wind_gust", 40, "gust"),
    ],
)
def test_one_bad_value_is_flagged_alone(column, value, reason):
    frame = weather(wind_gust=11.0)
    frame.loc[6000, column] = value
    assert reasons(frame).pop((10, column)) == reason
    assert screen(frame)[0].drop(index=6000).notna().all(axis=None)
    assert (
        screen(frame)[0]["wind_direction" if column != "wind_direction" else "wind_speed"]
        .notna()
        .all()
    )


def test_a_flat_line_is_flagged_after_two_hours_and_with_hindsight_from_its_start():
    frame = weather()
    frame.iloc[20:40, 0] = 4.2
    assert reasons(frame) == {(row, "wind_speed"): "flat" for row in range(31, 40)}
    assert reasons(frame, hindsight=True) == {(row, "wind_speed"): "flat" for row in range(20, 40)}


def test_cups_at_rest_are_a_calm_in_summer_and_ice_in_freezing_fog():
    frame = weather(relative_humidity=98.0)
    frame.iloc[15:40, 0] = [4, 2.5, 1.8, 1.2, 0.6, *[0] * 20]
    assert reasons(frame) == {}
    frame["air_temperature"] -= 15
    assert reasons(frame) == {(row, "wind_speed"): "icing" for row in range(25, 40)}


@pytest.mark.parametrize("rest", [0, 0.35, 0.8])
def test_cups_that_stop_are_flagged_from_the_first_record_until_they_turn_again(rest):
    frame = weather()
    frame.iloc[20:30, 0] = rest
    frame.iloc[25, 0] = 4  # one stray record shows nothing
    assert reasons(frame) == {(row, "wind_speed"): "stopped" for row in range(20, 31)}


def test_cups_that_lose_most_pulses_in_a_rising_wind_are_flagged_and_a_spikes_end_is_not():
    frame = weather(23)
    frame.iloc[20:, 0] = [7.8, 10.8, 1.26]
    assert reasons(frame) == {(22, "wind_speed"): "stopped"}
    frame.iloc[19:, 0] = [3, 2, 18, 2.1]
    assert reasons(frame) == {}


def test_cups_that_die_within_an_interval_are_flagged_from_their_first_whole_one():
    frame = weather(22)
    frame.iloc[20:, 0] = [1.4, 0.35]
    assert reasons(frame) == {(21, "wind_speed"): "stopped"}


def test_stray_counts_do_not_revive_cups_that_have_been_dead_for_days():
    frame = weather(600)
    frame.iloc[20:, 0] = 0
    frame.iloc[30::20, 0] = 0.1
    assert screen(frame)[0]["wind_speed"].count() == 20


def test_a_squall_into_a_hurricane_passes_and_a_jump_of_over_twenty_does_not():
    wobble = np.sin(np.arange(60))
    squall = weather(wind_speed=np.r_[[8] * 30, 24, [42] * 29] + wobble)
    pd.testing.assert_frame_equal(screen(squall)[0], squall)
    jump = reasons(weather(wind_speed=np.r_[[8] * 30, [42] * 30] + wobble))
    assert jump == {(30, "wind_speed"): "step"}


def test_poor_availability_costs_only_its_own_height():
    speed = weather(2)["wind_speed"]
    frame = pd.DataFrame(
        {"wind_speed_40m": speed, "wind_speed_200m": speed, "availability_200m": [99, 20]}
    )
    assert reasons(frame) == {(1, "wind_speed_200m"): "availability"}


@pytest.mark.parametrize("flipped", [[80], [40, 80, 120]])
@pytest.mark.parametrize("vane", [True, False])
def test_a_lidars_half_turn_is_found_by_the_vane_or_by_its_other_levels_and_times(flipped, vane):
    ground = weather()
    frame = pd.concat([ground.iloc[:, :2].add_suffix(f"_{z}m") for z in (40, 80, 120)], axis=1)
    frame.loc[6000, [f"wind_direction_{z}m" for z in flipped]] -= 180
    found = reasons(frame, ground=ground if vane else ground[[]])
    assert found == {(10, f"wind_direction_{z}m"): "flip" for z in flipped}


def test_wake_sectors_may_span_north_and_periods_may_name_columns():
    rules = Rules(((350, 10),), (Exclusion(1200, 1800, ("air_temperature",)),))
    found = reasons(weather(3, wind_direction=[355, 5, 15]), rules)
    assert found == {
        (0, "wind_speed"): "wake",
        (1, "wind_speed"): "wake",
        (2, "air_temperature"): "excluded",
    }


def test_under_one_percent_of_cabauws_speeds_are_flagged(shared):
    station = real("cabauw", "station")
    assert (
        screen(station, hindsight=True)[0]["wind_speed"].count()
        > 0.99 * station["wind_speed"].count()
    )
