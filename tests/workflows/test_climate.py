import numpy as np
import pandas as pd
import pytest
import windkit

from tests.support.sites import SIMULATED, START, SiteFolder, part, table
from windmast.demo import simulator
from windmast.evaluation.turbulence import class_of
from windmast.models.climate.extremes import fifty_year_wind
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
    station = first_year["station"].drop(index=part(truth, -800, -795)["station"].index)
    site.fill(truth | {"station": station, "reference": reference})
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
        "power_density basis extreme_50y extreme_50y_p10 extreme_50y_p90"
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


def test_the_hours_that_the_reference_measured_are_its_own_also_in_an_outage(assessed, truth):
    hours = table((assessed[0] / "hourly.csv").read_text())
    measured = part(truth, -821, -761)["reference"]["wind_speed_120m"].iloc[::6]
    own = hours.loc[measured.index]
    assert set(own["source"]) == {"reference"}
    assert (abs(own["wind_speed_120m"] - measured) < 0.011).mean() > 0.99


def test_the_tables_agree_with_each_other(assessed):
    out, found, _ = assessed
    sectors, energy, turbulence, recovery = (
        pd.read_csv(out / f"{name}.csv") for name in ("sectors", "energy", "turbulence", "recovery")
    )
    means = (sectors["frequency"] * sectors["mean_speed"]).groupby(sectors["height"]).sum()
    assert means.tolist() == pytest.approx(found["mean_speed"].tolist(), rel=0.002)
    values = energy.set_index("quantity")["value"]
    one_year = np.linalg.norm(values.filter(like="Uncertainty"))
    assert values["P90 of 1 year"] == pytest.approx(values["P50"] * (1 - 1.28 * one_year), rel=1e-3)
    overall = turbulence.query("sector == 'all' and speed == 'all'")["turbulence_intensity"]
    assert overall.is_monotonic_decreasing
    assert recovery["usable"].le(recovery["received"]).all()
    assert recovery.query("feed == 'station' and column == 'wind_speed'")["received"].min() < 0.95
    assert found["extreme_50y"].isna().all()


def test_a_vane_that_fails_in_strong_wind_lowers_no_mean(site, simulated):
    station = part(simulated, 0, 30)["station"]
    station.loc[station["wind_speed"] > station["wind_speed"].quantile(0.7), "wind_direction"] = (
        np.nan
    )
    site.set(heights=[80], site=SIMULATED | {"rotor": {"hub_height": 95, "diameter": 80}})
    site.fill({"station": station})
    site("climate", "--out", site.folder)
    mean = pd.read_csv(site.folder / "climate.csv", index_col="height")["mean_speed"][95]
    sectors = pd.read_csv(site.folder / "sectors.csv").query("height == 95")
    assert (sectors["frequency"] * sectors["mean_speed"]).sum() == pytest.approx(mean, rel=0.01)
    lines = (site.folder / "climate_95m.tab").read_text().splitlines()
    shares, bins = np.array(lines[3].split(), dtype=float) / 100, np.loadtxt(lines[4:])
    assert (bins[:, 0] - 0.5) @ bins[:, 1:] @ shares / 1000 == pytest.approx(mean, rel=0.01)
    assert ">Year<" not in (site.folder / "report.html").read_text()


def test_the_fifty_year_wind_of_gumbel_maxima_lies_within_its_interval():
    random, times = np.random.default_rng(0), np.arange(0, 20 * 8766) * 3600
    true, held = 1.04 * (25 + 2 * np.log(50)), []
    for _ in range(100):
        speed = np.full(len(times), 7.0)
        speed[100::8766] = random.gumbel(25, 2, 20)
        _, low, high = fifty_year_wind(pd.Series(speed, times), doubt=0)
        held.append(low < true < high)
    assert np.mean(held) == pytest.approx(0.8, abs=0.1)
    assert np.isnan(fifty_year_wind(pd.Series(speed, times).iloc[: 9 * 8766], 0)).all()


def test_the_turbulence_class_is_judged_in_the_standards_range_alone():
    speeds = np.arange(3.0, 26)
    p90 = pd.Series(0.135 * (0.75 * speeds + 5.6) / speeds, speeds)
    p90.loc[:6] = 0.5
    assert str(class_of(p90)) == "class B, over the standard's range of 7 to 25 m/s"
    assert "the records end at 17 m/s" in str(class_of(p90.loc[:17]))
    assert class_of(p90.loc[:12]).name is None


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
        means.append(pd.read_csv(site.folder / "climate.csv")["mean_speed"][0])
    assert means[1:] == pytest.approx([means[0]] * 3, rel=0.03)
