import json
import re
import runpy
import time

import pandas as pd
import pytest
import yaml

from tests.support.servers import ROOT, until
from tests.support.sites import neighbourhood
from windmast.adapters.influx import Influx
from windmast.demo import simulator

GRAFANA = ROOT / "grafana"
SERIES = {
    "Speed at $level m": {
        "estimate": "wind_speed_120m",
        "p10": "wind_speed_p10_120m",
        "p90": "wind_speed_p90_120m",
        "gust": "wind_gust_120m",
        "measured": "measured",
    },
    "Direction at $level m": {"direction": "wind_direction_120m"},
    "Turbulence intensity at $level m": {
        "mean": "turbulence_intensity_120m",
        "p90": "turbulence_intensity_p90_120m",
    },
    "Shear exponent": {"shear": "shear_exponent"},
    "Stability": {"stability": "stability_class"},
    "Friction velocity": {"friction": "friction_velocity"},
}


def test_the_generated_files_are_current():
    for name, content in runpy.run_path(GRAFANA / "build.py")["files"]().items():
        assert (GRAFANA / name).read_text() == content, "run `make generated`"


def test_every_query_returns_the_right_data_after_a_replay(live, influx, database, model):
    start = int(time.time()) // 600 * 600 - 86_400
    frames = simulator.simulate(start, days=1, seed=1)
    neighbourhood(live, frames["station"])
    live.set(alerts=[{"name": "crane", "height": 120, "above": 0.5}])
    with live.store() as store:
        store.models.add(model, time.time() - 1000, True, "")

    def ask(text, interval="10m"):
        variables = {
            "${site:regex}": "simulated",
            "$level": "120",
            "$__interval": interval,
            "$timeFilter": f"time >= {start}s AND time < {start + 3 * 86_400}s",
        }
        for name, value in variables.items():
            text = text.replace(name, value)
        return pd.DataFrame(influx.rows(text, database))

    with live.running():
        live("replay", live.write(frames))
        until(lambda: live.is_idle(144))
    with live.running():  # a service reports at once when it starts
        until(
            lambda: influx.count(database, "windmast_health", "running_error") and live.is_idle(144)
        )
        score = live.status()["score"]
        until(lambda: influx.rows("SELECT * FROM wind_alert WHERE next_above != ''", database))
    answers = {}
    for board in (json.loads(path.read_text()) for path in GRAFANA.glob("dashboards/*")):
        assert ask(board["templating"]["list"][1]["query"])["value"].tolist() == ["simulated"]
        for panel in board["panels"]:
            answers[panel["title"]] = found = pd.concat(
                [ask(each["query"]).set_index("time") for each in panel["targets"]], axis=1
            )
            assert found.notna().any().all(), panel["title"]
    table = (
        live.table("predict")
        .copy()
        .assign(measured=live.table("export", "reference")["wind_speed_120m"])
    )
    for title, columns in SERIES.items():
        for name, column in columns.items():
            assert answers[title][name].dropna().to_dict() == table[column].dropna().to_dict()
    heatmap = answers["Speed by time and height"].pivot(columns="level", values="speed").dropna()
    assert (heatmap.to_numpy() == table.filter(regex=r"^wind_speed_\d").to_numpy()).all()
    assert (
        answers["Newest profile: height (m) over speed (m/s)"]["estimate"].tolist()
        == heatmap.iloc[-1].tolist()
    )
    assert answers["Newest profile"].index.tolist() == [table.index[-1]]
    assert answers["Its p90"]["value"].item() == table["wind_speed_p90_120m"].iloc[-1]
    assert answers["Error against the reference, last week"]["error"].dropna().iloc[
        -1
    ] == pytest.approx(score["error"], rel=0.2)
    ahead = answers["History and outlook at $level m"]["gust ahead"].dropna().to_dict()
    assert ahead.items() >= live.table("outlook")["wind_gust_120m"].to_dict().items()
    assert answers["Alerts"][["alert", "state"]].values.tolist() == [["crane", "raised"]]
    assert [set(ask(query)["site"]) for query, _ in rules().values()] == [{"simulated"}] * 6
    firing = [ask(rules()[f"windmast-{name}"][0])["last"].item() for name in ("raised", "unknown")]
    assert firing == [1, 0]
    assert "raised" in ask(board["annotations"]["list"][0]["query"])["state"].tolist()
    assert max(seconds for _, seconds in rules().values()) < 72 * 3600


def rules():
    groups = yaml.safe_load((GRAFANA / "provisioning/alerting/windmast.yaml").read_text())["groups"]
    return {
        rule["uid"]: (
            rule["data"][0]["model"]["query"],
            rule["data"][0]["relativeTimeRange"]["from"],
        )
        for rule in groups[0]["rules"]
    }


def test_a_site_that_died_a_day_ago_stays_silent_beside_one_that_lives(live, influx, database):
    now, (query, seconds) = int(time.time()), rules()["windmast-silent"]
    ages = {"dead": 86_400, "alive": 60}
    lines = [f"windmast_health,site={site} stale=0 {now - age}" for site, age in ages.items()]
    Influx(live.config.influxdb).write(lines)
    rows = influx.rows(query.replace("$timeFilter", f"time > now() - {seconds}s"), database)
    assert {row["site"]: row["moving_average"] for row in rows} == {"dead": 0, "alive": 0.5}


def test_compose_mounts_files_that_exist_and_opens_loopback_only():
    text = (ROOT / "compose.yaml").read_text()
    assert all((ROOT / path).exists() for path in re.findall(r"- \./([^:]+):", text))
    ports = [
        port for each in yaml.safe_load(text)["services"].values() for port in each.get("ports", [])
    ]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}
