"""The files are real, in a folder that stands for /. `make vm` tries the system's own commands."""

import os
import sys

import pytest

from tests.support.servers import Listener, Mosquitto, until
from tests.support.sites import command, error_of, part
from windmast.adapters import systemd
from windmast.cli import service
from windmast.config import loading
from windmast.config.secrets import reveal
from windmast.workflows.installing import places, plans

SETTINGS = """\
# Kept as it is.
site: {name: Hill 7, latitude: 47, longitude: 2, station_height: 010}
influxdb:
  url: http://127.0.0.1:1
  bucket: ${BUCKET}
  token_file: secrets/token  # a comment
feeds:
  station: {watch: logger, topic: cups/+}
"""


@pytest.fixture
def system(tmp_path, monkeypatch, simulated, site):
    """Return the root, and the commands that were run. The site is in the present folder."""
    root, ran = tmp_path / "root", []
    for module, name, value in [
        (loading, "SITE_FILES", root / "etc/windmast"),
        (loading, "STATES", root / "var/lib/windmast"),
        (places, "UNITS", root / "etc/systemd/system"),
        (places, "MOSQUITTO", root / "etc/mosquitto"),
        (places, "HIDDEN", [site.folder]),
        (service, "SYSTEMD", tmp_path),
        (os, "geteuid", lambda: 0),
        (systemd, "run", lambda *words: ran.append(" ".join(map(str, words)))),
        (plans, "settled_health", lambda config: ({"problems": []}, [])),
    ]:
        monkeypatch.setattr(module, name, value)
    monkeypatch.chdir(site.folder)
    site.file.write_text(SETTINGS)
    for name, text in {
        "secrets/token": "abc",
        "site.env": 'BUCKET="w\\"d"',
        "logger/a": "",
    }.items():
        (site.folder / name).parent.mkdir(exist_ok=True)
        (site.folder / name).write_text(text)
    site.fill({"station": part(simulated, 0, 1)["station"]})
    (root / "etc/mosquitto/conf.d").mkdir(parents=True)
    (root / "etc/mosquitto/mosquitto.conf").write_text("persistence true\n# listener 1\n")
    return root, ran


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_dry_run_shows_the_plan_and_changes_nothing(system, tmp_path):
    before = files_in(tmp_path)
    told = command("service", "install", "--dry-run", "--mosquitto")
    assert "Move the state" in told
    assert (files_in(tmp_path), system[1]) == (before, ["id windmast"])


def test_an_installed_site_is_found_from_anywhere_and_its_data_outlives_removal(
    system, site, monkeypatch, tmp_path
):
    (root, ran), records = system, site("export", "station")
    assert "Add --yes" in error_of("service", "install")
    command("service", "install", "--yes")
    assert ran[-1] == "systemctl restart windmast@Hill-7.service"
    assert (site.folder / "site.yaml.before-install").read_text() == SETTINGS
    assert "# a comment" in site.file.read_text()
    drop_in = next(root.rglob("10-install.conf")).read_text()
    assert f'BindReadOnlyPaths="{site.folder}/logger"' in drop_in
    assert f'ExecStart="{sys.executable}"' in drop_in
    assert not [each for each in files_in(root / "etc/windmast") if each.stat().st_mode & 0o007]
    (site.folder / "site.env").unlink()
    config = loading.load_config(site.file)
    assert (config.site.station_height, config.influxdb.bucket) == (10, 'w"d')
    assert config.influxdb.token_file.is_relative_to(root)
    assert config.influxdb.token_file.read_text() == "abc"

    before = files_in(root)
    command("service", "install", "--yes")
    assert files_in(root) == before
    monkeypatch.chdir(tmp_path)
    command("service", "remove", "--yes")
    assert not files_in(root / "etc/systemd")
    assert command("export", "station") == command("export", "station", "-c", "Hill-7") == records


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("etc/windmast/Hill-7.yaml", "mine", "Move it aside"),
        ("var/lib/windmast/Hill-7/windmast.sqlite", "mine", "Both"),
        ("etc/mosquitto/conf.d/mine.conf", "listener 1883", "already sets `listener`"),
    ],
)
def test_what_is_in_the_way_is_refused_before_any_change(system, tmp_path, name, text, words):
    (path := system[0] / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    before = files_in(tmp_path)
    assert words in error_of("service", "install", "--mosquitto")
    assert files_in(tmp_path) == before


def test_a_real_mosquitto_takes_the_logins_and_lets_the_station_write_only_its_input(
    system, site, tmp_path
):
    command("service", "install", "--mosquitto", "--yes")
    mqtt, folder = loading.load_config(site.file).mqtt, system[0] / "etc"
    settings = (folder / "mosquitto/conf.d/windmast-listener.conf").read_text()

    def login(user, file):
        return {"login": (user, file.read_text().strip())}

    with (
        Mosquitto(tmp_path / "broker", settings.replace("listener 1883", "")) as broker,
        Listener(broker.port, "#", **login(mqtt.username, mqtt.password_file)) as own,
        Listener(
            broker.port, **login("station-Hill-7", folder / "windmast/Hill-7/station-login")
        ) as station,
    ):
        topics = ["windmast/Hill 7/alert/crane", "cups/1", "windmast/Hill 7/in/station"]
        station.send_all([(topic, {}) for topic in topics])
        until(lambda: own.of("in/station"))
        assert [topic for topic, *_ in own.heard] == topics[1:]


def test_a_site_installed_by_hand_finds_its_state_and_its_credential_outside_the_unit(
    system, monkeypatch, tmp_path
):
    root = system[0]
    for folder in ("etc/windmast", "var/lib/windmast/old"):
        (root / folder).mkdir(parents=True)
    text = f"{SETTINGS.splitlines()[1]}\nmqtt: {{username: a, password_file: mqtt-password}}\n"
    (file := root / "etc/windmast/old.yaml").write_text(text)
    (root / "etc/windmast/old.mqtt-password").write_text("outside")
    (tmp_path / "mqtt-password").write_text("inside")
    config = loading.load_config(file)
    assert config.state_dir == root / "var/lib/windmast/old"
    assert reveal("", None, config.mqtt.password_file) == "outside"
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert reveal("", None, config.mqtt.password_file) == "inside"
    command("service", "install", "--yes", "-c", file)
    assert file.read_text() == text


def test_under_systemd_a_missing_variable_ends_the_restarts(site):
    site.set(mqtt={"username": "a", "password": "${NOT_SET}"})
    done = site.spawn("run", env=os.environ | {"INVOCATION_ID": "1", "NOTIFY_SOCKET": "/dev/null"})
    assert (done.returncode, "NOT_SET" in done.stderr) == (78, True)
