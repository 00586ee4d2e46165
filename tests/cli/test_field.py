import pandas as pd
import pytest

from tests.support.sites import command, error_of, table

STATIONS = (
    "station,latitude,longitude,elevation\n01,48,-3,10\nb,48.3,-3,\nc,48,-2.5,90\ntwin,48,-2.5,90\n"
)


@pytest.fixture
def network(tmp_path):
    rows = ["time,station,wind_speed,wind_direction"]
    rows += [f"2024-01-01 00:00,{name},6,355" for name in ("01", "b", "c", "twin")]
    rows += [f"2024-01-01 01:00,{name},6,355" for name in ("01", "c", "twin")]
    (tmp_path / "stations.csv").write_text(STATIONS)
    (tmp_path / "records.csv").write_text("\n".join(rows))
    return tmp_path / "stations.csv", tmp_path / "records.csv"


def test_stations_may_share_a_place_and_a_time_with_too_few_stays_empty(network, tmp_path):
    (tmp_path / "points.csv").write_text("station,latitude,longitude\n007,48.1,-2.8\n")
    found = table(command("field", "estimate", *network, "--at", tmp_path / "points.csv"))
    assert found.iloc[0].tolist() == ["007", 6, 355]
    assert found.iloc[1].isna().tolist() == [False, True, True]


def test_too_few_stations_get_a_clear_message(network):
    network[0].write_text(STATIONS.replace("48.3", "48"))
    assert "3 different places" in error_of("field", "estimate", *network, "--at", network[0])


def test_brittany_is_scored_and_drawn(shared, tmp_path):
    files = shared / "data/brittany/stations.csv", shared / "data/brittany/records.csv.gz"
    methods = [f"--method={each}" for each in ("gaussian-process", "nearest", "inverse-distance")]
    command("field", "score", *files, "--every", 20, *methods, "--out", tmp_path / "s.csv")
    default, *simple = pd.read_csv(tmp_path / "s.csv")["unexplained"]
    assert default <= 0.145
    assert simple == pytest.approx([0.222, 0.156], abs=0.002)
    command("field", "map", *files, "--out", tmp_path / "map.png")
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
