"""A sensor's history and a cleaning log, which both apply to what is already stored."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.sites import SIMULATED, START, part
from windmast.errors import WindmastError
from windmast.records.times import DAY, INTERVAL, iso
from windmast.workflows.alerting.snapshot import anemometers_of
from windmast.workflows.learning.promote import first_usable

TIMES = pd.Index(range(START, START + 3 * DAY, INTERVAL), name="time")
SPEED = 5 + np.arange(len(TIMES)) % 4
STATION = pd.DataFrame(
    {
        "wind_speed": SPEED,
        "wind_gust": SPEED + 3,
        "wind_speed_std": 1,
        "wind_direction": 340 + SPEED,
    },
    TIMES,
)
REFERENCE = STATION.add_suffix("_80m").join(STATION.add_suffix("_60m"))
DAYS = [START, START + DAY, START + 2 * DAY]


def test_an_entry_holds_to_the_next_and_scales_the_gust_and_deviation_too(site):
    site.fill({"station": STATION})
    site.set(
        sensors=[
            {"feed": "station", "column": "wind_speed", "from": iso(DAYS[1]), "scale": 0.9},
            {"feed": "station", "column": "wind_speed", "from": iso(DAYS[2]), "note": "New cups"},
            {"feed": "station", "column": "wind_direction", "from": iso(DAYS[2]), "offset": 20},
        ]
    )
    found = site.table("export", "station").loc[DAYS, list(STATION)].to_numpy()
    assert found == approx(np.array([[5, 8, 1, 345], [4.5, 7.2, 0.9, 345], [5, 8, 1, 5]]))
    assert site.table("export", "station", "--raw")["wind_speed"][DAYS[1]] == 5


def test_a_level_goes_to_the_height_that_it_really_had(site):
    site.fill({"station": STATION, "reference": REFERENCE})
    entry = {"feed": "reference", "column": "wind_speed_80m", "from": iso(DAYS[1]), "height": 82}
    site.set(sensors=[entry])
    found = site.table("export", "reference").loc[DAYS]
    assert found["wind_speed_80m"].notna().tolist() == [True, False, False]
    assert found["wind_gust_82m"].tolist()[1:] == [8, 8]


def test_a_sensor_is_the_same_under_either_name_and_stays_excluded_when_it_moves(site):
    site.fill({"station": STATION.add_suffix("_10m"), "reference": REFERENCE})
    moved = {"feed": "reference", "column": "wind_speed_80m", "height": 82}
    icy = {"from": iso(DAYS[1]), "columns": ["wind_speed_80m"]}
    site.set(
        sensors=[{"column": "wind_speed", "scale": 2}, moved],
        feeds={"reference": {"exclude": [icy]}},
    )
    assert site.table("export", "station")["wind_speed_10m"][START] == 10
    assert site.table("export", "reference")[
        ["wind_speed_82m", "wind_gust_82m"]
    ].count().tolist() == [144, 144]
    site.set(sensors=[moved | {"column": "wind_speed_70m"}])
    assert (
        "wind_speed_70m, which is not stored" in site.spawn("climate", "--out", site.folder).stderr
    )


def test_a_speed_that_was_carried_to_another_height_is_measured_only_where_it_was(site):
    site.fill({"station": STATION})
    site.set(sensors=[{"column": "wind_speed", "height": 4}])
    low, high = (site.table("export", "series", "--height", z).iloc[0] for z in (4, 10))
    assert (low["origin"], low["wind_speed"], high["origin"]) == ("measured", 5, "estimated")


def test_the_climate_has_the_references_directions_where_the_station_has_no_vane(site):
    site.fill({"station": STATION[["wind_speed"]], "reference": REFERENCE})
    site.set(heights=[80])
    site("climate", "--out", site.folder)
    assert set(pd.read_csv(site.folder / "hourly.csv")["wind_direction_80m"]) == {345, 347}


def test_the_alerts_see_corrected_samples_and_a_failure_stays_one(site):
    site.set(sensors=[{"column": "wind_speed", "scale": 2, "offset": 1.5}])
    sound, failed = (
        anemometers_of(site.config, {"station": {START + n: {"wind_speed": v} for n in range(90)}})[
            0
        ]
        for v in (5, -1)
    )
    assert max(mean.value for mean in sound.means) == approx(11.5)
    assert failed.is_failing


def test_a_moved_anemometer_keeps_its_past_once_its_heights_are_given(site, simulated):
    site.fill({"station": part(simulated, 0, 5)["station"]})
    before = site.table("export", "station")["wind_speed"]
    site.set(site=SIMULATED | {"station_height": 12})
    assert "give its heights under `sensors`" in site.error("climate", "--out", site.folder)
    site.set(sensors=[{"column": "wind_speed", "height": 10}])
    after = site.table("export", "station")["wind_speed"]
    assert after.mean() / before.mean() == approx(1.2**site.config.site.surface.shear_exponent)
    assert "The long term is" in site("climate", "--out", site.folder)


def test_a_mistyped_height_that_is_put_right_sets_nothing_aside(site):
    site.fill({"station": STATION})
    firsts = []
    for height in (100, 1, 10):
        site.set(site=SIMULATED | {"station_height": height})
        with site.store() as store:
            firsts.append(first_usable(store))
    assert firsts == [TIMES[-1] + 1, TIMES[-1] + 1, 0]


@pytest.mark.parametrize("mark", [",", ";"])
def test_a_cleaning_log_excludes_by_a_sensors_name_or_its_beginning(site, mark):
    log = """Sensor,Start,Stop,Reason
        All,2024-05-01 02:00,2024-05-01 02:10,Installation
        Dir,2024-05-02T00:00Z,2024-05-02T00:10Z,Icing
        BattMin,2024-05-01,2024-05-09,Flat
        Spd10mN,2024-05-03T00:00Z,,Broken
        Spd80mS,2024-05-03T00:00Z,,Broken"""
    (site.folder / "log.csv").write_text(log.replace(",", mark))
    site.fill({"station": STATION.join(REFERENCE[["wind_speed_60m"]]), "reference": REFERENCE})
    feed = {"exclude": "log.csv", "timezone": "UTC+2"}
    site.set(feeds={"station": feed, "reference": feed})
    flags = site.table("export", "station", "--flags").loc[DAYS] == "excluded"
    assert flags.iloc[0].all()
    assert flags.columns[flags.iloc[1]].tolist() == ["wind_direction"]
    assert set(flags.columns[flags.iloc[2]]) == {"wind_speed", "wind_gust", "wind_speed_std"}
    kept = site.table("export", "reference").loc[DAYS[2], ["wind_speed_60m", "wind_speed_80m"]]
    assert kept.notna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("a,b\n1,2", "needs the columns Sensor, Start and Stop"),
        ("Sensor,Start,Stop\nSpd,01/02/2024 10:00,", "line 2: .* date_order"),
        ("Sensor,Start,Stop\nWindXq,2024-01-01,", "'WindXq' is not known"),
    ],
)
def test_a_cleaning_log_that_is_not_understood_is_refused(site, log, words):
    (site.folder / "log.csv").write_text(log)
    with pytest.raises(WindmastError, match=words):
        site.set(feeds={"station": {"exclude": "log.csv"}})
        site.store()


def test_an_exclusion_may_have_a_reason_and_no_end(site):
    site.fill({"station": STATION})
    site.set(feeds={"station": {"exclude": [{"from": iso(DAYS[1]), "reason": "Fell over"}]}})
    assert site.table("export", "station")["wind_speed"].count() == 144
