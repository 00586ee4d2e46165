"""`import mast`, `import --replace` and `forget`."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.support.servers import Listener, until
from tests.support.sites import START, part
from windmast.cli import app


@pytest.fixture
def mast(site, simulated):
    """A file with all levels, whose vanes are two metres below their cups."""
    frames = part(simulated, 0, 8)
    above = frames["reference"].filter(regex="(speed|direction)_(40|80)m")
    vanes = {"wind_direction_40m": "wind_direction_38m", "wind_direction_80m": "wind_direction_78m"}
    below = frames["station"][["wind_speed", "wind_direction", "air_temperature"]]
    below = below.rename(
        columns={"wind_speed": "wind_speed_10m", "wind_direction": "wind_direction_8m"}
    )
    return site.write({"mast": below.join(above.rename(columns=vanes))}) / "mast.csv"


def test_a_mast_is_split_at_the_stations_height_and_its_vanes_are_scored(site, mast, tmp_path):
    site("import", "mast", mast)
    assert list(site.table("export", "station")) == [
        "wind_speed_10m",
        "wind_direction_8m",
        "air_temperature",
    ]
    assert list(site.table("export", "reference").filter(like="speed")) == [
        "wind_speed_40m",
        "wind_speed_80m",
    ]
    site("evaluate", "--out", tmp_path)
    ours = pd.read_csv(tmp_path / "scores.csv").query("method == 'windmast'")
    assert ours["direction_mae"].between(0.5, 10).tolist() == [True, True]


def test_a_mast_without_the_stations_level_is_refused_with_its_levels(site, mast):
    site.set(site=site.settings["site"] | {"station_height": 12})
    assert "but at 10, 40, 80" in site.error("import", "mast", mast)


def test_a_mast_that_was_imported_as_both_feeds_is_not_scored_and_can_be_replaced(site, mast):
    site("import", "station", mast)
    site("import", "reference", mast)
    assert site("train").count("not scored") == 3
    assert "is a copy of the reference" in site.error("evaluate")
    told = site("import", "mast", mast, "--replace", "--yes")
    assert "lose their wind_speed_40m, wind_speed_80m" in told and "is set aside" in told
    assert site.status()["model"] is None
    assert "wind_speed_80m" not in site.table("export", "station")
    assert "Nothing that is stored goes" in site("import", "mast", mast, "--replace")


def test_only_the_copied_height_is_left_out_of_the_report(site, simulated, tmp_path):
    frames = part(simulated, 0, 8)
    reference = frames["reference"][["wind_speed_40m", "wind_speed_80m"]]
    site.fill(
        {"station": frames["station"].join(reference["wind_speed_40m"]), "reference": reference}
    )
    site("evaluate", "--out", tmp_path)
    assert set(pd.read_csv(tmp_path / "scores.csv")["height"]) == {80}
    assert "is a copy of the reference" in (tmp_path / "report.html").read_text()


def test_replacing_leaves_other_periods_and_does_nothing_if_a_file_is_refused(site, simulated):
    site.fill({"station": (station := part(simulated, 0, 3)["station"])})
    days = {f"day{n}": part(simulated, n, n + 1)["station"][["wind_speed"]] + 1 for n in (0, 2)}
    folder = site.write(days)
    paths = [folder / f"{name}.csv" for name in days]
    site.error("import", "station", *paths, folder / "absent.csv", "--replace", "--yes")
    site("import", "station", *paths, "--replace", "--dry-run")
    assert site.table("export", "station", "--raw")["air_temperature"].count() == 3 * 144
    site("import", "station", *paths, "--replace", "--yes")
    found = site.table("export", "station", "--raw")
    assert found["air_temperature"].dropna().index.equals(station.index[144:288])
    assert (found["wind_speed"] - station["wind_speed"]).round().tolist() == [1] * 144 + [
        0
    ] * 144 + [1] * 144


@pytest.mark.parametrize(("answer", "left"), [("y\n", 0), ("n\n", 144), ("", 144)])
def test_forget_says_what_goes_and_asks(site, simulated, answer, left):
    site.fill({"station": part(simulated, 0, 1)["station"]})
    result = CliRunner().invoke(app, ["forget", "station", "-c", str(site.file)], input=answer)
    assert "144 records of station" in result.output
    with site.store() as store:
        assert store.records.count("station", 0, 2 * START) == left


def test_forget_takes_names_and_quantities_and_refuses_one_that_is_not_there(site, simulated):
    site.fill({"reference": part(simulated, 0, 1)["reference"].filter(regex="_(40|80)m")})
    assert "no column wind_speed_90m" in site.error(
        "forget", "reference", "--columns", "wind_speed_90m"
    )
    site("forget", "reference", "--columns", "wind_speed_std,wind_direction_40m", "--yes")
    assert list(site.table("export", "reference")) == [
        "wind_speed_40m",
        "wind_speed_80m",
        "wind_direction_80m",
    ]


def test_beside_the_service_the_profiles_follow_what_is_forgotten(live, broker, simulated):
    with Listener(broker.port) as sender, live.running():
        sender.send_all(live.messages({"station": part(simulated, 0, 1)["station"]}))
        until(lambda: live.is_idle(144))
        live("forget", "station", "--from", "2024-05-01T06:00", "--to", "2024-05-01T12:00", "-y")
        live("forget", "station", "--columns", "wind_speed_std", "-y")
        until(lambda: live.is_idle(108))
    published, expected = live.table("export", "profiles"), live.table("predict")
    assert len(published) == 108
    assert published["turbulence_intensity_100m"].equals(expected["turbulence_intensity_100m"])
