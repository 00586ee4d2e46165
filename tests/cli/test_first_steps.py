import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command

from tests.support.manual import blocks
from tests.support.servers import ROOT, Listener, free_port, until
from tests.support.sites import WINDMAST, command, part, real, spawn, table
from windmast.adapters.files.plain_table import write_table
from windmast.cli import app
from windmast.records.times import to_datetimes


def test_the_guide_leads_from_files_to_profiles_an_outlook_and_a_climate(tmp_path, simulated):
    frames = part(simulated, 0, 14)
    station = frames["station"][["wind_speed", "wind_direction", "air_temperature"]]
    rows = station.set_axis(to_datetimes(station.index + 600).tz_localize(None)).to_csv(
        header=False
    )
    (tmp_path / "station.dat").write_text(
        f"TOA5,hill\nTIMESTAMP,WS_Avg,WindDir,AirT_Avg\nTS,m/s,deg,Deg C\n,Avg,Smp,Avg\n{rows}"
    )
    mast = (
        station.iloc[:, :2].add_suffix("_10m").join(frames["reference"].filter(regex="_(40|120)m"))
    )
    write_table(mast, tmp_path / "mast.csv")
    write_table(part(simulated, 0, 17)["forecast"], tmp_path / "forecast.csv")
    script = "".join(blocks("docs/getting-started.md", "sh"))
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=os.environ | path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "\x1b" not in done.stdout + done.stderr
    assert table((tmp_path / "profiles.csv").read_text()).index.equals(station.index)
    assert len(pd.read_csv(tmp_path / "report/scores.csv")) > 10
    assert table((tmp_path / "outlook.csv").read_text())["lead"].tolist() == [1, 3, 6, 12]
    assert "crane" in (tmp_path / "climate/report.html").read_text()
    assert "Training: speed" in done.stderr


def test_the_offline_commands_and_functions_need_no_posix_module(site, simulated):
    folder = site.write({"station": part(simulated, 0, 4)["station"]})
    program = """
import os, sys
sys.modules |= dict.fromkeys(["fcntl", "pwd", "grp", "resource", "termios", "syslog", "pty", "tty"])
for name in ("geteuid", "chown", "nice"):
    delattr(os, name)
import windmast
from windmast.cli import app
assert len(windmast.read_file("tables/station.csv")) == 576
for words in sys.argv[1:]:
    assert app(words.split(), standalone_mode=False) in (None, int(words == "status"))"""
    commands = "train", "predict -o p.csv", "outlook", "climate", "backup --out b", "status"
    words = [sys.executable, "-c", program, "import station tables/station.csv", *commands]
    done = subprocess.run(words, cwd=folder.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(table((site.folder / "p.csv").read_text())) == 576
    assert "offline" in done.stdout


def test_extras_copies_no_cache(tmp_path):
    (ROOT / "grafana/__pycache__").mkdir(exist_ok=True)
    command("extras", tmp_path)
    assert (tmp_path / "systemd/windmast@.service").exists()
    assert not list(tmp_path.rglob("__pycache__"))


def test_check_says_what_to_change_for_each_failure(site, influx):
    site.set(mqtt={"port": free_port()}, influxdb={"url": influx.url, "database": "absent"})
    told = site.error("check", "--listen", 0)
    assert all(words in told for words in ("FAIL InfluxDB", "absent", "FAIL Broker", "mqtt."))


def test_check_shows_how_it_reads_what_arrives_and_which_sensor_would_help(live, broker):
    message = {"time": "2024-05-01T10:00Z", "windSpeed_mph": 10, "windDir": 200}
    with Listener(broker.port) as sender:
        sender.send(live.topic("in", "station"), message, retain=True)
        told = live("check", "--listen", 1)
    assert all(words in told for words in ("wind_speed", "4.47", "Two thermometers"))


def test_a_bad_site_file_is_one_line_and_wrong_usage_is_status_two(tmp_path):
    (tmp_path / "site.yaml").write_text("site: {nme: a}")
    done = spawn("run", cwd=tmp_path)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert spawn("predict", "--from", "yesterday", cwd=tmp_path).returncode == 2


def test_help_loads_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *WINDMAST[1:], "--help"],
        capture_output=True,
        text=True,
    )
    assert "demo" in done.stdout
    assert not [name for name in ("numpy", "pandas", "pydantic") if name in done.stderr]


def test_the_manual_names_every_command_and_flag():
    def walk(node, *path):
        for name, child in getattr(node, "commands", {}).items():
            yield " ".join((*path, name))
            yield from (each.opts[0] for each in child.params if each.opts[0].startswith("--"))
            yield from walk(child, *path, name)

    manual = (ROOT / "docs/commands.md").read_text()
    assert [each for each in walk(get_command(app)) if each not in manual] == []


def test_the_demo_plays_real_tables_into_influxdb(shared, influx, database):
    told = command(
        "demo",
        "--data",
        shared / "data/cabauw-flux",
        "--influxdb",
        influx.url,
        "--database",
        database,
        "--profiles",
        3,
        "--speed",
        3000,
    )
    assert told.count("2014-08-") == 3
    assert until(lambda: influx.count(database))


@pytest.mark.timeout(900)
def test_the_wheel_runs_the_demo_in_a_new_environment(tmp_path):
    def run(*words):
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    pip = (sys.executable, "-m", "pip")
    run(*pip, "wheel", "--no-deps", ROOT)
    run(sys.executable, "-m", "venv", "--without-pip", "new")
    run(*pip, "--python", "new/bin/python", "install", "--no-compile", next(tmp_path.glob("*.whl")))
    told = run("new/bin/windmast", "demo", "--profiles", "2", "--speed", "3000")
    assert "simulated" in told
    assert told.count(" learned ") == 2
    run("new/bin/windmast", "extras", "out")
    assert (tmp_path / "out/grafana/dashboards/wind.json").exists()


def test_an_output_name_that_promises_another_format_is_refused(site, tmp_path):
    for words, name in (["export", "station"], "a.xlsx"), (["predict"], "a.parquet.gz"):
        assert "writes no" in site.error(*words, "--out", tmp_path / name)
        assert not (tmp_path / name).exists()


def walk_through(page, folder, **tables):
    """Run a page's commands on Cabauw's records, and return what they print."""
    for name, (feed, start, end) in tables.items():
        write_table(real("cabauw", feed, start, end), folder / f"{name}.csv")
    script = "".join(blocks(page, "sh"))
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "stdin": subprocess.DEVNULL}
    return subprocess.check_output(["bash", "-ec", script], text=True, **options)


def test_the_cranes_first_day_is_as_the_manual_tells(shared, tmp_path):
    station = "station", "2015-01-08", "2015-01-09T06:10"
    printed = walk_through("docs/crane.md", tmp_path, station=station)
    assert blocks("docs/crane.md", "text")[0] in printed
    gusts = pd.read_csv(tmp_path / "day.csv", index_col="time")["wind_gust_p90_80m"]
    assert gusts["2015-01-09T00:00:00Z"] < 18 < gusts["2015-01-09T03:00:00Z"]
