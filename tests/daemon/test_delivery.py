"""What does not get through is a problem, and stays queued."""

import http.server
import signal
import threading
import time
from contextlib import contextmanager

import pytest

from tests.support.servers import Listener, Mosquitto, until
from tests.support.sites import part
from windmast.adapters.influx import Influx
from windmast.config.connections import InfluxDb
from windmast.errors import WindmastError

CRANE = {"name": "crane", "height": 120, "above": 12}


@pytest.fixture
def guarded(site, tmp_path):
    """A broker whose access list lets the site be read, and only its inputs be written."""
    (rules := tmp_path / "acl").write_text("topic read #\ntopic write windmast/+/in/#\n")
    with Mosquitto(tmp_path / "broker", f"allow_anonymous true\nacl_file {rules}") as broker:

        def allow(text):
            rules.write_text(text)
            broker.process.send_signal(signal.SIGHUP)

        site.set(mqtt={"port": broker.port}, alerts=[CRANE])
        yield broker, allow


def test_denied_profiles_stay_queued_and_arrive_once_the_access_list_is_mended(
    site, guarded, simulated
):
    broker, allow = guarded
    assert "denies publishing to" in site.error("check", "--listen", 0)
    with Listener(broker.port, site.topic("#")) as listener, site.running():
        listener.send_all(site.messages({"station": part(simulated, 0, 0.25)["station"]}))
        until(lambda: site.complains_of("/profile") and site.status()["backlog"]["mqtt"] == 36)
        allow("topic readwrite #\n")
        until(lambda: site.is_idle(36) and not site.complains_of("denies"))
        until(lambda: len({each["time"] for each in listener.of("/profile")}) == 36)
        assert broker.retained(site.topic("alert", "crane"))["state"] == "unknown"


def test_send_fails_when_the_broker_denies_it(site, guarded, simulated):
    broker, allow = guarded
    allow("topic read #\n")
    until(lambda: "Reloading config" in (broker.folder / "server.log").read_text())
    file = site.write({"station": part(simulated, 0, 0.1)["station"]}) / "station.csv"
    assert "denies publishing to windmast/simulated/in/station" in site.error(
        "send", "station", file
    )


def test_a_broker_without_retain_is_named_and_still_served(site, tmp_path):
    with Mosquitto(tmp_path / "broker", "allow_anonymous true\nretain_available false") as broker:
        site.set(mqtt={"port": broker.port})
        assert "no retained messages" in site.error("check", "--listen", 0)
        with Listener(broker.port, site.topic("profile")) as listener, site.running():
            listener.send(site.topic("in", "station"), {"time": "2024-05-01", "wind_speed": 5})
            until(lambda: listener.heard and site.complains_of("no retained messages"))
    assert "TLS" not in site.log.read_text()


@contextmanager
def answering(status, body, **headers):
    """Yield a client of a server that answers as InfluxDB 2 does, and the requests that it got."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            requests.append(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **headers}.items():
                self.send_header(name.replace("_", "-"), value)
            self.end_headers()
            self.wfile.write(body.encode())

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield Influx(InfluxDb(url=f"http://127.0.0.1:{server.server_port}", bucket="b")), requests
        server.shutdown()


def test_influxdb_3s_answer_to_a_bad_line_refuses_that_line():
    body = '{"error":"write buffer error: parsing for line protocol failed"}'
    with answering(400, body) as (influx, _):
        assert [line for line, _ in influx.write(["m v=1 1"])] == ["m v=1 1"]


def test_a_missing_org_is_no_fault_of_the_points():
    body = '{"code":"invalid","message":"Please provide either orgID or org"}'
    with answering(400, body) as (influx, _), pytest.raises(WindmastError, match=r"influxdb\.org"):
        influx.write(["m v=1 1", "m v=2 2"])


@pytest.mark.parametrize(
    ("pause", "count"), [("600", 1), ("Fri, 01 Jan 2100 00:00:00 GMT", 1), ("0", 3)]
)
def test_nothing_is_sent_before_retry_after_has_passed(pause, count):
    with answering(429, "slow down", Retry_After=pause) as (influx, requests):
        for _ in range(3):
            with pytest.raises(WindmastError, match="429"):
                influx.write(["m v=1 1"])
    assert len(requests) == count


@pytest.mark.parametrize("fault", ["too old", "another type"])
def test_many_refused_points_take_few_requests_and_the_rest_arrives(
    live, influx, database, monkeypatch, fault
):
    influx.series(f"ALTER RETENTION POLICY autogen ON {database} DURATION 2d SHARD DURATION 1h")
    client, now, requests = Influx(live.config.influxdb), int(time.time()), []
    client.write([f"bad v=1i {now}"])
    post = client._post
    monkeypatch.setattr(client, "_post", lambda body: post(body, *requests.append(body) or ()))
    form = f"m,n={{}} v=1 {now - 9 * 86_400}" if fault == "too old" else f"bad,n={{}} v=1 {now}"
    pairs = [(form.format(n), f"m,n={n} v=1 {now}") for n in range(1000)]
    refused = {line for line, _ in client.write([line for pair in pairs for line in pair])}
    assert refused >= {bad for bad, _ in pairs}
    assert len(refused) == 1000 or fault == "another type"
    assert influx.count(database, "m", "v") == 1000
    assert len(requests) < (20 if fault == "too old" else 100)
