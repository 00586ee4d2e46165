import time

import jinja2

from tests.support.servers import Listener, until
from windmast.workflows.alerts import alert_state

CRANE = {"name": "crane", "height": 20, "value": "wind_speed", "above": 12, "clear_below": 8}


def test_an_alert_raises_holds_clears_and_is_unknown_when_stale_or_dead(live, broker):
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
            with live.store() as store:
                assert (
                    alert_state(store, live.config.alerts[0], first + 86_400)["state"] == "unknown"
                )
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
