"""Of two candidates, the sound one wins."""

import json

import pytest
from pytest import approx

from tests.support.reading import TEN, at_ten, read
from windmast.errors import WindmastError


def table(titles, *rows):
    lines = [f"{TEN + 600 * number},{row}" for number, row in enumerate(rows)]
    return "\n".join([f"time,{titles}", *lines])


@pytest.mark.parametrize("broken", ["0", "0.35", "2", "", "99"])
def test_the_live_boom_counts_even_in_the_wake_and_brings_its_own_deviation(broken):
    text = table(
        "Spd80mN,Spd80mS,Spd80mNStd,Spd80mSStd,Dir78m", f"8,{broken},0.9,0,180", "6,7,0.9,0.7,180"
    )
    frame = read(text, "reference").frame
    assert frame[["wind_speed_80m", "wind_speed_std_80m"]].to_numpy().tolist() == [
        [8, 0.9],
        [7, 0.7],
    ]


def test_a_stuck_cup_and_a_stuck_vane_lose():
    rows = [f"7,{8 + n},200,{10 + n}" for n in range(6)]
    frame = read(table("Speed 1,Speed 2,Dir 1,Dir 2", *rows)).frame
    assert frame.iloc[-1].tolist() == [13, 15]


@pytest.mark.parametrize(
    ("titles", "row", "record"),
    [
        ("Speed (mph),Speed (km/h)", ",36", {"wind_speed": 10}),
        ("Barometer,Pressure", "1013,811", {"air_pressure": 811}),
        ("Pressure,Station pressure", "1013,811", {"air_pressure": 811}),
        ("Rain today,Rain", "12,0.2", {"rain": 0.2}),
        ("Speed,Speed10,Rain24", "6,5,12", {"wind_speed": 6}),
        ("Speed10,Speed40", "5,6", {"wind_speed_10m": 5, "wind_speed_40m": 6}),
        ("u,v", "-3,-4", {"wind_speed": 5, "wind_direction": 36.87}),
        ("Speed,u,v", "5.2,0,5", {"wind_speed": 5.2, "wind_direction": 180}),
        ("Speed,Dir", "5,NNW", {"wind_speed": 5, "wind_direction": 337.5}),
        ("Speed,Dir", "#REF!,200", {"wind_direction": 200}),
        ("Speed (0.1 m/s),U", "55,80", {"wind_speed": 5.5}),
    ],
)
def test_the_right_one_is_read(titles, row, record):
    assert at_ten(table(titles, row)) == approx(record, abs=0.01)


def test_rain_that_only_ever_grows_is_a_running_total():
    frame = read(table("Rain total (mm)", *[88.2] * 10, 88.4, 88.4)).frame
    assert frame["rain"].sum() == approx(0.2)


def test_of_a_grids_points_the_nearest_is_read():
    rows = [f"{TEN + 3600 * n},{lat},2,{lat}" for lat in (46, 47.1, 48) for n in range(2)]
    reading = read("\n".join(["time,latitude,longitude,wind_speed_100m", *rows]), "forecast")
    assert reading.frame["wind_speed_100m"].tolist() == [47.1, 47.1]


@pytest.mark.parametrize("latitudes", [(53, 53.25), (47.75, 48), (53,)])
def test_a_grid_or_a_point_elsewhere_is_refused(latitudes):
    rows = [f"{TEN + 3600 * n},{lat},2,7" for lat in latitudes for n in range(2)]
    with pytest.raises(WindmastError, match="does not cover the site"):
        read("\n".join(["time,latitude,longitude,wind_speed_100m", *rows]), "forecast")


@pytest.mark.parametrize(
    "keys",
    [
        {"timestamp": 412_345_678, "received_at": "2024-03-15T10:00:00Z"},
        {"gateways": [{"timestamp": 1_612_345_678}], "meta": {"time": TEN}},
        {"radio": {"timestamp": 1_612_345_678}, "meta": {"time": "2024-03-15T10:00:00Z"}},
    ],
)
def test_a_real_time_goes_before_a_counter(keys):
    assert at_ten(json.dumps({"wind_speed": 5} | keys)) == {"wind_speed": 5}


@pytest.mark.parametrize("as_json", [False, True])
def test_levels_are_raised_and_chosen_with_the_vane_below(as_json):
    values = {"wind_speed_75m": 8, "wind_direction_73m": 200, "wind_speed_35m": 6, "rain": 1}
    text = table(",".join(values), ",".join(map(str, values.values())))
    text = json.dumps({"time": TEN} | values) if as_json else text
    record = at_ten(text, "reference", height_offset=5, heights=[80])
    assert record == {"wind_speed_80m": 8, "wind_direction_78m": 200, "rain": 1}
