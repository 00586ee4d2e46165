"""A real mosquitto and a real InfluxDB on free loopback ports."""

import fcntl
import getpass
import json
import os
import shutil
import socket
import subprocess
import time
import urllib.parse
import urllib.request
from functools import cache
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

ROOT = Path(__file__).parents[2]
SHARED = Path(os.environ.get("WINDMAST_DATA", ROOT.parent / "shared")).absolute()
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "windmast-tests"
PACKAGES = ("mosquitto", "influxdb", "victoria-metrics", "libwrap0", "libdlt2")
LOOPBACK = "127.0.0.1"


class Unavailable(Exception):
    """A program or the data cannot be had here."""


def until(condition, seconds=60, pause=0.05):
    """Return the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s: {condition}"
        time.sleep(pause)
    return value


def free_port():
    """Return a port below those that the system hands out, so that it stays free over a restart."""
    while True:
        with socket.socket() as probe:
            try:
                probe.bind((LOOPBACK, port := 12_000 + int.from_bytes(os.urandom(2)) % 20_000))
            except OSError:
                continue
            return port


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


@cache
def program(name):
    if found := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin"):
        return found
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (CACHE / "unpacked").exists():
            try:
                _unpack()
            except (OSError, subprocess.SubprocessError) as error:
                raise Unavailable(
                    f"{name} is not installed, and cannot be fetched: {error}"
                ) from None
    return shutil.which(name, path=f"{CACHE}/root/usr/sbin:{CACHE}/root/usr/bin")


def _unpack():
    """Fetch Debian's packages with package lists of our own, which needs no root."""
    (CACHE / "lists/partial").mkdir(parents=True, exist_ok=True)
    apt = ["apt-get", "-qq", "-o", f"Dir::State::Lists={CACHE}/lists", "-o", f"Dir::Cache={CACHE}"]
    for step in (["update"], ["download", *PACKAGES]):
        subprocess.run([*apt, *step], cwd=CACHE, check=True, capture_output=True, timeout=500)
    for package in CACHE.glob("*.deb"):
        subprocess.run(["dpkg", "-x", package, CACHE / "root"], check=True)
        package.unlink()
    shutil.rmtree(CACHE / "lists")
    (CACHE / "unpacked").touch()


def with_libraries(**more):
    folders = ":".join(map(str, CACHE.glob("root/usr/lib/*-linux-gnu")))
    return {**os.environ, "LD_LIBRARY_PATH": folders, **more}


class Server:
    def __init__(self, folder, command, port, **environment):
        self.folder, self.command, self.port = folder, command, port
        self.environment = with_libraries(**environment)
        self.process = None

    def start(self):
        with (self.folder / "server.log").open("a") as log:
            self.process = subprocess.Popen(
                self.command, stdout=log, stderr=log, env=self.environment
            )
        until(lambda: listens(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, (self.folder / "server.log").read_text()
        return self

    def stop(self):
        self.process.terminate()
        self.process.wait(60)

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()


class Mosquitto(Server):
    """It runs with the settings that the project ships."""

    def __init__(self, folder, settings="allow_anonymous true", shipped=True):
        folder.mkdir(exist_ok=True)
        port = free_port()
        lines = [
            (ROOT / "config/mosquitto.conf").read_text() * shipped,
            f"user {getpass.getuser()}\npersistence_location {folder}/\nset_tcp_nodelay true",
            f"listener {port} {LOOPBACK}\n{settings}\n",
        ]
        (folder / "mosquitto.conf").write_text("\n".join(lines))
        super().__init__(folder, [program("mosquitto"), "-c", folder / "mosquitto.conf"], port)

    def retained(self, topic):
        """Return the topic's retained JSON, or None."""
        with Listener(self.port, topic, "marker") as listener:
            listener.send("marker", {})
            until(lambda: listener.of("marker"))
            return next((body for t, body, kept in listener.heard if t == topic and kept), None)


class InfluxDb(Server):
    def __init__(self, folder, **http):
        folder.mkdir(exist_ok=True)
        port = free_port()
        settings = "\n".join(
            f"{key.replace('_', '-')} = {json.dumps(v)}" for key, v in http.items()
        )
        (folder / "influxdb.conf").write_text(f"""
            reporting-disabled = true
            reporting-enabled = false
            bind-address = "{LOOPBACK}:{free_port()}"
            [meta]
            dir = "{folder}/meta"
            [data]
            dir = "{folder}/data"
            wal-dir = "{folder}/wal"
            query-log-enabled = false
            [monitor]
            store-enabled = false
            [http]
            bind-address = "{LOOPBACK}:{port}"
            log-enabled = false
            {settings}""")
        super().__init__(folder, [program("influxd"), "-config", folder / "influxdb.conf"], port)
        self.url = f"http{'s' * ('https_enabled' in http)}://{LOOPBACK}:{port}"
        self.login, self.context = {}, None

    def series(self, text, database=""):
        form = urllib.parse.urlencode({"q": text, "db": database, "epoch": "s", **self.login})
        with urllib.request.urlopen(
            f"{self.url}/query?{form}", b"", 60, context=self.context
        ) as answer:
            result = json.load(answer)["results"][0]
        assert "error" not in result, result
        return result.get("series", [])

    def rows(self, text, database=""):
        return [
            each.get("tags", {}) | dict(zip(each["columns"], values, strict=True))
            for each in self.series(text, database)
            for values in each["values"]
        ]

    def count(self, database, measurement="wind_profile", field="wind_speed"):
        return sum(
            row["count"] for row in self.rows(f"SELECT count({field}) FROM {measurement}", database)
        )


def parsed(payload):
    try:
        return json.loads(payload)
    except ValueError:
        return payload


class Listener:
    """An outside program, which hears some topics and can publish."""

    def __init__(self, port, *topics, name="", login=None):
        self.heard, subscribed = [], []
        self.client = client = Client(CallbackAPIVersion.VERSION2, name, clean_session=not name)
        client.on_connect = lambda *_: client.subscribe(
            [(topic, 1) for topic in topics or ["none"]]
        )
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _, __, m: self.heard.append(
            (m.topic, parsed(m.payload), m.retain)
        )
        client.reconnect_delay_set(1, 1)
        if login:
            client.username_pw_set(*login)
        client.connect(LOOPBACK, port)
        client.loop_start()
        until(lambda: subscribed, pause=0.005)

    def of(self, ending):
        return [body for topic, body, _ in list(self.heard) if topic.endswith(ending)]

    def send(self, topic, body, retain=False):
        self.send_all([(topic, body)], retain)

    def send_all(self, messages, retain=False):
        sent = [
            self.client.publish(
                topic, body if isinstance(body, bytes | str) else json.dumps(body), 1, retain
            )
            for topic, body in messages
        ]
        for each in sent:
            each.wait_for_publish(60)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.client.disconnect()
        self.client.loop_stop()
