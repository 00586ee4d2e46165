import numpy as np
import pandas as pd
import pytest
import windkit

from tests.support.sites import START, SiteFolder, part, table
from windmast.demo import simulator
from windmast.records.times import DAY

CURVE = "speed (m/s),power (kW)\n3,0\n6,400\n9,1500\n12,3000\n25,3000\n"


@pytest.fixture(scope="module")
def truth():
    """Three years, of which the last two are windier."""
    frames = simulator.simulate(START - 1096 * DAY, 1096, seed=4)
    for frame in frames.values():
        frame.loc[START - 731 * DAY :, frame.filter(like="speed").columns] *= 1.15
    return frames


@pytest.fixture(scope="module")
def assessed(tmp_path_factory, truth):
    site = SiteFolder(tmp_path_factory.mktemp("climate"), heights=[40, 120, 300])
    site.set(alerts=[{"name": "crane", "height": 120, "value": "wind_speed", "above": 11}])
    first_year = part(truth, -1096, -731)
    reference = part(truth, -821, -761)["reference"].filter(regex=r"speed_(40|120|200)m")
    site.fill(truth | {"station": first_year["station"], "reference": reference})
    site("train", "--from", "2022-01-01")
    (site.folder / "curve.csv").write_text(CURVE)
    site("climate", "--out", site.folder / "out", "--power-curve", site.folder / "curve.csv")
    out = site.folder / "out"
    return (
        out,
        pd.read_csv(out / "climate.csv", index_col="height"),
        (out / "report.html").read_text(),
    )


def test_two_months_of_reference_and_a_calm_year_of_station_give_the_long_term(assessed, truth):
    _, found, _ = assessed
    speed = truth["reference"]["wind_speed_120m"]
    assert " ".join(found) == (
        "mean_speed mean_speed_p10 mean_speed_p90 mean_cubed_speed weibull_a weibull_k "
        "power_density basis"
    )
    row = found.loc[120]
    assert row["mean_speed"] == pytest.approx(speed.mean(), rel=0.025)
    assert row["mean_cubed_speed"] == pytest.approx((speed**3).mean(), rel=0.07)
    assert row["power_density"] == pytest.approx(0.61 * row["mean_cubed_speed"], rel=0.03)
    assert found["basis"].tolist() == ["learned", "learned", "extrapolated"]
    width = found["mean_speed_p90"] / found["mean_speed_p10"]
    assert 1 < width[120] < width[300]


def test_the_tab_file_opens_in_windkit_and_agrees_with_the_hourly_series(assessed, monkeypatch):
    for name in ("NAME", "EMAIL", "INSTITUTION"):  # or windkit 2.0 asks for them
        monkeypatch.setenv(f"WINDKIT_{name}", "none")
    out, found, _ = assessed
    climate, hours = (
        windkit.read_bwc(out / "climate_120m.tab", crs=4326),
        table((out / "hourly.csv").read_text()),
    )
    assert len(hours) == 1096 * 24
    assert hours["wind_speed_120m"].mean() == pytest.approx(found["mean_speed"][120], abs=0.02)
    mean = windkit.mean_wind_speed(climate, bysector=False).item()
    assert mean == pytest.approx(found["mean_speed"][120], abs=0.03)
    from_the_west = hours["wind_direction_120m"].between(255, 285, "left").mean()
    assert climate["wdfreq"].sel(sector=270).item() == pytest.approx(from_the_west, abs=0.005)
    assert [climate[name].item() for name in ("south_north", "west_east", "height")] == [47, 2, 120]


def test_the_report_has_energy_workable_hours_the_classical_answers_and_the_step(assessed, truth):
    tables, speed = (
        pd.read_html(assessed[0] / "report.html", index_col=0),
        truth["reference"]["wind_speed_120m"],
    )
    classical, energy, workable = tables[-3:]
    assert list(classical.index[1:3]) == ["regression by sector", "variance ratio"]
    assert classical.iloc[:3, 0].tolist() == pytest.approx([speed.mean()] * 3, rel=0.06)
    expected = (
        np.interp(speed, [3, 6, 9, 12, 25], [0, 400, 1500, 3000, 3000], right=0).mean() * 8.766
    )
    p50, *p90 = energy.iloc[0, :4]
    assert p50 == pytest.approx(expected, rel=0.05)
    assert p90[0] < p90[1] < p90[2] < p50
    assert float(workable["Year"].item()[:-1]) == pytest.approx(100 * (speed <= 11).mean(), abs=3)
    assert "a step of +1" in assessed[2]
    assert "around 2022-05" in assessed[2]
    assert "src=" not in assessed[2]


def test_under_a_year_is_no_climate(site, simulated):
    assert "needs the station's records" in site.error("climate", "--out", site.folder)
    site.fill({"station": part(simulated, 0, 20)["station"][["wind_speed"]]})
    warnings = site.spawn("climate", "--out", site.folder).stderr
    for words in ("This is no climate", "No reference", "standard air density", "no .tab file"):
        assert words in warnings
    assert set(pd.read_csv(site.folder / "climate.csv")["basis"]) == {"physics"}


def test_a_forecast_of_other_weather_is_weak_and_a_period_limits_the_long_term(site, truth):
    forecast = truth["forecast"].iloc[::-1].set_axis(truth["forecast"].index)
    site.set(heights=[80])
    site.fill({"station": part(truth, -40, 0)["station"], "forecast": forecast})
    done = site.spawn("climate", "--from", "2022-01-01", "--to", "2023-07-01", "--out", site.folder)
    assert "2022-01-01 to 2023-06-30, from the forecast" in done.stdout
    for words in ("weak correlation", "share only 40 days", "is short: 1.5 years"):
        assert words in done.stderr


def test_a_second_source_in_the_feed_leaves_the_climate_as_a_reanalysis_gives_it(truth, tmp_path):
    archive, station = truth["forecast"].loc[START - 800 * DAY :], part(truth, -60, 0)["station"]
    weak = (archive / [2, 1]).loc[START - 30 * DAY :]
    lower = weak.rename(columns=lambda name: name.replace("300", "80"))
    runs = {"issued": weak.index // DAY * DAY}
    imports = [
        [{"reanalysis": archive}],
        [{"forecast": archive}, {"forecast": lower}],
        [{"forecast": archive}, {"forecast": weak.assign(**runs)}],
        [{"reanalysis": archive}, {"forecast": lower.assign(**runs)}],
    ]
    means = []
    for number, files in enumerate(imports):
        site = SiteFolder(tmp_path / str(number), heights=[20])
        for each in [{"station": station}, *files]:
            site.fill(each)
        assert f"from the {next(iter(files[0]))}" in site("climate", "--out", site.folder)
        means.append(pd.read_csv(site.folder / "climate.csv")["mean_speed"].item())
    assert means[1:] == pytest.approx([means[0]] * 3, rel=0.03)
