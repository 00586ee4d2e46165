import pytest

import windmast
from tests.support.manual import blocks
from tests.support.sites import part


def test_the_public_names():
    assert sorted(windmast.__all__) == [
        "Model",
        "Site",
        "WindmastError",
        "fit",
        "load_model",
        "predict",
        "read_file",
        "save_model",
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
