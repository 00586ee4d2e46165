import json
import signal
import sqlite3
import time
import urllib.request
from contextlib import closing
from itertools import groupby

import jinja2
import pytest

from tests.support.servers import InfluxDb, Listener, free_port, until
from windmast.daemon.outputs.topics import SUBSCRIBED
from windmast.records.times import iso

CRANE = {"name": "crane", "height": 20, "value": "wind_speed", "above": 12, "clear_below": 8}


def test_an_alert_raises_holds_clears_and_is_unknown_when_the_service_dies(live, broker):
    live.set(alerts=[CRANE], stale_after=120, home_assistant=True)
    first, topic = int(time.time()) // 600 * 600 - 3600, live.topic("alert", "crane")
    with Listener(broker.port, topic, live.topic("profile"), "homeassistant/#") as listener:
        service = live.start()
        try:
            assert until(lambda: listener.of(topic))[0]["state"] == "unknown"
            for n, (speed, state) in enumerate(
                [(9, "clear"), (14, "raised"), (9, "raised"), (4, "raised"), (5, "clear")]
            ):
                stamp = iso(first + 600 * n)
                listener.send(
                    live.topic("in", "station"),
                    {"time": first + 600 * n, "wind_speed": speed, "wind_direction": 200},
                )
                until(lambda stamp=stamp: listener.of(topic)[-1].get("time") == stamp)
                assert listener.of(topic)[-1]["state"] == state
            assert broker.retained(topic)["state"] == "clear"
            until(lambda: live.status()["alerts"] == [broker.retained(topic)])
        finally:
            service.kill()
            service.wait()
        until(lambda: broker.retained(topic)["state"] == "unknown")
    template, profile = (
        listener.of("wind_speed_40m/config")[0]["value_template"],
        listener.of("profile")[-1],
    )
    assert (
        float(jinja2.Template(template).render(value_json=profile))
        == profile["levels"][1]["wind_speed"]
    )
    without = {"levels": profile["levels"][2:]}
    assert jinja2.Template(template).render(value_json=without) == "None"


def test_what_the_site_file_no_longer_names_is_taken_back_from_the_broker(live, broker):
    live.set(heights=[120, 200], home_assistant=True, feeds={"station": {"topic": "old/+"}})
    with Listener(broker.port, "homeassistant/#") as listener, live.running():
        until(lambda: len(listener.heard) >= 8)
        sensor = next(topic for topic, *_ in listener.heard if "wind_speed_120m" in topic)
        with live.store() as store:
            until(lambda: store.notes.get(SUBSCRIBED))
    assert broker.retained(sensor)
    live.set(heights=[40, 200], feeds={})
    with live.running():
        until(lambda: broker.retained(sensor) is None)
    with Listener(broker.port) as sender:
        sender.send("old/cup", {"wind_speed": 5})
        sender.send(live.topic("in", "station"), {"wind_speed": 6})
    with Listener(broker.port, name="windmast-simulated") as session:
        until(lambda: session.of("in/station"))
        assert not session.of("old/cup")


SHORT_LIVED = """import windmast.daemon.outputs.alert_topics as a
import windmast.daemon.outputs.reporter as r
a.LIFETIME_S = r.LIFETIME_S = 6
a.RENEWAL_S = r.RENEWAL_S = 1"""


@pytest.fixture
def operator(live, broker):
    """Hears the alert and its events, and can make it clear."""
    live.set(alerts=[CRANE], stale_after=120)
    with Listener(broker.port, live.topic("alert", "+"), live.topic("event")) as listener:
        first = int(time.time()) // 600 * 600 - 3000

        def blows(number, speed, state=None):
            record = {"time": first + 600 * number, "wind_speed": speed, "wind_direction": number}
            listener.send(live.topic("in", "station"), record)
            return state and says(state, time=iso(record["time"]))

        def says(state, **more):
            wanted = {"state": state, **more}.items()
            until(lambda: listener.of("crane") and wanted <= listener.of("crane")[-1].items())
            return listener.of("crane")[-1]

        listener.blows, listener.says = blows, says
        yield listener


def test_a_front_in_the_samples_raises_the_alert_and_a_puff_does_not(live, operator):
    start = int(time.time()) // 600 * 600

    def samples(seconds, speed):
        rows = [{"time": start + second, "wind_speed": speed + second % 3} for second in seconds]
        operator.send(live.topic("in", "station"), rows)

    with live.running():
        samples(range(1, 700, 2), 3)
        operator.says("clear")
        samples([701], 20)
        samples(range(703, 720, 2), 3)
        samples(range(721, 728, 2), 21)
        alert = operator.says("raised")
        until(lambda: len(operator.of("event")) == 2)
    assert (alert["source"], alert["value"], alert["code"]) == ("samples", 21, "above_limit")
    assert operator.of("event")[1]["since"] == alert["since"]
    assert "The alert crane is raised." in live.log.read_text()


def test_a_store_that_another_process_holds_delays_no_alert_and_loses_no_event(live, operator):
    with live.running():
        operator.blows(0, 5, "clear")
        until(lambda: operator.of("event"))
        with closing(sqlite3.connect(live.config.state_dir / "windmast.sqlite")) as importer:
            importer.execute("BEGIN IMMEDIATE")
            assert live.status()["alerts"][0]["code"] == "intake_delayed"
            operator.blows(1, 4)
            operator.says("unknown", code="intake_delayed")
            operator.blows(2, 15, "raised")
        until(lambda: len(operator.of("event")) == 3)
        assert [each["state"] for each in operator.of("event")] == ["clear", "unknown", "raised"]


def test_after_a_power_cut_of_broker_and_service_clear_and_online_expire(live, broker, operator):
    topics = live.topic("alert", "crane"), live.topic("status")
    service = live.start(SHORT_LIVED)
    try:
        operator.blows(0, 5, "clear")
        outlived = time.monotonic() + 8
        until(lambda: not all(map(broker.retained, topics)) or time.monotonic() > outlived)
        assert [broker.retained(topic)["state"] for topic in topics] == ["clear", "online"]
        saves = (broker.folder / "server.log").read_text().count("Saving")
        broker.process.send_signal(signal.SIGUSR1)
        until(lambda: (broker.folder / "server.log").read_text().count("Saving") > saves)
        broker.retained(topics[0])  # it has answered, and so has finished saving
        broker.process.kill()
    finally:
        service.kill()
        service.wait()
    broker.process.wait()
    broker.start()
    assert broker.retained(live.topic("profile"))
    until(lambda: not any(map(broker.retained, topics)), 10)


def test_a_late_will_is_overwritten_and_a_renamed_alerts_topic_is_emptied(live, broker, operator):
    old, topic = live.topic("alert", "hoist"), live.topic("alert", "crane")
    operator.send(old, {"state": "clear"}, retain=True)
    with live.running():
        operator.blows(0, 15, "raised")
        operator.send(topic, {"state": "unknown"}, retain=True)
        until(lambda: broker.retained(topic)["state"] == "raised", 20)
        until(lambda: broker.retained(old) is None)


def test_events_outlive_an_outage_of_influxdb_and_a_hold_outlives_a_kill(live, operator, tmp_path):
    influx = InfluxDb(tmp_path / "influx")
    live.set(influxdb={"url": influx.url, "database": "wind"}, web={"port": free_port()})
    service = live.start()
    try:
        operator.blows(0, 5, "clear")
        operator.blows(1, 15, "raised")
        until(lambda: len(operator.of("event")) == 2)
    finally:
        service.kill()
        service.wait()
    operator.says("unknown")
    states = ["clear", "raised", "unknown", "raised", "clear"]
    with live.running():
        operator.says("raised")
        assert operator.blows(2, 6, "raised")["code"] == "awaiting_quiet"
        operator.blows(3, 5, "clear")
        with influx:
            influx.series("CREATE DATABASE wind")
            until(lambda: live.is_idle(4))
            points = influx.rows("SELECT state FROM wind_alert", "wind")
        with urllib.request.urlopen(
            f"http://127.0.0.1:{live.config.web.port}/api/alerts"
        ) as answer:
            assert [each["state"] for each in json.load(answer)] == states
    assert [state for state, _ in groupby(each["state"] for each in points)] == states
    assert until(lambda: operator.of("event")[-1]["code"] == "not_running")
