import numpy as np
import pandas as pd

from tests.support.servers import Listener, Mosquitto, until
from tests.support.sites import REAL, SIMULATED, part, real
from windmast.models.profiles import flatten
from windmast.records.times import from_iso, iso

FEEDS = ("station", "reference", "forecast")
NUMBERS = (
    "wind_speed",
    "wind_speed_p10",
    "wind_speed_p90",
    "wind_direction",
    "turbulence_intensity",
)


def test_a_week_at_cabauw_reaches_influxdb_and_mqtt_as_predict_gives_it(
    shared, live, broker, influx, database
):
    live.set(site=REAL["cabauw"])
    live.fill({feed: real("cabauw", feed, "2014-03-01", "2014-05-01") for feed in FEEDS})
    live("train")
    week = ("--from", "2014-05-01", "--to", "2014-05-08")
    with Listener(broker.port, live.topic("profile")) as listener, live.running():
        live("replay", shared / "data/cabauw", *week, "--speed", "0")
        until(lambda: live.is_idle(1008) and len(listener.heard) >= 1008)
    predicted = live.table("predict", *week)
    heard = pd.DataFrame(map(flatten, listener.of("profile")), index=predicted.index)
    points = pd.DataFrame(influx.rows("SELECT * FROM wind_profile", database))
    assert len(points) == 1008 * 15
    for height in range(20, 301, 20):
        stored = points[points["level"] == f"{height:03}"].set_index("time")
        assert set(stored["basis"]) == {"learned" if height <= 200 else "extrapolated"}
        for name in NUMBERS:
            expected = predicted[f"{name}_{height}m"]
            assert expected.notna().all()
            assert heard[f"{name}_{height}m"].tolist() == expected.tolist() == stored[name].tolist()
    truth = real("cabauw", "reference")["wind_speed_200m"].reindex(predicted.index)
    by_law = real("cabauw", "station")["wind_speed"].reindex(predicted.index) * 20 ** (1 / 7)
    assert abs(predicted["wind_speed_200m"] - truth).mean() < 0.7 * abs(by_law - truth).mean()
    assert broker.retained(live.topic("profile"))["time"] == "2014-05-07T23:50:00Z"
    assert influx.count(database, "wind_summary", "shear_exponent") == 1008


def test_an_empty_service_goes_from_physics_to_learned_by_itself(shared, site, tmp_path):
    speeds = real("cabauw", "station", "2014-03-01", "2014-04-01")["wind_speed"].count()
    # Mosquitto's defaults drop what exceeds 1,000 queued messages, so replay has to keep pace.
    with Mosquitto(tmp_path / "broker", shipped=False) as broker:
        site.set(site=REAL["cabauw"], mqtt={"port": broker.port})
        tables = site.write(
            {feed: real("cabauw", feed, "2014-03-01", "2014-04-01") for feed in FEEDS}
        )
        with Listener(broker.port, site.topic("profile")) as listener, site.running():
            site("replay", tables)

            def bases():
                return [each["levels"][3]["basis"] for each in listener.of("profile")]

            until(lambda: bases()[-1:] == ["learned"] and site.is_idle(speeds), 300, 0.5)
    assert bases()[0] == "physics"
    assert len(site.table("export", "station", "--raw")) == 31 * 144
    assert "active" in site("models", "list")


def test_junk_is_kept_with_its_reason_and_disturbs_nothing(live, broker, simulated):
    good = live.messages({"station": part(simulated, 0, 1)["station"]})
    junk = [b"\xff\xfe\x00", b"{", b"[" * 100_000, b'{"time": "soon", "wind_speed": 3}', b"17"] * 10
    with Listener(broker.port) as sender, live.running():
        sender.send_all([*good[:70], *((good[0][0], each) for each in junk), *good[70:]])
        until(lambda: live.is_idle(144))
    assert live.status()["rejects"] == {"station": {"format": 30, "size": 10, "time": 10}}
    assert "'soon' is no date and time." in live("export", "rejects")


def test_a_late_record_republishes_what_it_changes_and_the_retained_profile_stays_the_newest(
    live, broker, influx, database, simulated
):
    messages = live.messages({"station": part(simulated, 0, 1)["station"]})
    with Listener(broker.port, live.topic("profile")) as listener, live.running():
        listener.send_all(messages[:20] + messages[21:])
        until(lambda: live.is_idle(143))
        listener.send_all([messages[20], messages[20]])
        until(lambda: live.is_idle(144))
        until(
            lambda: (
                len(listener.heard) > 144
                and listener.of("profile")[-1]["time"].endswith("23:50:00Z")
            )
        )
    assert broker.retained(live.topic("profile"))["time"].endswith("23:50:00Z")
    stored = influx.rows("SELECT wind_speed FROM wind_profile WHERE level = '100'", database)
    assert [row["wind_speed"] for row in stored] == live.table("predict")[
        "wind_speed_100m"
    ].tolist()


def test_commands_beside_the_service_swap_its_model_without_a_missing_profile(
    live, broker, simulated, model
):
    messages = live.messages({"station": part(simulated, 30, 31)["station"]})
    with Listener(broker.port, live.topic("profile")) as listener, live.running():
        listener.send_all(messages[:72])
        until(lambda: live.is_idle(72))
        with live.store() as store:
            id = store.models.add(model, 1.75e9, True, "").id
        until(lambda: len(listener.heard) == 73)  # the newest profile is made again
        listener.send_all(messages[72:])
        until(lambda: len(listener.heard) == 145)
    assert [each["model"] for each in listener.of("profile")] == ["physics"] * 72 + [id] * 73


def test_send_publishes_a_file_in_the_feeds_own_units_only_once_converted(live, tmp_path):
    live.set(
        feeds={
            "station": {
                "stamp": "end",
                "columns": {"wind_speed": {"from": "wind_speed", "unit": "knots"}},
            }
        }
    )
    (tmp_path / "log.csv").write_text("time,wind_speed,Dir\n2024-05-01 10:10,10,200\n")
    with live.running():
        live("send", "station", tmp_path / "log.csv")
        until(lambda: live.is_idle(1))
    assert live("export", "station").splitlines()[1] == "2024-05-01T10:00:00Z,5.144444,200.0"


def test_a_watched_file_is_read_as_it_grows_without_its_unfinished_line(live, tmp_path):
    (folder := tmp_path / "incoming").mkdir()
    live.set(feeds={"station": {"watch": str(folder)}})
    text = "time,wind_direction,wind_speed\n2024-05-01 10:00,200,5.5\n2024-05-01 10:10,210,1"
    with live.running():
        (folder / "day.csv").write_text(text)
        until(lambda: live.is_idle(1))
        assert live.table("export", "station")["wind_speed"].tolist() == [5.5]
        (folder / "day.csv").write_text(f"{text}2.5\n")
        until(lambda: live.is_idle(2))
    assert live.table("export", "station")["wind_speed"].tolist() == [5.5, 12.5]


def test_a_message_without_a_time_counts_only_if_it_arrives_as_it_is_sent(live, broker):
    columns = {"wind_speed": {"from": "windspeed", "unit": "mph"}}
    live.set(feeds={"station": {"topic": "ecowitt", "columns": columns}})
    with Listener(broker.port) as sender:
        sender.send("ecowitt", {"windspeed": 50, "winddir": 10}, retain=True)
        with live.running():
            until(lambda: live.status()["rejects"] == {"station": {"stale": 1}})
        sender.send("ecowitt", {"windspeed": 40, "winddir": 10})  # this waits at the broker
        with live.running(), live.store() as store:
            until(lambda: live.status()["rejects"] == {"station": {"stale": 3}})
            sender.send("ecowitt", {"windspeed": 10, "winddir": 210})
            (interval,) = until(store.samples.open_intervals)
            assert np.isclose(
                [each["wind_speed"] for each in store.samples.of(interval).values()], [4.4704]
            ).all()


def test_the_last_step_of_a_wrf_run_sends_its_output_and_profile_and_outlook_follow(
    shared, live, broker
):
    """The run has 7 m/s at 100 m for its 75 minutes, and the station alone implies far less."""
    start = from_iso("2020-05-17")
    live.set(site=SIMULATED | {"latitude": 54.01, "longitude": 6.59}, heights=[100])

    def newest(topic):
        return broker.retained(live.topic(topic)) or {}

    def profile_of(time, speed):
        sender.send_all([(live.topic("in", "station"), {"time": time, "wind_speed": speed})])
        until(lambda: newest("profile").get("time") == newest("outlook").get("issued") == iso(time))
        return newest("profile")

    with Listener(broker.port) as sender, live.running():
        before = profile_of(start, 1.5)
        assert newest("outlook")["source"][0] == "station"
        held = newest("outlook")["levels"][0]["wind_speed"][0]
        live("send", "forecast", shared / "formats/tslist/FINO.d01.UU")
        until(lambda: newest("outlook")["source"][0] == "station and forecast")
        assert newest("outlook")["levels"][0]["wind_speed"][0] > held + 0.2
        assert newest("profile") == before
        after = profile_of(start + 600, 1.49)
    assert after["levels"][0]["wind_speed"] > before["levels"][0]["wind_speed"] + 0.2
