"""Instruments' own files. The right values were read from the files by other means."""

import gzip
import shutil

import pytest
from pytest import approx

from tests.support.sites import SIMULATED
from windmast.records.times import from_iso

WIND = ("wind_speed", "wind_direction", "wind_speed_std")
ZEPHIR = "zephir/ZephIR_Cabauw_ZP738_10min_20200501_v1.CSV"
LIDARS = {
    ZEPHIR: ("2020-05-01", 300, [13.354, 223.861, 0.648]),
    "windcube/WLS7-164_2016_11_24__00_00_00.sta": ("2016-11-24", 158, [3.24, 38.4, 0.54]),
    "windcube/WLS7-72_2016_12_06__00_00_00.sta": ("2016-12-06", 40, [4.80, 178.5, 0.70]),
}


@pytest.fixture
def formats(shared):
    return shared / "formats"


def imported(site, feed, path, *flags):
    site("import", feed, path)
    return site.table("export", feed, *flags)


@pytest.mark.parametrize("name", LIDARS)
@pytest.mark.parametrize("packed", [False, True])
def test_a_lidars_file_is_recognised_from_its_content(site, formats, tmp_path, name, packed):
    data = (formats / name).read_bytes()
    (tmp_path / "nameless").write_bytes(gzip.compress(data) if packed else data)
    day, height, values = LIDARS[name]
    record = imported(site, "reference", tmp_path / "nameless").loc[from_iso(day)]
    assert [record[f"{each}_{height}m"] for each in WIND] == values


def test_a_zephir_from_a_european_computer_with_another_offset_reads_alike(site, formats, tmp_path):
    text = (formats / ZEPHIR).read_text("cp1252")
    head, rest = text.split("\n", 1)
    assert "UTC +0" in head
    text = f"{head.replace('UTC +0', 'UTC +2')}\n{rest}".replace(",", ";").replace(".", ",")
    (tmp_path / "z.csv").write_text(text.replace("/05/", ".05."), "cp1252")
    record = imported(site, "reference", tmp_path / "z.csv").loc[from_iso("2020-04-30T22:00")]
    assert [record[f"{each}_300m"] for each in WIND] == LIDARS[ZEPHIR][2]


def test_a_windcubes_speed_at_no_availability_is_left_out(site, formats):
    records = imported(site, "reference", formats / list(LIDARS)[1])
    assert "wind_speed_198m" not in records.iloc[0].dropna()


def test_an_hourly_toa5_is_stamped_at_the_start(site, formats):
    record = imported(site, "station", formats / "toa5/promice.dat").loc[
        from_iso("2019-05-26T11:00")
    ]
    assert record[[*WIND[:2], "air_temperature", "air_pressure"]].tolist() == approx(
        [0.944, 206.1, -2.071, 913]
    )


@pytest.mark.parametrize(
    ("name", "first"),
    [("toa5/mast_resaved.csv", "15:20"), ("table/mast_two_digit_years.csv", "15:30")],
)
def test_a_masts_dates_are_settled_by_midnight(site, formats, name, first):
    site.set(feeds={"reference": {"columns": {"wind_speed_80m": "Spd80mN"}}})
    records = imported(site, "reference", formats / name)
    assert (records.index[0], records["wind_speed_80m"].iloc[0]) == (
        from_iso(f"2016-01-09T{first}"),
        8.37,
    )


def test_an_nrg_export_is_averaged_and_its_stuck_cups_are_flagged(site, formats):
    records = imported(site, "reference", next(formats.glob("nrg/*.txt")))
    assert records.index[0] == from_iso("2022-03-17T05:00")
    assert records.filter(like="air_temperature").iloc[0, 0] == approx(22.8, abs=0.1)
    speeds = r"wind_speed_\d"
    assert records.filter(regex=speeds).isna().all(axis=None)
    assert site.table("export", "reference", "--raw").filter(regex=speeds).notna().any(axis=None)


@pytest.mark.parametrize(
    ("name", "place", "time", "speed", "direction"),
    [
        ("wrfout/tibet_d01.nc", (30.1348, 87.1560), "2005-09-21", 7.77, 263),
        ("wrfout/pacific_2014-10-01_00_00_00", (19.4076, -123.4157), "2014-10-01", 8.30, 2),
        ("tslist/FINO.d01.TS", (54.01, 6.59), "2020-05-17T00:10", 7.0, 270),
    ],
)
def test_wrf_gives_the_wind_at_the_site_turned_to_true_north(
    site, formats, name, place, time, speed, direction
):
    site.set(site=SIMULATED | dict(zip(("latitude", "longitude"), place, strict=True)))
    record = imported(site, "forecast", formats / name).loc[from_iso(time)]
    assert record["wind_speed_100m"] == approx(speed, abs=0.1)
    assert record["wind_direction_100m"] == approx(direction, abs=1)


@pytest.mark.parametrize("name", ["wrfout/tibet_d01.nc", "tslist/FINO.d01.TS"])
def test_a_site_outside_the_domain_is_an_error(site, formats, name):
    assert "does not cover the site" in site.error("import", "forecast", formats / name)


def test_a_tslist_without_its_wind_files_says_so(site, formats, tmp_path):
    site.set(site=SIMULATED | {"latitude": 54.01, "longitude": 6.59})
    alone = shutil.copy(formats / "tslist/FINO.d01.UU", tmp_path)
    assert "FINO.d01.PH beside it" in site.error("import", "forecast", alone)
