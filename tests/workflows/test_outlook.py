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
