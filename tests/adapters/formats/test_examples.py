import gzip

import netCDF4
import numpy as np
import pytest
from pytest import approx

from tests.support.examples import AT_80_M, STATIONS
from tests.support.reading import TEN, at_ten, read
from windmast.records.times import from_iso


@pytest.mark.parametrize(
    ("name", "text"), (STATIONS | AT_80_M).items(), ids=list(STATIONS | AT_80_M)
)
def test_a_format_needs_no_mapping(name, text):
    level = "_80m" * (name in AT_80_M)
    reading = read(text, "reference" if level else "station")
    expected = {f"wind_speed{level}": 6, f"wind_direction{level}": 240}
    expected |= {"wind_gust": 10} if name == "Tasmota" else {}
    assert (reading.format, reading.rejects) == (name, [])
    assert reading.frame.loc[TEN].dropna().to_dict() == approx(expected, abs=0.01)


def test_a_buoys_direction_of_99_is_no_missing_value():
    assert read(STATIONS["NDBC"]).frame["wind_direction"].fillna(-1).tolist() == [240, -1, 99]


def test_dwds_stamps_before_the_year_2000_are_central_european():
    frame = read(STATIONS["DWD"].replace("2024", "1999")).frame
    assert frame.index.tolist() == [from_iso("1999-03-15T09:00")]


def test_nasas_local_solar_time_follows_the_longitude():
    text = (
        "NASA/POWER\nDates: all in LST\nLocation: Latitude 47 Longitude 31\nYEAR,MO,DY,HR,WS50M\n"
    )
    assert at_ten(f"{text}2024,3,15,12,6\n", "forecast") == {"wind_speed_50m": 6}


def test_each_model_in_open_meteos_table_is_a_member():
    text = "latitude,longitude,utc_offset_seconds\n47,2,0\n\n"
    text += (
        "time,wind_speed_80m_gfs_global (m/s),wind_speed_80m_icon_eu (m/s)\n2024-03-15T10:00,6,7\n"
    )
    frame = read(text, "forecast").frame
    assert frame.set_index("member")["wind_speed_80m"].to_dict() == {"gfs_global": 6, "icon_eu": 7}


def netcdf(path, **variables):
    """Each variable is its dimensions, its values and its attributes."""
    with netCDF4.Dataset(path, "w") as file:
        for name, (dimensions, values, attributes) in variables.items():
            values = np.array(values)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, values.dtype, dimensions.split())
            variable.setncatts(attributes)
            variable[...] = values
    return path.read_bytes()


def test_era5s_grid_is_read_at_the_site_also_gzipped(tmp_path):
    grid, speed = "valid_time latitude longitude", {"units": "m s**-1", "standard_name": "unknown"}
    data = netcdf(
        tmp_path / "a",
        valid_time=("valid_time", [TEN], {"units": "seconds since 1970-01-01"}),
        latitude=("latitude", [47.25, 47.0], {}),
        longitude=("longitude", [359.0, 2.0, 2.25], {}),
        u100=(grid, [[[1.0, 1, 1], [1, 6, 1]]], speed),
        v100=(grid, np.zeros((1, 2, 3)), speed),
        sp=(grid, np.full((1, 2, 3), 101_000.0), {"units": "Pa"}),
    )
    expected = {"wind_speed_100m": 6, "wind_direction_100m": 270, "air_pressure": 1010}
    assert at_ten(data, "forecast") == at_ten(gzip.compress(data), "forecast") == expected


def test_a_masts_bounds_statistics_and_flags_count(tmp_path):
    speed = {"units": "m s-1", "standard_name": "wind_speed"}
    data = netcdf(
        tmp_path / "a",
        time=(
            "time",
            [600.0, 1200],
            {"units": "seconds since 2024-03-15 10:00:00 0:00", "bounds": "b"},
        ),
        b=("time two", [[0.0, 600], [600, 1200]], {}),
        z=("z", [80.0], {"units": "m"}),
        SF=("time z", [[0.7], [0.8]], speed | {"cell_methods": "time: standard_deviation"}),
        F=("time z", [[6.0], [30]], speed),
        qc_F=("time z", [[0], [4]], {}),
    )
    frame = read(data, "reference").frame.fillna(-1)
    assert frame.to_dict("index") == {
        TEN: {"wind_speed_80m": 6, "wind_speed_std_80m": 0.7},
        TEN + 600: {"wind_speed_80m": -1, "wind_speed_std_80m": 0.8},
    }
