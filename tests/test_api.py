import pandas as pd
import pytest

import windmast
from tests.support.manual import blocks
from tests.support.sites import part
from windmast.demo.simulator import SITE


def test_the_public_names():
    assert sorted(windmast.__all__) == [
        "Model",
        "Site",
        "WindmastError",
        "climate",
        "evaluate",
        "fit",
        "load_model",
        "outlook",
        "predict",
        "read_file",
        "save_model",
        "untrained_model",
    ]


def test_the_manuals_program_gives_the_numbers_of_the_commands(site, simulated, monkeypatch):
    site.set(
        site={"name": "hill", "latitude": 51.97, "longitude": 4.93, "station_height": 10},
        heights=[80, 120],
    )
    site.fill({feed: part(simulated, 0, 5)[feed] for feed in ("station", "reference")})
    site("train")
    monkeypatch.chdir(site.folder / "tables")
    exec(blocks("docs/commands.md", "python")[0], names := {})
    for column in ("wind_speed_120m", "wind_speed_p90_80m", "turbulence_intensity_80m"):
        assert names["profiles"][column].tolist() == site.table("predict")[column].tolist()
    site("climate", "--out", site.folder)
    by_command = pd.read_csv(site.folder / "climate.csv", index_col="height")["mean_speed"]
    assert names["long_term"]["mean_speed"][120] == pytest.approx(by_command[120], abs=1e-3)
    physics = site.table("predict", "--method", "physics")["wind_speed_120m"]
    bias = (physics - site.table("export", "reference")["wind_speed_120m"]).mean()
    line = names["validation"].query("height == 120 and group == 'all'")
    assert line["bias"].item() == pytest.approx(bias, abs=1e-3)
    assert names["next_hours"]["lead"].tolist() == [1, 2, 3, 4, 5, 6]


def test_a_model_prints_as_a_few_lines(model):
    assert len(repr(model)) < 1000
    assert "held-out error" in repr(model)


def test_several_files_of_a_mast_are_read_as_its_two_feeds(tmp_path):
    for day, speed in ((1, 5), (2, 6)):
        text = f"time,wind_speed_10m,wind_speed_80m\n2024-05-0{day}T10:00Z,{speed},{speed + 2}\n"
        (tmp_path / f"{day}.csv").write_text(text)
    with pytest.warns(UserWarning, match="no vane"):
        station, reference = windmast.read_file(tmp_path.glob("*.csv"), "mast", site=SITE)
    assert station["wind_speed_10m"].tolist() == [5, 6]
    assert reference.to_dict("list") == {"wind_speed_80m": [7, 8]}


def test_a_frame_without_times_is_refused(model, simulated):
    with pytest.raises(windmast.WindmastError, match="needs times"):
        windmast.predict(model, simulated["station"].reset_index(drop=True))


def test_what_import_would_report_is_a_warning_and_a_plain_table_gives_none(tmp_path, recwarn):
    (path := tmp_path / "a.csv").write_text("time,wind_speed\n2024-05-01T10:00Z,5\n")
    windmast.read_file(path)
    assert not recwarn.list
    path.write_text("time,Speed,Batt\n2024-05-01 10:00,5,12\n2024-05-01 10:10,calm,12\n")
    assert windmast.read_file(path, ignore=["Volt"])["wind_speed"].tolist() == [5]
    told = " ".join(str(each.message) for each in recwarn)
    assert all(word in told for word in ("line 3", "Batt", "Volt", "UTC", "Speed is in m/s"))
