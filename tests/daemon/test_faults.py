"""After each fault, InfluxDB holds what `predict` gives for the records that were sent."""

import os
import resource
import shutil
import signal
import subprocess
import time

import pytest

from tests.support.servers import InfluxDb, Listener, until
from tests.support.sites import SiteFolder, children, part
from windmast.adapters.influx import Influx
from windmast.daemon.clock import Clock
from windmast.daemon.estimating.trainer import Trainer
from windmast.records.times import iso

UNLIMITED = (resource.RLIM_INFINITY, resource.RLIM_INFINITY)


@pytest.fixture
def day(live, simulated):
    return live.messages({"station": part(simulated, 0, 1)["station"]})


def assert_whole(site, influx, count):
    until(lambda: site.is_idle(count), 120)
    stored = influx.rows(
        "SELECT wind_speed FROM wind_profile WHERE level = '100'", site.config.influxdb.database
    )
    assert len(stored) == count
    assert [row["wind_speed"] for row in stored] == site.table("predict")[
        "wind_speed_100m"
    ].tolist()


def test_the_broker_is_down_at_the_start_and_restarts_midway(live, broker, influx, day):
    broker.stop()
    with live.running(wait_for="Cannot reach the broker") as service:
        broker.start()
        until(lambda: "Connected" in live.log.read_text())
        service.send_signal(signal.SIGSTOP)  # so that the restart finds messages under way
        with Listener(broker.port) as sender:
            sender.send_all(day[:100])
        broker.stop()
        service.send_signal(signal.SIGCONT)
        broker.start()
        with Listener(broker.port) as sender:
            sender.send_all(day[100:])
        assert_whole(live, influx, 144)
        until(lambda: (broker.retained(live.topic("status")) or {}).get("state") == "online")


def test_influxdb_is_down_for_a_month_then_lacks_its_database_then_hangs(
    live, broker, simulated, tmp_path
):
    influx = InfluxDb(tmp_path / "influx")
    live.set(influxdb={"url": influx.url, "database": "wind"})
    tables = live.write({"station": part(simulated, 0, 31)["station"]})
    with live.running("import windmast.adapters.influx as i; i.TIMEOUT = 3"):
        live("replay", tables, "--to", "2024-05-31")
        until(
            lambda: (
                live.status()["backlog"]["mqtt"] == 0
                and live.status()["backlog"]["influxdb"] >= 8640
            )
        )
        assert live.complains_of("Cannot reach InfluxDB")
        with influx:
            until(lambda: live.complains_of("Create wind there"))
            influx.series("CREATE DATABASE wind")
            assert_whole(live, influx, 4320)
            influx.process.send_signal(signal.SIGSTOP)
            live("replay", tables, "--from", "2024-05-31")
            until(lambda: live.complains_of("does not answer"))
            assert broker.retained(live.topic("profile"))["time"] == "2024-05-31T23:50:00Z"
            influx.process.send_signal(signal.SIGCONT)
            assert_whole(live, influx, 4464)
    assert live.log.read_text().count("worker_failed influxdb:") <= 6


def test_a_refused_login_loses_nothing_and_a_mended_secret_needs_no_restart(
    live, broker, day, tmp_path
):
    with InfluxDb(tmp_path / "influx", auth_enabled=True) as influx:
        influx.series("CREATE USER boss WITH PASSWORD 'right-secret' WITH ALL PRIVILEGES")
        influx.login = {"u": "boss", "p": "right-secret"}
        influx.series("CREATE DATABASE wind")
        (secret := tmp_path / "secret").write_text("wrong-secret\n")
        live.set(
            influxdb={
                "url": influx.url,
                "database": "wind",
                "username": "boss",
                "password_file": str(secret),
            }
        )
        with live.running(), Listener(broker.port) as sender:
            sender.send_all(day)
            until(lambda: live.complains_of("401"))
            assert "-secret" not in str(live.status())
            secret.write_text("right-secret\n")
            assert_whole(live, influx, 144)
    assert "-secret" not in live.log.read_text()


def test_a_point_that_influxdb_will_never_accept_is_set_aside(live, broker, influx, day):
    Influx(live.config.influxdb).write(["wind_measured,site=other wind_gust=1i 1714521600"])
    day[5][1][0]["wind_gust"] = day[5][1][0]["wind_speed"] + 2
    with live.running(), Listener(broker.port) as sender:
        sender.send_all(day)
        assert_whole(live, influx, 144)
    assert live.status()["rejects"] == {"influxdb": {"refused": 1}}
    assert "field type conflict" in live("export", "rejects")


def test_on_a_full_disk_nothing_is_acknowledged_until_there_is_room(live, broker, influx, day):
    with Listener(broker.port, live.topic("status")) as listener:
        service = live.start()
        try:
            listener.send_all(day[:40])
            until(lambda: live.is_idle(40))
            for survives in (True, False):
                listener.heard.clear()
                resource.prlimit(service.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
                listener.send_all(day[40:90] if survives else day[90:])
                until(lambda: "disk full" in str(listener.of("status")))
                if survives:
                    resource.prlimit(service.pid, resource.RLIMIT_FSIZE, UNLIMITED)
                    assert_whole(live, influx, 90)
                    until(lambda: "disk full" not in str(listener.of("status")[-1]))
        finally:
            service.kill()
            service.wait()
        with live.running():
            assert_whole(live, influx, 144)


def test_a_clock_that_starts_in_1970_and_jumps_about_loses_nothing(
    live, broker, influx, simulated, tmp_path
):
    now = int(time.time()) // 600 * 600
    station = part(simulated, 0, 1)["station"]
    messages = live.messages(
        {"station": station.set_axis(station.index - station.index[-1] + now - 600)}
    )
    offset = tmp_path / "offset"

    def shift(seconds):
        (tmp_path / "draft").write_text(str(seconds))
        (tmp_path / "draft").replace(offset)

    shift(1000 - now)
    prelude = f"""import time, pathlib
real, offset = time.time, pathlib.Path({str(offset)!r})
time.time = lambda: real() + float(offset.read_text())"""
    with live.running(prelude), Listener(broker.port) as sender:
        sender.send_all(messages[:40])
        until(lambda: live.is_idle(40) and live.complains_of("is not set"))
        shift(-3 * 86_400)  # as after a power cut, from the last time that was saved
        sender.send_all(messages[40:80])
        until(lambda: live.status()["rejects"] == {"station": {"future": 40}})
        shift(0)
        until(lambda: live.is_idle(80))
        shift(-30 * 86_400)
        sender.send_all(messages[80:])
        assert_whole(live, influx, 144)


def test_what_a_slow_clock_rejected_is_taken_in_after_a_restart(live, broker, simulated):
    now = int(time.time()) // 600 * 600
    station = part(simulated, 0, 0.25)["station"]
    station = station.set_axis(station.index - station.index[-1] + now - 600)
    slow = "import time; real = time.time; time.time = lambda: real() - 86_400"
    with live.running(slow), Listener(broker.port) as sender:
        sender.send_all(live.messages({"station": station}))
        until(lambda: live.status()["rejects"] == {"station": {"future": 36}})
    with live.running():
        until(lambda: live.is_idle(36))


def test_a_second_service_on_the_same_state_refuses_to_start(live):
    with live.running():
        second = live.spawn("run", timeout=60)
    assert second.returncode == 1
    assert "already running" in second.stderr


def test_sigterm_ends_the_service_in_order_and_a_kill_leaves_its_last_will(live, broker):
    with live.running():
        until(lambda: (broker.retained(live.topic("status")) or {}).get("state") == "online")
    assert live.log.read_text().endswith("Stopped.\n")
    assert broker.retained(live.topic("status"))["state"] == "offline"
    service = live.start()
    until(lambda: broker.retained(live.topic("status"))["state"] == "online")
    service.kill()
    service.wait()
    until(lambda: broker.retained(live.topic("status"))["state"] == "offline")


@pytest.mark.parametrize("fault", ["crash", "hang"])
def test_a_training_that_crashes_or_hangs_stops_no_profile(live, broker, simulated, fault):
    live.set(training={"min_days": 3, "timeout_minutes": 0.08})
    live.fill(part(simulated, 0, 20))
    with live.running() as service, Listener(broker.port) as sender:
        os.kill(
            until(lambda: children(service))[0],
            signal.SIGKILL if fault == "crash" else signal.SIGSTOP,
        )
        sender.send_all(live.messages({"station": part(simulated, 20, 20.5)["station"]}))
        until(
            lambda: (
                live.is_idle(72) and live.complains_of("died" if fault == "crash" else "was ended")
            )
        )


def test_a_trainer_that_dies_before_it_reads_its_task_is_a_failed_training(
    live, simulated, monkeypatch, caplog
):
    class DeadAtOnce(subprocess.Popen):
        def __init__(self, command, **options):
            super().__init__(["false"], **options)
            self.wait()

    monkeypatch.setattr(subprocess, "Popen", DeadAtOnce)
    live.set(training={"min_days": 3})
    live.fill(part(simulated, 0, 20))
    with live.store() as store:
        Trainer(store, Clock()).step()
    assert "Its process died with status 1" in caplog.text


def test_a_damaged_model_falls_back_to_the_one_before(live, broker, day, model):
    with live.store() as store:
        older, newer = (store.models.add(model, time, True, "").id for time in (1.75e9, 1.76e9))
        store.models.path(newer).write_bytes(store.models.path(newer).read_bytes()[:-5000])
    with live.running(), Listener(broker.port, live.topic("profile")) as listener:
        listener.send(*day[0])
        assert until(lambda: listener.of("profile"))[0]["model"] == older
        until(lambda: live.complains_of("is damaged"))


def test_a_backup_of_a_running_service_restores_and_refills_an_empty_influxdb(
    live, broker, influx, database, day, model, tmp_path
):
    with live.store() as store:
        store.models.add(model, 1.75e9, True, "")
    with live.running(), Listener(broker.port) as sender:
        sender.send_all(day)
        assert_whole(live, influx, 144)
        live("backup", "--out", tmp_path / "copy")
    everything = "SELECT * FROM wind_profile, wind_summary, wind_measured"
    before = influx.rows(everything, database)
    influx.series(f"DROP DATABASE {database}; CREATE DATABASE {database}")
    shutil.rmtree(live.config.state_dir)
    restored = SiteFolder(tmp_path / "restored", **live.settings, state_dir=str(tmp_path / "copy"))
    restored("republish", "--to", "2024-05-01T12:00")
    assert influx.count(database) == 72 * 15
    restored("republish", "--from", "2024-05-01T12:00")
    assert_whole(restored, influx, 144)
    assert influx.rows(everything, database) == before


def test_a_silent_station_is_stale_and_makes_its_alert_unknown(live, broker, influx, database):
    live.set(
        alerts=[{"name": "crane", "height": 120, "above": 12, "clear_after": 0}],
        home_assistant=True,
    )
    now, alert = int(time.time()) // 600 * 600, live.topic("alert", "crane")
    with Listener(broker.port, alert, live.topic("status"), "homeassistant/#") as listener:

        def blows(age, speed, state, health):
            listener.send(
                live.topic("in", "station"),
                {"time": iso(now - age), "wind_speed": speed, "wind_direction": 200},
            )
            until(
                lambda: (
                    (listener.of("status") or [{}])[-1].get("profile")
                    and listener.of("status")[-1]["profile"]["time"] == iso(now - age)
                )
            )
            until(lambda: listener.of("crane")[-1]["state"] == state)
            assert listener.of("status")[-1]["health"] == health

        service = live.start()
        try:
            blows(7200, 12, "unknown", "stale")
            assert live.spawn("status").returncode == 1
            blows(1200, 14, "raised", "ok")
            blows(600, 3, "clear", "ok")
            assert live.spawn("status").returncode == 0
            until(lambda: influx.rows("SELECT * FROM windmast_health WHERE stale = 0", database))
        finally:
            service.kill()
            service.wait()
        until(lambda: broker.retained(alert)["state"] == "unknown")
    assert alert in [each["state_topic"] for each in listener.of("/config")]
