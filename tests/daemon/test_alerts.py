import time

import jinja2

from tests.support.servers import Listener, until
from windmast.daemon.topics import SUBSCRIBED

CRANE = {"name": "crane", "height": 20, "value": "wind_speed", "above": 12, "clear_below": 8}


def test_an_alert_raises_holds_clears_and_is_unknown_when_the_service_dies(live, broker):
    live.set(alerts=[CRANE], stale_after=120, home_assistant=True)
    first, topic = int(time.time()) // 600 * 600 - 3600, live.topic("alert", "crane")
    with Listener(broker.port, topic, live.topic("profile"), "homeassistant/#") as listener:
        service = live.start()
        try:
            assert until(lambda: listener.of(topic))[0]["state"] == "unknown"
            for n, (speed, state) in enumerate(
                [(9, "clear"), (14, "raised"), (9, "raised"), (4, "clear")]
            ):
                before = len(listener.of(topic))
                listener.send(
                    live.topic("in", "station"),
                    {"time": first + 600 * n, "wind_speed": speed, "wind_direction": 200},
                )
                assert (
                    until(lambda before=before: listener.of(topic)[before:])[-1]["state"] == state
                )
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
