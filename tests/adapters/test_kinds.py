"""The kinds of input that were misread, each in forms of the tests' own making."""

import json
import time

import pytest
from pytest import approx

from tests.support.reading import TEN, at_ten, read
from tests.support.sites import SIMULATED
from windmast.adapters.messages import Decoder
from windmast.config.feeds import Feed
from windmast.errors import WindmastError
from windmast.records.times import iso
from windmast.workflows.intake.ingest import Ingest
from windmast.workflows.intake.watched import take_file

AT = iso(TEN)
WIND = {"wind_speed": 6, "wind_direction": 240}


def table(titles, *rows):
    return "\n".join([f"time,{titles}", *(f"{iso(TEN + 600 * n)},{r}" for n, r in enumerate(rows))])


@pytest.mark.parametrize(
    "text",
    [
        "# FF = mean wind (in 0.1 m/s)\n" + table("FF,DD", "60,240"),
        table("speed,direction", "60,240").replace("\n", "\n,tenths of m/s,deg\n"),
        "local time,time UTC,wind_speed,wind_direction\n2024-03-15 12:00,2024-03-15 10:00,6,240",
        "time,utc_offset,wind_speed,wind_direction\n2024-03-15 05:00,-5,6,240",
        "time,timezone,wind_speed,wind_direction\n2024-03-15 11:00,Europe/Madrid,6,240",
        "date,wind_speed,wind_direction\n2024031510,6,240",
        table("Tower2_WS (m/s),Tower2_WD", "6,240"),
        table("wind_speed_ch4x,wind_direction_ch4x", "6,240"),
        table("WS_C (m/s),WD_C", "6,240"),
        table("wspd_vec_mean,wspd_arith_mean,wdir_vec_mean", "5.7,6,240"),
        f"time,variable,value,unit\n{AT},wind speed,21.6,km/h\n{AT},wind direction,240,deg",
        f"time,variable,value,unit,\n{AT},wind speed,6,m/s,\n{AT},wind direction,240,deg,",
        f"entity_id,state,last_changed\nsensor.wind_speed,6,{AT}\nsensor.wind_direction,240,{AT}",
        json.dumps({"time": AT, "data": [{"name": k, "value": v} for k, v in WIND.items()]}),
        json.dumps([{"time": AT, "name": k, "value": v} for k, v in WIND.items()]),
        json.dumps({"station": "a", "records": [{"time": AT, **WIND}]}),
        f'w\\ x,host=a\\,b wind_speed=6,note="a b",wind_direction=240i {TEN}000000000',
        f"wind_speed value=6 {TEN}\nwind_direction value=240 {TEN}",
        *(
            f"{words}\n" + table("wind_speed,wind_direction", "21.6,240")
            for words in ("# Wind speed (km/h)", "# Units: wind speed km/h, direction deg")
        ),
        "# Wind speed in 0.1 m/s\n" + table("wind_speed,wind_direction", "60,240"),
        "# The wind limit is 25 knots\n" + table("wind_speed,wind_direction", "6,240"),
        table("Relative wind speed,True wind speed,True wind direction", "9,6,240"),
        table("Speed (m/s),Speed Avg (m/s),Dir", "9,6,240"),
        f"dateTime,usUnits,windSpeed,windDir\n{TEN},16,21.6,240",
        "Time (UTC\N{MINUS SIGN}5),wind_speed,wind_direction\n2024-03-15 05:00,6,240",
        "# Time zone: UTC (+2 h)\ntime,wind_speed,wind_direction\n2024-03-15 12:00,6,240",
        f"km/h,entity_id=wind_speed value=21.6 {TEN}\n°,entity_id=wind_direction value=240 {TEN}",
        f"name,time,entity_id,value\nkm/h,{AT},wind_speed,21.6\ndeg,{AT},wind_direction,240",
        json.dumps({"time": AT, **WIND, "wind_speed": 21.6, "tags": {"unit": "km/h", "n": 2}}),
        json.dumps({"time": AT, **WIND, "wind_speed": {"value": 21.6, "unit": "km/h"}}),
        json.dumps({"time": AT, **WIND, "current": {"rate": 3, "unit": "knots"}}),
        json.dumps({"time": "2024-03-15 05:00", "timestamp": TEN, **WIND}),
        json.dumps({"time": "2024-03-15 11:00", "meta": {"timezone": "Europe/Madrid"}, **WIND}),
    ],
)
def test_it_is_the_same_wind_at_ten(text):
    assert at_ten(text) == approx(WIND)


@pytest.mark.parametrize(
    "text",
    [
        f"time,_field,_value\n{AT},cup7,21.6",
        json.dumps({"time": AT, "data": [{"name": "cup7", "value": 21.6}]}),
        f"mast cup7=21.6 {TEN}",
    ],
)
def test_the_site_file_can_name_a_value_that_has_its_name_beside_it(text):
    columns = {"wind_speed": {"from": "cup7", "unit": "km/h"}}
    assert at_ten(text, columns=columns) == approx({"wind_speed": 6})


def two_devices(key="device"):
    return [
        {"time": TEN + 60 * n + 1, key: "ab"[n % 2], "wind_speed": (12, 11)[n % 2]}
        for n in range(40)
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("wind_speed,wind_direction", *(f"5,{4 + n / 20}" for n in range(20))), "radians"),
        (table("wind_speed", *range(61, 90)), "0.1 m/s"),
        (table("Windsp33d_xq,temperature", "6,8"), "looks like a wind speed"),
        (
            "time,node,wind_speed\n"
            + "\n".join(",".join(map(str, r.values())) for r in two_devices()),
            "filter",
        ),
        (json.dumps(two_devices("dev_eui")), "Two devices"),
        (json.dumps([{"host": "pi", **each} for each in two_devices("id")]), "Two devices"),
        (
            "time,height,wind_speed\n"
            + "\n".join(f"{TEN + 600 * n},{z},{z / 10}" for n in range(3) for z in (10, 80)),
            "height is '10' and '80'",
        ),
        (json.dumps({"time": AT, **WIND, "units": "imperial"}), "imperial"),
        ("Time (CET/CEST),wind_speed\n2024-07-15 12:00,6", "timezone"),
        (b"GRIB\0\0\0\2" + bytes(40), "GRIB"),
        (b"PAR1" + bytes(40), "Parquet"),
        ("<!DOCTYPE html><title>404</title>", "web page"),
    ],
    ids=lambda each: each if len(each) < 30 and isinstance(each, str) else "",
)
def test_a_refusal_names_the_real_cause(text, cause):
    with pytest.raises(WindmastError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "dateutc,wind_speed\n2024-03-15 10:00,6",
        json.dumps({"dateutc": "2024-03-15 10:00", "wind_speed": 6}),
        "Time (CET/CEST),wind_speed\n2024-03-15 11:00,6",
        "# Time zone: (UTC+00:00) Dublin\ntime,wind_speed\n2024-03-15 11:00,6",
    ],
)
def test_the_site_files_zone_counts_unless_the_input_states_one_offset(text):
    assert at_ten(text, timezone="Europe/Amsterdam") == {"wind_speed": 6}


def test_a_status_beside_the_value_takes_it_out():
    rows = ("wind_speed,6,good", "wind_speed,40,bad", "wind_speed,7,good")
    assert read(table("variable,value,quality", *rows)).frame["wind_speed"].tolist() == [6, 7]


def test_a_watched_file_whose_unit_is_assumed_is_a_problem(site):
    now = time.time()
    (file := site.folder / "mast.csv").write_text(f"time,WS\n{iso(now // 600 * 600 - 600)},6\n")
    with site.store() as store:
        assert sum(take_file(store, "station", file, now, age=100)) == 1
    assert site.complains_of("WS states no unit")


def test_a_logger_may_follow_another_and_a_filter_chooses_a_device():
    assert (
        len(read(table("logger,wind_speed", *["a,5", "a,6", "a,7", "b,6", "b,5", "b,4"])).frame)
        == 6
    )
    assert at_ten(json.dumps(two_devices()), filter={"device": "b"})["wind_speed"] == 11


def test_two_devices_on_one_topic_are_a_conflict_and_never_averaged(site):
    with site.store() as store, store.transaction():
        ingest = Ingest(store)
        for each in two_devices():
            ingest.take(site.topic("in", "station"), json.dumps(each).encode(), None, TEN + 3000)
        assert store.records.read("station")["wind_speed"].tolist() == [12] * 3
    assert "Two devices" in site("export", "rejects")


def test_the_account_has_the_cells_unit_every_bad_row_and_the_wind_that_is_left_out():
    reading = read(table("speed,gust,WindXq", "36 km/h,54,3"))
    assert reading.frame.loc[TEN].tolist() == [10, 15]
    assert not any("speed" in phrase for phrase in reading.assumed)
    assert "WindXq" in reading.warnings[0]
    assert len(read(table("wind_speed", 5, "6 m/s / 1", "6.0 / 8.7")).rejects) == 2
    rows = [{"time": TEN, "wind_speed": 5}, *[{"time": "never", "wind_speed": 5}] * 500]
    assert (
        len(Decoder("station", Feed()).decode("a", json.dumps(rows).encode(), None).rejects) == 500
    )
    assert len(read(json.dumps(rows)).rejects) == 500


@pytest.mark.parametrize("title", ["barometer_mbar", "pressure_mbar"])
def test_a_pressure_at_sea_level_gives_the_density_of_the_sites_own_air(site, title):
    site.set(site=SIMULATED | {"elevation": 1500, "rotor": None})
    packet = {"dateTime": TEN, "windSpeed_mps": 6, "outTemp_C": 5.25, title: 1013.25}
    (file := site.folder / "packets.json").write_text(json.dumps(packet))
    site("import", "station", file)
    # The standard atmosphere has 1.048 kg/m³ at 1,600 m.
    assert site.table("predict")["air_density"].item() == approx(1.048, abs=0.01)
