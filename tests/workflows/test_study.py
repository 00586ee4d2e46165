"""A study from import to print: the series, the validation, and the reports on paper."""

import json
import re
import subprocess
import sys
import unicodedata

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader
from pytest import approx

from tests.support.sites import SIMULATED, START, SiteFolder, part, table
from windmast.records.times import DAY, INTERVAL

LEVELS = r"_(40|80|120|200)m"
A4_TEXT_WIDTH = 688
"""In CSS pixels: 182 mm."""
OUTAGE = slice(START + 30 * DAY, START + 33 * DAY - 1)


@pytest.fixture(scope="module")
def study(tmp_path_factory, simulated):
    """Two campaigns, a top level that is seldom measured, and an outage of the station."""
    place = SIMULATED | {"rotor": {"hub_height": 95, "diameter": 90}}
    site = SiteFolder(tmp_path_factory.mktemp("study"), place, heights=[40, 120])
    site.set(alerts=[{"name": "crane", "height": 120, "above": 12}])
    frames = part(simulated, 0, 45)
    reference = pd.concat([part(simulated, *days)["reference"] for days in ((0, 10), (36, 45))])
    reference = reference.filter(regex=LEVELS)
    reference.loc[reference.index % 2400 > 0, "wind_speed_200m"] = np.nan
    station = frames["station"].drop(index=frames["station"].loc[OUTAGE].index)
    forecast = frames["forecast"].loc[: START + 32 * DAY]
    site.fill({"station": station, "reference": reference, "forecast": forecast})
    site("train", "--to", "2024-05-11")
    site("evaluate", "--model", "active", "--out", site.folder / "second")
    site("export", "series", "--height", 95, "--out", site.folder / "series.csv")
    return site


def squeezed(text):
    return "".join(unicodedata.normalize("NFKC", text).split())


def at_the_hub(reference):
    share = np.log(95 / 80) / np.log(120 / 80)
    return (1 - share) * reference["wind_speed_80m"] + share * reference["wind_speed_120m"]


def test_the_series_is_unbroken_and_each_row_has_its_best_origin(study, simulated):
    series, truth = (
        table((study.folder / "series.csv").read_text()),
        at_the_hub(simulated["reference"]),
    )
    assert series.index.tolist() == list(range(START, START + 45 * DAY, INTERVAL))
    origins = series["origin"][[START + round(day * DAY) for day in (5, 20, 31, 32.5, 40)]]
    assert origins.tolist() == ["measured", "estimated", "modelled", "missing", "measured"]
    errors = abs(series["wind_speed"] - truth).groupby(series["origin"]).mean()
    assert errors["measured"] < 0.01
    assert errors["estimated"] < errors["modelled"] < 2
    modelled = series[series["origin"] == "modelled"]
    assert (
        truth[modelled.index].between(modelled["wind_speed_p10"], modelled["wind_speed_p90"]).mean()
        > 0.6
    )
    assert series.drop(columns="origin")[series["origin"] != "missing"].notna().all(axis=None)


def test_a_part_of_the_series_is_as_in_the_whole_and_as_predict_has_it(study):
    period = "--from", "2024-05-20", "--to", "2024-05-21"
    series = study.table("export", "series", "--height", 120, *period)
    assert (
        series["wind_speed"].tolist() == study.table("predict", *period)["wind_speed_120m"].tolist()
    )


def test_the_series_opens_in_brightwind(study):
    """It needs an older pandas than windmast may have, and so gets an environment of its own."""
    program = (
        "import sys, brightwind; data = brightwind.load_csv(sys.argv[1], print_progress=False); "
        "print(len(data), brightwind.coverage(data.wind_speed, '1D').max().item(), "
        "data.wind_speed.mean())"
    )
    uv = [
        sys.executable,
        "-m",
        "uv",
        "run",
        "--no-project",
        "--isolated",
        "--with",
        "brightwind==2.7.0",
    ]
    file = study.folder / "series.csv"
    done = subprocess.run(
        [*uv, "python", "-c", program, file], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    rows, coverage, mean = done.stdout.split()[-3:]
    assert (int(rows), float(coverage)) == approx((45 * 144, 1), abs=0.001)
    assert float(mean) == approx(pd.read_csv(file)["wind_speed"].mean())


def test_a_stored_model_is_validated_at_the_hub_on_the_second_campaign_alone(study, simulated):
    pairs = table((study.folder / "second/pairs.csv").read_text())
    assert pairs.index.min() == START + 36 * DAY
    hub = pairs[pairs["height"] == 95]
    assert hub["reference"].to_numpy() == approx(
        at_the_hub(simulated["reference"])[hub.index], abs=0.01
    )
    found = (
        pd.read_csv(study.folder / "second/validation.csv").query("height == 95").set_index("group")
    )
    slope = hub["estimate"].cov(hub["reference"]) / hub["reference"].var()
    expected = [
        slope,
        hub["estimate"].corr(hub["reference"]) ** 2,
        (hub["estimate"] - hub["reference"]).mean(),
    ]
    assert found.loc["all", ["slope", "r2", "bias"]].tolist() == approx(expected, abs=1e-3)
    for kind in ("sector", "speed"):
        assert found.filter(like=kind, axis=0)["records"].sum() == len(hub)
    assert "error at 95\xa0m" in (study.folder / "second/report.html").read_text()
    assert "trained on all of these" in study.error(
        "evaluate", "--model", "active", "--to", "2024-05-09"
    )


def test_without_a_hub_the_highest_well_covered_level_is_judged(study, tmp_path):
    state = str(study.config.state_dir)
    site = SiteFolder(tmp_path, SIMULATED | {"rotor": None}, state_dir=state)
    assert "At 120 m: slope" in site("evaluate", "--model", "active", "--out", tmp_path)
    assert "300 m cannot be scored" in site.error("evaluate", "--model", "active", "--height", 300)


def test_predict_warns_of_the_training_period(study):
    said = [
        study.spawn("predict", "--model", "active", "--from", day, "--to", "2024-05-13").stderr
        for day in ("2024-05-10", "2024-05-12")
    ]
    assert ["training period" in each for each in said] == [True, False]


@pytest.mark.parametrize(
    "command", [("climate",), ("evaluate", "--model", "active")], ids=lambda words: words[0]
)
def test_each_cell_of_a_report_is_on_its_printed_pages(study, browser, command, tmp_path):
    said = study(*command, "--out", tmp_path)
    now, one, three = map(float, re.findall(r"([\d.]+)%", said.partition("uncertain by")[2])[:3])
    assert now >= one >= three
    assert now > three
    page = browser.new_page()
    page.goto((tmp_path / "report.html").as_uri())
    page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    pages = [squeezed(each.extract_text()) for each in PdfReader(tmp_path / "report.pdf").pages]
    cells = (
        "all => all.map(table => [...table.rows].map(row => [...row.cells].map(c => c.innerText)))"
    )
    for head, first, *rest in page.locator("table").evaluate_all(cells):
        for together in (head + first, *rest):
            assert any(all(squeezed(cell) in text for cell in together) for text in pages), together
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
    edges = "all => all.map(each => each.getBoundingClientRect().right)"
    assert max(page.locator("table, svg").evaluate_all(edges)) <= A4_TEXT_WIDTH + 1
    assert not re.search(r"[a-z]_[a-z]", page.inner_text("body"))


def test_an_iea_description_fills_in_heights_booms_and_calibrations(tmp_path):
    def cups(channel, height, boom):
        columns = [{"column_name": f"{channel}Avg", "statistic_type_id": "avg"}]
        return {
            "name": channel,
            "measurement_type_id": "wind_speed",
            "height_m": height,
            "logger_measurement_config": [{"slope": 0.05, "offset": 0.2, "column_name": columns}],
            "sensor": [{"calibration": [{"slope": 0.055, "offset": 0.32}]}],
            "mounting_arrangement": [{"boom_orientation_deg": boom}],
        }

    vane = cups("CH7", 78, 0) | {"measurement_type_id": "wind_direction"}
    location = {
        "logger_main_config": [{"offset_from_utc_hrs": 1, "timestamp_is_end_of_period": True}],
        "measurement_point": [
            cups("CH1", 80.1, 0),
            cups("CH2", 80.2, 180),
            cups("CH3", 40.2, 0),
            vane,
        ],
    }
    (tmp_path / "mast.json").write_text(json.dumps({"measurement_location": [location]}))
    rows = "2024-05-01 01:10,6,7,5,180\n2024-05-01 01:20,9,8,5.5,0\n"
    (tmp_path / "mast.csv").write_text(f"time,CH1Avg,CH2Avg,CH3Avg,CH7Avg\n{rows}")
    site = SiteFolder(tmp_path)
    place = "--name", "a", "--latitude", 47, "--longitude", 2, "--station-height", 40
    site("init", *place, "--force", "--iea", tmp_path / "mast.json")
    site("import", "mast", tmp_path / "mast.csv")
    found = site.table("export", "reference")["wind_speed_80.1m"]
    assert found.to_dict() == approx({START: 1.1 * 7 + 0.1, START + INTERVAL: 1.1 * 9 + 0.1})
    assert site.table("export", "station")["wind_speed_40m"][START] == approx(5.6)
