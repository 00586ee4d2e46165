import base64
import http.server
import json
import ssl
import subprocess
import threading
import urllib.request

import pytest

from tests.support.servers import (
    InfluxDb,
    Listener,
    Mosquitto,
    Server,
    free_port,
    program,
    until,
    with_libraries,
)
from windmast.adapters.influx import Influx
from windmast.adapters.mqtt import Connection
from windmast.config.connections import InfluxDb as InfluxSettings
from windmast.config.connections import Mqtt
from windmast.errors import WindmastError

SECRET = "s3cret-$word"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """An authority, a server and a client that it has signed, and a stranger."""
    folder = tmp_path_factory.mktemp("keys")
    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    own = ["-addext", "keyUsage=keyCertSign"]
    kinds = {
        "ca": own,
        "stranger": own,
        "client": signed,
        "server": [*signed, "-addext", "subjectAltName=IP:127.0.0.1"],
    }
    for name, more in kinds.items():
        made = (
            f"req -x509 -newkey rsa:2048 -nodes -subj /CN={name} -keyout {name}.key -out {name}.pem"
        )
        subprocess.run(
            ["openssl", *made.split(), *more], cwd=folder, check=True, capture_output=True
        )
    return folder


def test_mqtt_verifies_the_broker_and_logs_in_with_password_and_certificate(keys, site, tmp_path):
    subprocess.run(
        [program("mosquitto_passwd"), "-b", "-c", tmp_path / "users", "mast", SECRET],
        check=True,
        env=with_libraries(),
    )
    settings = (
        f"cafile {keys}/ca.pem\ncertfile {keys}/server.pem\nkeyfile {keys}/server.key\n"
        f"require_certificate true\npassword_file {tmp_path}/users"
    )
    with Mosquitto(tmp_path / "broker", settings) as broker:
        tls = {
            "ca_file": f"{keys}/ca.pem",
            "cert_file": f"{keys}/client.pem",
            "key_file": f"{keys}/client.key",
        }
        right = {"port": broker.port, "username": "mast", "password": SECRET, "tls": tls}
        for wrong, words in [
            ({"password": "not-it"}, "Not authorized"),
            ({"tls": tls | {"ca_file": f"{keys}/stranger.pem"}}, "certificate verify failed"),
            ({"host": "localhost"}, "Hostname mismatch"),
            ({"tls": {"ca_file": tls["ca_file"]}}, "certificate"),
            ({"tls": None}, "TLS"),
        ]:
            with pytest.raises(WindmastError, match=words), Connection(Mqtt(**right | wrong)):
                pass
        (tmp_path / "mqtt-password").write_text(SECRET)
        site.set(mqtt=right | {"password": None, "password_file": "mqtt-password"})
        with site.running(CREDENTIALS_DIRECTORY=str(tmp_path)), Connection(Mqtt(**right)) as sender:
            sender.publish(site.topic("in", "station"), '{"time": "2024-05-01", "wind_speed": 5}')
            until(lambda: site.is_idle(1))
    assert SECRET not in site.log.read_text() + json.dumps(site.status())


def test_influxdb_is_verified_over_tls_and_takes_a_password(keys, tmp_path):
    secure = {
        "https_enabled": True,
        "https_certificate": f"{keys}/server.pem",
        "https_private_key": f"{keys}/server.key",
    }
    with InfluxDb(tmp_path, auth_enabled=True, **secure) as server:
        server.context = ssl.create_default_context(cafile=keys / "ca.pem")
        server.series(f"CREATE USER boss WITH PASSWORD '{SECRET}' WITH ALL PRIVILEGES")
        server.login = {"u": "boss", "p": SECRET}
        server.series("CREATE DATABASE wind")
        settings = {"url": server.url, "database": "wind", "username": "boss", "password": SECRET}
        with pytest.raises(WindmastError, match="CERTIFICATE_VERIFY_FAILED"):
            Influx(InfluxSettings(**settings)).write(["m v=1 1"])
        assert Influx(InfluxSettings(**settings, ca_file=keys / "ca.pem")).write(["m v=1 1"]) == []
        assert server.count("wind", "m", "v") == 1


def test_the_route_of_influxdb_2_is_accepted_by_a_server_that_speaks_it(tmp_path):
    port = free_port()
    command = [
        program("victoria-metrics"),
        f"-httpListenAddr=127.0.0.1:{port}",
        f"-storageDataPath={tmp_path}/data",
        "-retentionPeriod=100y",
    ]
    url = f"http://127.0.0.1:{port}"
    with Server(tmp_path, command, port):
        Influx(InfluxSettings(url=url, bucket="wind", org="us", token="t")).write(
            ["m,site=a v=2.5 1714521600"]
        )

        def exported():
            urllib.request.urlopen(f"{url}/internal/force_flush").read()
            return urllib.request.urlopen(f"{url}/api/v1/export?match[]=m_v").read()

        stored = json.loads(until(exported))
    assert (stored["values"], stored["timestamps"]) == ([2.5], [1714521600000])


@pytest.mark.parametrize(
    ("login", "header"),
    [
        ({"token": SECRET}, f"Token {SECRET}"),
        (
            {"username": "u", "password": SECRET},
            "Basic " + base64.b64encode(f"u:{SECRET}".encode()).decode(),
        ),
    ],
)
def test_a_login_that_a_server_echoes_does_not_reach_the_error(login, header):
    seen = []

    class Echo(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            seen.append((self.path, self.headers["Authorization"]))
            self.send_error(401, explain=f"who is {self.headers['Authorization']}?")

    with http.server.HTTPServer(("127.0.0.1", 0), Echo) as server:
        Echo.error_message_format = "%(explain)s"
        threading.Thread(target=server.handle_request).start()
        settings = InfluxSettings(
            url=f"http://127.0.0.1:{server.server_port}", bucket="a b&c", org="us", **login
        )
        with pytest.raises(WindmastError, match=r"401: who is \w+ \*\*\*"):
            Influx(settings).write(["m v=1 1"])
    assert seen == [("/api/v2/write?bucket=a+b%26c&org=us&precision=s", header)]


def test_a_site_name_stays_text_in_topics_and_influxdb(live, broker, influx, database):
    name = 'a b,c="d" \'; DROP <i>é'
    live.set(site=live.settings["site"] | {"name": name})
    with live.running(), Listener(broker.port) as sender:
        sender.send(
            f"windmast/{name}/in/station",
            {"time": "2024-05-01", "wind_speed": 5, "wind_direction": 9},
        )
        until(lambda: live.is_idle(1))
    assert [row["site"] for row in influx.rows("SELECT * FROM wind_profile", database)] == [
        name
    ] * 15
