import json
import socket
import sqlite3
import time
import urllib.request
from contextlib import closing
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.support.receiver import Receiver, from_conda
from tests.support.servers import LOOPBACK, Listener, Server, free_port, until
from tests.support.sites import SIMULATED

NAME = "<b>hill & {co}"
CRANE = {
    "name": "crane",
    "height": 10,
    "value": "wind_speed",
    "above": "25 knots",
    "clear_after": 0,
}
QUICK = """import windmast.daemon.alerting.notifier as n
n.PROBLEM_BEGINS_S = n.PROBLEM_ENDS_S = n.UNLOGGED_PATIENCE_S = 1"""


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server


@pytest.fixture
def record(site, broker, receiver):
    """Set the site up, and return what sends the next record of the last hour."""
    site.set(
        site=SIMULATED | {"name": NAME},
        mqtt={"port": broker.port},
        heights=[10],
        alerts=[CRANE, CRANE | {"name": "hoist", "above": 30}],
        stale_after=120,
        display_unit="kt",
        notify=[{"url": f"json://{receiver.address}/${{KEY}}", "alerts": ["crane"]}],
    )
    times = iter(range(int(time.time()) // 600 * 600 - 3600, int(time.time()), 600))
    with Listener(broker.port) as sender:
        yield lambda speed: sender.send(
            site.topic("in", "station"), {"time": next(times), "wind_speed": speed}
        )


def headlines(receiver):
    return [title.removesuffix(f" ({NAME})") for title in receiver.titles("/secret")]


def test_events_reach_the_phone_in_its_unit_and_zone_through_an_outage_and_a_kill(
    site, receiver, record
):
    service = site.start(KEY="secret", TZ="Asia/Kolkata")
    try:
        record(9)
        until(lambda: headlines(receiver) == ["crane: Within the limit"])
        receiver.status = 500
        record(14)
        until(lambda: "notify_failed" in site.codes())
        since = datetime.fromisoformat(site.status()["alerts"][0]["since"])
    finally:
        service.kill()
        service.wait()
    assert "secret" not in site.log.read_text() + json.dumps(site.status())
    receiver.status = 200
    with site.running(KEY="secret"):
        until(lambda: "crane: Over the limit" in headlines(receiver))
    text = receiver.of("/secret")[1]["message"]
    assert "27.2 knots at 10 m, limit 25.0 knots" in text
    assert f"{since.astimezone(ZoneInfo('Asia/Kolkata')):%H:%M} IST" in text
    assert headlines(receiver)[-1] == "crane: Unknown"
    assert headlines(receiver).count("crane: Within the limit") == 1


def test_a_store_that_is_held_keeps_nobody_from_hearing_of_a_front(site, broker, receiver, record):
    with site.running(QUICK, KEY="secret"), Listener(broker.port) as sender:
        record(9)
        until(lambda: headlines(receiver) == ["crane: Within the limit"])
        with closing(
            sqlite3.connect(site.config.state_dir / "windmast.sqlite", timeout=20)
        ) as held:
            held.execute("BEGIN IMMEDIATE")
            for second in range(-30, 0, 2):
                sample = {"time": time.time() + second, "wind_speed": 20 + second % 3}
                sender.send(site.topic("in", "station"), sample)
            until(lambda: len(headlines(receiver)) > 1)
    assert headlines(receiver)[1] in ("crane: Over the limit", "crane: Unknown")


def test_problems_go_to_who_asks_and_the_heartbeat_needs_fresh_profiles(site, receiver, record):
    site.set(
        notify=[{"url": f"json://{receiver.address}/secret", "alerts": [], "health": True}],
        heartbeat_url=f"http://{receiver.address}/beat",
    )
    with site.running(QUICK):
        until(lambda: headlines(receiver) == ["Problem"])
        assert not receiver.of("/beat")
        record(9)
        until(lambda: receiver.of("/beat") and headlines(receiver)[-1] == "Problem over")
    assert len(receiver.of("/beat")) == 1


def test_check_tries_each_address_and_shows_none(site, receiver, record):
    addresses = (
        f"json://{receiver.address}/secret",
        "secret://secret",
        f"json://{LOOPBACK}:1/secret",
    )
    site.set(notify=[{"url": each} for each in addresses])
    said = site.spawn("check", "--notify", "--listen", "0")
    assert [line[:4] for line in said.stdout.splitlines() if "notify." in line] == [
        "ok  ",
        "FAIL",
        "FAIL",
    ]
    assert "secret" not in said.stdout + said.stderr
    assert headlines(receiver) == ["Test"]


def test_a_real_ntfy_gets_the_text_as_it_is(site, record, tmp_path):
    if not (ntfy := from_conda("ntfy", "ntfy")):
        pytest.skip("ntfy needs micromamba and conda-forge.")
    address = f"{LOOPBACK}:{(port := free_port())}"
    site.set(notify=[{"url": f"ntfy://{address}/wind", "alerts": ["crane"]}])

    def messages():
        lines = urllib.request.urlopen(f"http://{address}/wind/json?poll=1").read().splitlines()
        return list(map(json.loads, lines))

    with Server(tmp_path, [ntfy, "serve", "--listen-http", address], port), site.running():
        record(14)
        first = until(messages)[0]
    assert first["title"] == f"crane: Over the limit ({NAME})"
    assert first["message"].startswith("27.2 knots at 10 m")
    assert "icon" not in first


def test_a_stop_says_so_despite_a_pause_and_a_monitor_that_hangs(site, receiver, record):
    with socket.create_server((LOOPBACK, 0)) as deaf:
        site.set(heartbeat_url=f"http://{LOOPBACK}:{deaf.getsockname()[1]}/")
        with site.running(f"{QUICK}\nn.FIRST_PAUSE_S = 60", KEY="secret"):
            record(9)
            until(lambda: headlines(receiver))
            receiver.status = 500
            record(14)
            until(lambda: receiver.refused)
            receiver.status = 200
    assert headlines(receiver)[1:] == ["crane: Over the limit", "crane: Unknown"]
