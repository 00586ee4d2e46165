import json
import time

import pytest

from tests.support.servers import Listener, until
from windmast.demo import simulator
from windmast.records.times import DAY, HOUR, INTERVAL, iso
from windmast.workflows import outlook
from windmast.workflows.estimate import run_cycle
from windmast.workflows.learning.outlook_score import outlook_score

CRANE = {"name": "crane", "height": 120, "value": "wind_gust", "above": 60}


@pytest.fixture
def frames():
    """Ten days of the station up to now, and a forecast for three more."""
    now = int(time.time()) // INTERVAL * INTERVAL
    made = simulator.simulate(now - 10 * DAY, 13, seed=2)
    return {"station": made["station"].loc[: now - 1], "forecast": made["forecast"]}


def test_the_service_fits_and_publishes_the_outlook_that_the_command_gives(
    live, frames, broker, influx, database
):
    live.set(alerts=[CRANE])
    live.fill(frames | {"station": frames["station"].iloc[:-1]})
    with Listener(broker.port) as sender, live.running():
        sender.send_all(live.messages({"station": frames["station"].tail(1)}))
        until(lambda: (broker.retained(live.topic("outlook")) or {}).get("trained"))
        message, expected = broker.retained(live.topic("outlook")), live.table("outlook")
        assert message["issued"] == iso(frames["station"].index[-1])
        assert message["lead"] == list(range(1, 49))
        assert message["levels"][5]["wind_gust_p90"] == expected["wind_gust_p90_120m"].tolist()
        query = "SELECT wind_speed FROM wind_outlook WHERE level = '120'"
        until(
            lambda: (
                {row["time"]: row["wind_speed"] for row in influx.rows(query, database)}.items()
                >= expected["wind_speed_120m"].to_dict().items()
            )
        )
        until(lambda: broker.retained(live.topic("alert", "crane")).get("window_end"))
        alert = broker.retained(live.topic("alert", "crane"))
        assert (alert["state"], alert["next_above"]) == ("clear", None)
        assert (alert["window_start"], alert["window_end"]) == (alert["time"], message["time"][-1])


def test_after_a_backlog_and_a_dead_station_one_outlook_comes_from_the_forecast(
    live, frames, broker
):
    live.set(alerts=[CRANE], training={"automatic": False})
    live.fill({"forecast": frames["forecast"]})
    with Listener(broker.port, live.topic("outlook")) as listener, live.running():
        listener.send_all(live.messages({"station": frames["station"].iloc[-300:-30]}))
        until(lambda: live.is_idle(270) and live.status()["alerts"][0].get("outlook_source"))
        status, message = live.status(), until(lambda: listener.of("outlook"))[-1]
        assert len(listener.of("outlook")) <= 4
    assert set(message["source"]) == {"forecast"}
    assert "rests on the forecast alone" in message["reason"]
    assert (status["health"], status["alerts"][0]["state"]) == ("stale", "unknown")
    assert status["alerts"][0]["window_start"] > status["time"]


def test_past_outlooks_are_scored_and_only_the_last_days_are_kept(site, frames):
    station = frames["station"]
    site.set(heights=[10])
    site.fill({"station": station})
    hours = station.index[station.index % HOUR == 0]
    with site.store() as store:
        store.due.mark("station", station.index.tolist())
        while run_cycle(store, None):
            pass
        for issued in [hours[0], hours[-31] + INTERVAL, *hours[-31:-1]]:
            when = outlook.OutlookRequest(int(issued))
            message = outlook.message_of(store, None, when, outlook.outlook_on(store, None, when))
            store.outlooks.save(when.issued, json.dumps(message))
        score = outlook_score(store, 10)
        assert len(list(store.outlooks.read())) == 30
    speeds = site.table("predict")["wind_speed_10m"][hours[-31:]]
    assert score.leads[0].records == 30
    assert score.leads[0].error == pytest.approx(abs(speeds.diff()).mean(), abs=0.002)


def test_a_spoiled_forecast_is_a_problem_and_gives_no_outlook(live, frames, broker):
    live.set(training={"automatic": False})
    live.fill({"station": frames["station"].iloc[-200:-1]})
    zeros = frames["forecast"].iloc[-80:].assign(wind_speed_300m=0.0)
    with Listener(broker.port) as sender, live.running():
        sender.send_all(live.messages({"station": frames["station"].tail(1), "forecast": zeros}))
        until(lambda: "forecast_too_weak" in live.codes())
        until(
            lambda: "set aside" in (broker.retained(live.topic("outlook")) or {}).get("reason", "")
        )
        assert broker.retained(live.topic("outlook"))["source"] == ["station"] * 6
