import shutil

import numpy as np
import pandas as pd
import pytest

from tests.support.sites import START, SiteFolder, part, table
from windmast.records.times import DAY, HOUR, iso, to_seconds

SPLIT = START + 30 * DAY
PERIOD = "--from", iso(SPLIT), "--to", iso(SPLIT + 12 * DAY)


def weak_forecast(simulated):
    """Runs of each midnight, 48 h long, which know the wind but halve it."""
    truth = simulated["station"].loc[lambda f: f.index % HOUR == 0]
    truth = pd.DataFrame(
        {"wind_speed_10m": truth["wind_speed"] / 2, "wind_direction_10m": truth["wind_direction"]}
    )
    runs = range(START, START + 45 * DAY, DAY)
    return pd.concat(truth.loc[t : t + 2 * DAY].assign(issued=t) for t in runs).sort_index(
        kind="stable"
    )


@pytest.fixture(scope="module")
def frames(simulated):
    return {"station": part(simulated, 0, 45)["station"], "forecast": weak_forecast(simulated)}


def trained(folder, frames):
    site = SiteFolder(folder, heights=[10, 120])
    site.fill(frames)
    assert "The outlook learned" in site("train", "--to", iso(SPLIT))
    return site


@pytest.fixture(scope="module")
def fitted(tmp_path_factory, frames):
    return trained(tmp_path_factory.mktemp("fitted"), frames)


def test_without_a_reference_it_learns_to_correct_a_forecast_that_is_too_weak(fitted, frames):
    found = fitted.table("outlook", *PERIOD, "--leads", "1,12")
    assert list(found)[:3] == ["issued", "lead", "wind_speed_10m"]
    assert (found.index - to_seconds(found["issued"]) == HOUR * found["lead"]).all()
    assert len(found) == 2 * 12 * 24
    truth = frames["station"].reindex(found.index)
    assert abs(found["wind_speed_10m"] - truth["wind_speed"]).mean() < 0.25
    turn = (found["wind_direction_10m"] - truth["wind_direction"] + 180) % 360 - 180
    assert abs(turn).median() < 3
    names = "speed_p10", "speed", "gust", "gust_p90"
    assert (np.diff(found[[f"wind_{name}_120m" for name in names]]) > 0).all()


def test_it_reaches_as_far_as_the_forecast_that_had_been_issued(fitted):
    found = fitted.table(
        "outlook", "--from", iso(SPLIT + 20 * HOUR), "--to", iso(SPLIT + 21 * HOUR)
    )
    assert found["lead"].tolist() == list(range(1, 29))


def test_the_future_changes_nothing(fitted, frames, tmp_path):
    moment = SPLIT + DAY + 7 * HOUR
    station, forecast = frames["station"].copy(), frames["forecast"].copy()
    station.loc[moment + 1 :, "wind_speed"] *= 1.5
    forecast.loc[forecast["issued"] > moment, "wind_speed_10m"] += 4
    other = trained(tmp_path, {"station": station, "forecast": forecast})
    until, after = (
        ("--from", iso(t - 5 * HOUR), "--to", iso(t + 1)) for t in (moment, moment + HOUR)
    )
    assert other("outlook", *until) == fitted("outlook", *until)
    assert other("outlook", *after) != fitted("outlook", *after)


def test_with_a_dead_station_it_goes_on_from_the_corrected_forecast_and_says_so(frames, tmp_path):
    site = trained(tmp_path, frames | {"station": frames["station"].loc[: SPLIT - HOUR]})
    found = site.table("outlook", *PERIOD, "--leads", "3")
    assert set(found["source"]) == {"forecast"}
    truth = frames["station"]["wind_speed"].reindex(found.index)
    assert abs(found["wind_speed_10m"] - truth).mean() < 0.25


def test_without_a_forecast_it_ends_at_six_hours_and_untrained_it_holds_the_present(site, frames):
    site.fill({"station": frames["station"].iloc[:100]})
    done = site.spawn("outlook")
    found, present = table(done.stdout), site.table("predict").iloc[-1]
    assert found["lead"].tolist() == [1, 2, 3, 4, 5, 6]
    assert found["wind_speed_80m"].tolist() == [present["wind_speed_80m"]] * 6
    assert found["wind_speed_p90_80m"].is_monotonic_increasing
    assert "not fitted" in done.stderr
    assert "ends at 6 h" in site.error("outlook", "--leads", "12")
    assert "whole hours from 1 to 48" in site.spawn("outlook", "--leads", "0.5").stderr


def test_evaluate_shows_error_against_lead_and_says_when_a_forecast_flatters(fitted, frames, site):
    site.fill(
        frames | {"forecast": frames["forecast"].groupby(level=0).last().drop(columns="issued")}
    )
    for each, flattered in ((fitted, False), (site, True)):
        each("evaluate", "--out", out := each.folder / "report")
        scores = pd.read_csv(out / "outlook.csv", index_col="lead")
        assert (scores["mae"] < scores[["holding_mae", "forecast_mae"]].min(axis=1)).all()
        assert scores["holding_mae"][12] > scores["holding_mae"][1]
        assert ("flatter" in (out / "report.html").read_text()) == flattered


def test_forgetting_what_it_learned_from_makes_it_untrained(frames, tmp_path):
    site = trained(tmp_path, frames)
    assert "The outlook learned from them" in site("forget", "forecast", "--yes")
    assert "not fitted" in site.spawn("outlook").stderr


def test_a_forecast_that_came_after_the_training_is_not_trusted(frames, tmp_path):
    site = trained(tmp_path, {"station": frames["station"]})
    site.fill({"forecast": frames["forecast"]})
    found = site.table("outlook", *PERIOD, "--leads", "3,12")
    assert found.groupby("lead")["source"].first().tolist() == ["station", "station and forecast"]
    truth = frames["station"]["wind_speed"].reindex(found.index)
    assert (truth > found["wind_speed_p90_10m"]).mean() < 0.25
    assert "not corrected" in site.spawn("outlook").stderr


MOMENT = SPLIT + 5 * DAY + 6 * HOUR
AT_THE_MOMENT = "--from", iso(MOMENT), "--to", iso(MOMENT + 1)


@pytest.fixture
def copy(fitted, tmp_path):
    shutil.copytree(fitted.folder, tmp_path / "copy")
    return SiteFolder(tmp_path / "copy", heights=[10, 120])


def newer_run(frames, issued=MOMENT - HOUR):
    """The forecast's own wind, for a week, as a run that replaces all others."""
    wind = frames["forecast"].groupby(level=0).last().loc[issued : MOMENT + 7 * DAY]
    return wind.assign(issued=issued)


@pytest.mark.parametrize("factor", [0, 1 / 3.6])
def test_a_run_that_collapses_is_set_aside_at_once_and_named(copy, frames, factor):
    run = newer_run(frames)
    run["wind_speed_10m"] *= factor
    copy.fill({"forecast": run})
    done = copy.spawn("outlook", *AT_THE_MOMENT)
    assert table(done.stdout)["source"].tolist() == ["station"] * 6
    assert "is set aside" in done.stderr


def test_a_forecast_gust_counts_and_breaks_a_window(copy, frames):
    copy.set(alerts=[{"name": "crane", "height": 10, "value": "wind_gust_p90", "above": 24}])
    run = newer_run(frames).assign(wind_gust_10m=3.0)
    run.loc[MOMENT + 20 * HOUR, "wind_gust_10m"] = 27
    copy.fill({"forecast": run})
    outlook = copy.table("outlook", *AT_THE_MOMENT).set_index("lead").loc[20]
    assert 27 <= outlook["wind_gust_10m"] < outlook[["wind_gust_p90_10m", "wind_gust_120m"]].min()
    windows = copy.table("outlook", "--windows", *AT_THE_MOMENT)
    assert list(windows) == ["end", "issued", "alert", "chance"]
    assert ((windows.index - MOMENT) / HOUR).tolist() == [1, 22]
    assert ((to_seconds(windows["end"]) - MOMENT) / HOUR).tolist() == [18, 48]


def test_an_old_run_has_a_wider_band_and_is_named(copy, frames):
    def width():
        found = copy.table("outlook", *AT_THE_MOMENT, "--leads", "24").iloc[0]
        return found["wind_speed_p90_10m"] - found["wind_speed_p10_10m"]

    fresh = width()
    copy("forget", "forecast", "--from", iso(SPLIT + HOUR), "--yes")
    copy.fill({"forecast": newer_run(frames, issued=SPLIT + HOUR)})
    assert width() > 1.2 * fresh
    assert "5 days old" in copy.spawn("outlook", *AT_THE_MOMENT).stderr


def test_the_correction_of_one_source_is_not_applied_to_another(copy, frames):
    own = copy.table("outlook", *AT_THE_MOMENT)
    run = newer_run(frames).rename(columns=lambda name: name.replace("10m", "12m"))
    copy.fill({"forecast": run.assign(wind_speed_12m=2 * run["wind_speed_12m"])})
    beside = copy.table("outlook", *AT_THE_MOMENT)
    assert abs(beside["wind_speed_10m"] - own["wind_speed_10m"]).max() < 0.05
    assert (len(own), len(beside)) == (42, 48)
    copy("forget", "forecast", "--from", iso(SPLIT + HOUR), "--yes")
    copy.fill({"forecast": run.assign(wind_speed_12m=2 * run["wind_speed_12m"])})
    done = copy.spawn("outlook", *AT_THE_MOMENT)
    found = table(done.stdout)["wind_speed_10m"].iloc[24:]
    assert found.mean() == pytest.approx(frames["station"]["wind_speed"][found.index].mean(), 0.1)
    assert "not corrected" in done.stderr


def test_evaluate_scores_the_sites_windows(copy):
    copy.set(alerts=[{"name": "crane", "height": 10, "above": 7}])
    copy("evaluate", "--out", copy.folder)
    scores = pd.read_csv(copy.folder / "windows.csv", index_col="alert").loc["crane"]
    assert scores["windows"] > 100 and scores["held"] > 0.9 and 0.5 < scores["offered"] <= 1
    assert "Windows for work" in (copy.folder / "report.html").read_text()


def test_a_model_file_carries_the_outlook_and_its_card_names_the_source(site, simulated, tmp_path):
    known = part(simulated, 0, 8)
    site.fill(known)
    assert "forecast (the source with wind at 300 m)" in " ".join(site("train").split())
    site("models", "export", "--out", file := tmp_path / "hill.windmast")
    other = SiteFolder(tmp_path / "other")
    other.fill({feed: known[feed] for feed in ("station", "forecast")})
    assert "Its outlook is in use" in other("models", "import", file)
    period = "--from", iso(START + 6 * DAY), "--to", iso(START + 6 * DAY + 1)
    assert other("outlook", *period) == site("outlook", *period)


def storm(frames, **columns):
    return newer_run(frames).assign(wind_speed_10m=24.0).assign(**columns)


@pytest.mark.parametrize(
    "run",
    [
        lambda frames: storm(frames).rename(columns={"wind_speed_10m": "wind_speed_12m"}),
        lambda frames: pd.concat(
            [newer_run(frames).assign(member=name) for name in "abc"] + [storm(frames, member="d")]
        ),
        lambda frames: storm(frames, wind_gust_10m=30.0)[["issued", "wind_gust_10m"]],
    ],
    ids=["another source", "one member of four", "gusts alone"],
)
def test_a_storm_that_the_mean_does_not_follow_leaves_no_window(copy, frames, run):
    copy.set(alerts=[{"name": "crane", "height": 10, "value": "wind_gust", "above": 22}])
    assert len(copy.table("outlook", "--windows", *AT_THE_MOMENT)) == 1
    copy.fill({"forecast": run(frames).sort_index(kind="stable")})
    assert len(copy.table("outlook", *AT_THE_MOMENT)) >= 42
    assert copy.table("outlook", "--windows", *AT_THE_MOMENT).empty


def test_a_run_that_is_filled_up_with_zeros_is_set_aside(copy, frames):
    run = newer_run(frames)
    run.loc[MOMENT + 3 * HOUR :, "wind_speed_10m"] = 0
    copy.fill({"forecast": run})
    assert set(copy.table("outlook", *AT_THE_MOMENT)["source"]) == {"station"}


def test_a_forecast_that_was_too_weak_stays_aside_when_the_station_falls_silent(site, frames):
    station = frames["station"].loc[MOMENT - 2 * DAY : MOMENT - 2 * HOUR].copy()
    station["wind_speed"] += 12
    site.fill({"station": station, "forecast": frames["forecast"]})
    assert "gives no outlook" in site.error("outlook", *AT_THE_MOMENT)
