"""The forecast from an address, against a server on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml

from tests.support.servers import LOOPBACK, until
from tests.support.sites import command
from windmast.adapters import download
from windmast.daemon.clock import Clock
from windmast.daemon.inputs import fetcher
from windmast.records.times import iso

SOON = int(time.time()) // 3600 * 3600 + 7200
KEYS = ["wind_speed_80m_icon_eu", "wind_speed_80m_gfs_global"]
ANSWER = {
    "hourly_units": dict.fromkeys(KEYS, "km/h"),
    "hourly": {"time": [iso(SOON)[:16]], KEYS[0]: [36], KEYS[1]: [18]},
}


@pytest.fixture
def provider(site):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            status, headers, body = server.reply
            self.send_response(status)
            for each in headers.items():
                self.send_header(*each)
            self.end_headers()
            while body is None and not done.wait(0.05):
                self.wfile.write(b" ")
            self.wfile.write(json.dumps(body).encode())

        def log_message(self, *_):
            pass

    server, done = ThreadingHTTPServer((LOOPBACK, 0), Handler), threading.Event()
    server.asked, server.reply, server.handle_error = [], (200, {}, ANSWER), lambda *_: None
    threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    site.set(
        feeds={"forecast": {"url": f"http://{LOOPBACK}:{server.server_port}/v1?apikey=secret"}}
    )
    yield server
    done.set()
    server.shutdown()
    server.server_close()


def test_the_service_fetches_it_and_each_model_is_a_member(live, provider):
    assert "2 member(s)" in live("check", "--listen", "0")
    with live.running(), live.store() as store:
        until(lambda: store.records.newest("forecast"))
        frame = store.records.read("forecast")
    assert frame.set_index("member")["wind_speed_80m"].to_dict() == {"icon_eu": 10, "gfs_global": 5}
    assert frame["issued"].between(SOON - 7200, SOON).all()
    assert provider.asked == ["/v1?apikey=secret"] * 2


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((400, {}, {"error": True, "reason": "Latitude is wrong"}), "400: 'Latitude is wrong'"),
        ((200, {}, {"error": True, "reason": "Come later"}), "Come later"),
        ((200, {}, {"time": SOON, "air_temperature": 3}), "no wind speed"),
        ((200, {}, " " * 2_100_000), "more than 2 MB"),
        ((200, {}, None), "within 0.5 s"),
        ((302, {"Location": "/elsewhere"}, ""), "302"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_failure_is_a_problem_with_its_reason(site, provider, monkeypatch, reply, words):
    monkeypatch.setattr(download, "TIMEOUT", 0.5 if reply[2] is None else 30)
    provider.reply = reply
    with site.store() as store:
        worker = fetcher.Fetcher(store, Clock(), lambda seconds: None)
        worker.step()
    (text,) = (each.detail for each in worker.findings)
    assert words in text and "secret" not in text
    assert len(provider.asked) == 1


def test_it_backs_off_heeds_the_servers_wish_and_recovers(site, provider):
    pauses = []
    replies = [*[(500, {}, "")] * 3, (429, {"Retry-After": "1800"}, ""), (200, {}, ANSWER)]
    with site.store() as store:
        worker = fetcher.Fetcher(store, Clock(), pauses.append)
        for provider.reply in replies:
            worker.step()
    assert pauses == [60, 120, 240, 1800]
    assert not worker.findings


def test_init_writes_the_address_only_if_asked_and_names_the_terms(tmp_path):
    flags = ["--name", "a", "--latitude", 52, "--longitude", 5, "--station-height", 10, "--force"]
    command("init", *flags, "-c", path := tmp_path / "site.yaml")
    assert "feeds" not in yaml.safe_load(path.read_text())
    assert "non-commercial" in command("init", *flags, "--forecast", "-c", path)
    url = yaml.safe_load(path.read_text())["feeds"]["forecast"]["url"]
    assert "?latitude=52.0&longitude=5.0&hourly=wind_speed_10m," in url
    assert "wind_gusts_10m" in url and url.endswith("forecast_days=4")
    command("init", *flags, "--forecast", "--terrain", "sea", "-c", path)
    assert yaml.safe_load(path.read_text())["feeds"]["forecast"]["url"].endswith("selection=sea")
