import numpy as np
import pytest

from windmast.records.averaging import average, counter_to_amounts


def test_samples_give_the_mean_its_spread_the_gust_and_a_direction_across_north():
    samples = {
        "wind_speed": [3, 5, 3, 5, 999],
        "wind_direction": [350, 20, 350, 20, np.nan],
        "rain": [0.2] * 5,
    }
    record = average(np.zeros(5), {name: np.array(v, float) for name, v in samples.items()}).iloc[0]
    assert record.to_dict() == pytest.approx(
        {"wind_speed": 4, "wind_direction": 5, "rain": 1, "wind_speed_std": 1, "wind_gust": 5}
    )


def test_the_spread_within_minutes_adds_to_that_between_them():
    samples = {"wind_speed": np.array([2.0, 8]), "wind_speed_std": np.array([4.0, 4])}
    assert average(np.zeros(2), samples)["wind_speed_std"].item() == 5


def test_a_rain_counter_survives_gaps_and_a_reset():
    amounts = counter_to_amounts(np.array([100, 100.5, np.nan, 101, 0.25]))
    assert amounts == pytest.approx([0, 0.5, np.nan, 0.5, 0.25], nan_ok=True)
