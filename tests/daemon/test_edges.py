"""Rare faults around the service, against the real broker and database."""

import shutil
import socket
import sqlite3
import threading
import time
import urllib.request
from contextlib import ExitStack, closing, contextmanager, suppress

import pytest

from tests.support.servers import LOOPBACK, Listener, Mosquitto, free_port, until
from tests.support.sites import START, SiteFolder, part
from windmast.adapters.mqtt import Connection
from windmast.adapters.store.notes import Note
from windmast.adapters.store.samples import Interval
from windmast.config.connections import Mqtt
from windmast.records.times import INTERVAL
from windmast.workflows.estimate import run_cycle


@pytest.fixture
def day(site, simulated):
    return site.messages({"station": part(simulated, 0, 1)["station"]})


def test_a_second_copy_stops_and_the_running_service_keeps_every_record(
    site, broker, day, tmp_path
):
    site.set(mqtt={"port": broker.port})
    copy = SiteFolder(tmp_path / "laptop", mqtt={"port": broker.port})
    with Listener(broker.port, site.topic("status")) as sender, site.running():
        sender.send_all(day[:30])
        refused = copy.spawn("run", timeout=60)
        sender.send_all(day[30:60])
        until(lambda: site.is_idle(60))
        assert {each["state"] for each in sender.of("status")} == {"online"}
    assert refused.returncode == 1
    assert "Another windmast already serves" in " ".join(refused.stderr.split())
    assert site.log.read_text().count("Connected to the broker") == 1


def test_the_note_of_a_service_that_died_with_its_broker_holds_nobody_up(site, broker):
    site.set(mqtt={"port": broker.port})
    note = {"client_id": site.config.client_id, "place": "gone", "running_s": 9e6}
    with Listener(broker.port) as sender:
        sender.send(site.topic("service", "old"), note, retain=True)
    with site.running():
        until(lambda: broker.retained(site.topic("service", "old")) is None)


def test_a_swapped_state_folder_stops_the_service_and_loses_nothing(site, broker, day):
    site.set(mqtt={"port": broker.port})
    state = site.config.state_dir
    with Listener(broker.port) as sender:
        with ExitStack() as stack:
            service = site.start()
            stack.callback(service.kill)
            sender.send_all(day[:10])
            until(lambda: site.is_idle(10))
            site("backup", "--out", site.folder / "backup")
            state.rename(site.folder / "old")
            shutil.copytree(site.folder / "backup", state)
            sender.send_all(day[10:20])
            assert service.wait(30) == 1
        assert "was moved or replaced" in " ".join(site.log.read_text().split())
        with site.running():
            until(lambda: site.is_idle(20))


def flip_a_bit(site, table, where):
    with closing(sqlite3.connect(site.config.state_dir / "windmast.sqlite")) as file, file:
        (body,) = file.execute(f"SELECT CAST(body AS BLOB) FROM {table} WHERE {where}").fetchone()
        flipped = body[:4] + bytes([body[4] ^ 0x80]) + body[5:]
        kind = "TEXT" if body.startswith(b"{") else "BLOB"
        file.execute(f"UPDATE {table} SET body = CAST(? AS {kind}) WHERE {where}", [flipped])


@pytest.fixture
def queued(live, broker, simulated):
    """A site whose 41 profiles wait for InfluxDB."""
    frames = {feed: part(simulated, 0, 1)[feed].iloc[:41] for feed in ("station", "reference")}
    live.fill(frames)
    with live.store() as store:
        for feed, frame in frames.items():
            store.due.mark(feed, frame.index.tolist())
        while run_cycle(store, None):
            pass
    return live


@pytest.mark.parametrize(
    ("table", "where"),
    [
        ("outbox", "id = (SELECT min(id) FROM outbox WHERE sink = 'influxdb')"),
        ("records", f"feed = 'station' AND time = {START + 38 * INTERVAL}"),
        ("profiles", f"time = {START + 40 * INTERVAL}"),
    ],
)
def test_a_damaged_row_is_set_aside_and_blocks_nothing(queued, broker, influx, day, table, where):
    flip_a_bit(queued, table, where)
    assert queued.status()["site"]
    with Listener(broker.port) as sender, queued.running():
        sender.send_all(day[41:43])
        until(lambda: queued.complains_of("was damaged, and is set aside"))
        until(lambda: queued.is_idle(42))
        assert influx.count(queued.config.influxdb.database) == 43 * 15
    assert queued.table("export", "rejects")["origin"].tolist() == [table]


def test_forget_goes_past_a_damaged_row_and_a_backup_names_it(queued):
    flip_a_bit(queued, "records", f"feed = 'station' AND time = {START}")
    queued("forget", "station", "--columns", "air_temperature", "--yes")
    assert "was damaged" in queued.spawn("backup", "--out", queued.folder / "backup").stderr
    restored = SiteFolder(queued.folder / "restored", state_dir=str(queued.folder / "backup"))
    assert restored.table("export", "station", "--raw")["wind_speed"].count() == 40


def test_forgetting_the_station_keeps_the_references_queued_points(queued, influx):
    queued("forget", "station", "--yes")
    with queued.running():
        until(lambda: queued.is_idle(0))
    query = "SELECT count(wind_speed) FROM wind_measured WHERE level = '120'"
    assert influx.rows(query, queued.config.influxdb.database)[0]["count"] == 41


def test_a_message_beyond_the_brokers_limit_is_a_problem_and_the_rest_goes_on(site, tmp_path):
    settings = "allow_anonymous true\nmax_packet_size 2000"
    with Mosquitto(tmp_path / "broker", settings, shipped=False) as broker:
        connection = Connection(Mqtt(port=broker.port))
        with Listener(broker.port, "a/#") as listener:
            connection.publish("a/early", "x" * 3000)
            with connection:
                connection.publish("a/large", "x" * 3000)
                connection.publish("a/small", "x" * 1900)
                until(lambda: listener.of("small"))
                assert "up to 2000 bytes" in connection.hindrance
                assert (connection.number, len(listener.heard)) == (0, 1)


@contextmanager
def forwarder(port, closes):
    """Yield a port that leads to a broker, but closes a connection if `closes` its MQTT version."""

    def pump(source, target):
        with suppress(OSError), source, target:
            while data := source.recv(4096):
                target.sendall(data)
            target.shutdown(socket.SHUT_RDWR)

    def serve():
        with suppress(OSError):
            while client := server.accept()[0]:
                first = client.recv(4096)
                if closes(first[first.index(b"MQTT") + 4]):
                    client.close()
                    continue
                broker = socket.create_connection((LOOPBACK, port))
                broker.sendall(first)
                for ends in ((client, broker), (broker, client)):
                    threading.Thread(target=pump, args=ends, daemon=True).start()

    with socket.create_server((LOOPBACK, 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        yield server.getsockname()[1]


def test_one_early_close_keeps_mqtt_5_and_only_an_old_broker_gets_3_1_1(broker):
    first_only = iter([True])
    ways = {True: lambda version: next(first_only, False), False: lambda version: version == 5}
    for is_modern, closes in ways.items():
        with forwarder(broker.port, closes) as port, Connection(Mqtt(port=port)) as connection:
            connection.publish("a", "b")
            connection.flush()
            assert connection.tells_denials == is_modern


def test_a_refusal_is_blamed_on_the_password_only_if_that_is_its_reason(site):
    def refuse():
        with suppress(OSError):
            while client := server.accept()[0]:
                with client:
                    client.recv(4096)
                    client.sendall(bytes([0x20, 3, 0, 0x89, 0]))

    with socket.create_server((LOOPBACK, 0)) as server:
        threading.Thread(target=refuse, daemon=True).start()
        site.set(mqtt={"port": server.getsockname()[1]})
        said = site.error("check", "--listen", 0)
    assert "Server busy" in said
    assert "password" not in said


def test_stalled_web_clients_keep_nobody_from_the_metrics(site, broker):
    site.set(mqtt={"port": broker.port}, web={"port": (port := free_port())})
    with site.running(wait_for="The live page"), ExitStack() as stalled:
        for _ in range(150):
            stalled.enter_context(socket.create_connection((LOOPBACK, port))).sendall(b"GET / HT")
        with urllib.request.urlopen(f"http://{LOOPBACK}:{port}/metrics", timeout=8) as answer:
            assert b"windmast_" in answer.read()


def test_samples_share_commits_and_a_front_among_them_raises_the_alert_before_that(site, broker):
    site.set(mqtt={"port": broker.port}, alerts=[{"name": "crane", "height": 120, "above": 12}])
    topic, sent = site.topic("in", "station"), []

    def send_one(speed):
        sent.append(first + len(sent) / 10)
        sender.send(topic, {"time": sent[-1], "wind_speed": speed + len(sent) % 3 / 10})

    def stored():
        with site.store() as store:
            return store.database.value("SELECT count(*) FROM samples")

    def is_raised():
        send_one(25)
        return any(each["state"] == "raised" for each in sender.of("crane"))

    with Listener(broker.port, site.topic("alert", "crane")) as sender, site.running():
        until(lambda: sender.of("crane"))
        first = time.time() // INTERVAL * INTERVAL - INTERVAL + 1
        until(lambda: send_one(3) or stored(), pause=0.1)
        until(is_raised, pause=0.05)
        assert stored() < len(sent) / 2
    assert stored() >= len(sent) - 1
    assert site.table("export", "rejects").empty


def test_after_an_outage_the_service_that_had_the_site_keeps_it(site, broker, day, tmp_path):
    site.set(mqtt={"port": broker.port})
    copy = SiteFolder(tmp_path / "laptop", mqtt={"port": broker.port})
    with site.running(), ExitStack() as stack:
        broker.stop()
        second = copy.start(wait_for="Serving")
        stack.callback(second.kill)
        broker.start()
        with Listener(broker.port) as sender:
            sender.send_all(day[:20])
        assert second.wait(40) == 1
        until(lambda: site.is_idle(20))
    assert "Connected to the broker" not in copy.log.read_text()


def test_a_broker_that_denies_the_services_note_is_a_problem(site, tmp_path):
    rules = tmp_path / "acl"
    topics = ("in/#", "status", "profile", "event", "outlook", "ping", "alert/#")
    rules.write_text("".join(f"topic readwrite {site.topic(each)}\n" for each in topics))
    with Mosquitto(tmp_path / "broker", f"allow_anonymous true\nacl_file {rules}") as broker:
        site.set(mqtt={"port": broker.port})
        with site.running():
            until(lambda: site.complains_of("A second service on this site would go unnoticed"))


def test_a_queued_profile_beyond_the_brokers_limit_is_set_aside_and_the_others_go_once(
    site, tmp_path
):
    settings = "allow_anonymous true\nmax_packet_size 20000"
    with site.store() as store:
        for number, size in enumerate([10, 30_000, 10]):
            store.outbox.add("mqtt", START + number * INTERVAL, f'"{number}{"x" * size}"')
    with Mosquitto(tmp_path / "broker", settings, shipped=False) as broker:
        site.set(mqtt={"port": broker.port})
        with Listener(broker.port, site.topic("profile")) as listener, site.running():
            until(lambda: site.complains_of("up to 20000 bytes"))
            until(lambda: site.is_idle(0) and len(listener.heard) >= 2)
    assert [text[0] for text in listener.of("profile")] == ["0", "2"]


def test_a_backup_copied_over_the_running_services_folder_stops_it(site, broker):
    site.set(mqtt={"port": broker.port})
    with ExitStack() as stack:
        service = site.start()
        stack.callback(service.kill)
        site("backup", "--out", site.folder / "backup")
        shutil.copytree(site.folder / "backup", site.config.state_dir, dirs_exist_ok=True)
        assert service.wait(30) == 1
    assert "A backup was copied into" in " ".join(site.log.read_text().split())


def test_a_damaged_name_costs_one_sample_or_one_value_and_a_damaged_note_is_named(site):
    interval = Interval("station", "", START)
    count = Note("count", int, 0)
    with site.store() as store:
        store.samples.add(interval, 1, {"wind_spged": 4.0})
        store.samples.add(interval, 2, {"wind_speed": 5.0})
        store.records.merge("station", START, {"wind_spged": 4.0})
        store.records.merge("station", START, {"wind_direction": 90.0})
        store.notes.set(Note("count", str, ""), "x")
        assert store.samples.of(interval) == {2: {"wind_speed": 5.0}}
        assert store.notes.get(count) == 0
        assert len(store.set_damage_aside(START)) == 3
        assert store.records.get("station", START) == {"wind_direction": 90.0}
