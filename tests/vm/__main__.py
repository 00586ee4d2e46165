"""Follows the guide from the wheel, and then tries what only a real systemd can show."""

import json
import re
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.manual import blocks
from tests.support.servers import Listener, until
from tests.vm.machine import Machine
from windmast.adapters.files.plain_table import spelled
from windmast.demo import simulator
from windmast.records.times import DAY, INTERVAL, iso
from windmast.workflows.replay import in_order

GUIDE = "docs/getting-started.md"
SETTINGS = """
training: {min_days: 4}
feeds:
  station:
    watch: logger  # in the user's home, which the sandbox hides
"""
BEGAN = time.monotonic()


def shown(text):
    print(f"{(time.monotonic() - BEGAN) / 60:4.1f} min  {text}", flush=True)


def csv(frame):
    return spelled(frame).to_csv(index=False)


def install(machine, frames):
    software, service = blocks(GUIDE, "console")
    machine(software.replace("pip install .", f"pip install {machine.wheel}"))
    shown("The wheel is installed.")
    machine("".join(b for b in blocks(GUIDE, "sh") if "windmast init" in b or "alerts:" in b))
    machine("mkdir logger; cat >> site.yaml", SETTINGS)
    machine("""sed -i 's/database: .*/database: ${DB}/' site.yaml; echo DB=wind > site.env""")
    for feed, frame in frames.items():
        machine(f"cat > {feed}.csv; windmast import {feed} {feed}.csv", csv(frame))
    print(
        re.sub(
            r"(?s).*(?=The plan:)",
            "",
            machine(service.replace("service install", "service install --yes")),
            count=1,
        )
    )
    shown("The guide's commands have started the service.")
    again = machine("cd /; sudo windmast service install --mosquitto --yes")
    assert not re.search("Write|Move|Add|Make", again), again
    shown("A second install, from another folder, changes no file.")


def in_influxdb(machine):
    query = "q=SELECT wind_speed FROM wind_profile WHERE level = '120'"
    done = machine.ssh(
        f'curl -sG -d db=wind --data-urlencode "{query}" http://127.0.0.1:8086/query'
    )
    series = json.loads(done.stdout or '{"results": [{}]}')["results"][0].get("series", [])
    return {row[0] for each in series for row in each["values"]}


def client(machine, role, *topics):
    password = machine(f"sudo cat /etc/windmast/hill/{role}-login").strip()
    return Listener(machine.mqtt_port, *topics, login=(f"{role}-hill", password))


def unit(machine, name):
    return machine(f"systemctl show --value -p {name} windmast@hill").strip()


def journal(machine):
    return machine("sudo journalctl -u windmast@hill")


def try_out(machine, live):
    messages = [("windmast/hill/in/station", each.rows) for each in in_order({"station": live})]
    times = list(map(iso, live.index))
    with client(machine, "station") as station:
        station.send_all(messages[:3])
    until(lambda: set(times[:3]) <= in_influxdb(machine), 300, 5)
    shown("A station on the network has logged in, and its profiles are in InfluxDB.")

    until(lambda: "Training: " in journal(machine), 1800, 10)
    assert "is now active" in journal(machine), journal(machine)
    shown("The service has trained a model inside its sandbox.")

    machine("cat > logger/today.csv", csv(live.iloc[3:6]))
    until(lambda: set(times[3:6]) <= in_influxdb(machine), 300, 5)
    shown("A file in the watched folder has become profiles.")

    machine(f"sudo kill -STOP {unit(machine, 'MainPID')}")
    until(
        lambda: (unit(machine, "NRestarts"), unit(machine, "SubState")) == ("1", "running"), 400, 5
    )
    assert "Watchdog timeout" in journal(machine)
    shown("The watchdog has restarted a frozen service.")

    machine("sudo systemctl stop influxdb")
    with (
        client(machine, "reader", "windmast/hill/profile") as reader,
        client(machine, "station") as station,
    ):
        for message in messages[6:]:
            station.send(*message)
            time.sleep(0.3)
            if len(taken := {each["time"] for each in reader.of("profile")}) > 20:
                break
        machine.cut_the_power()
    assert len(taken) > 20
    machine.boot()
    until(lambda: taken <= in_influxdb(machine), 600, 5)
    shown(f"After a power cut, all {len(taken)} profiles that had been published are in InfluxDB.")
    with client(machine, "station") as station:
        station.send_all(messages[6:])
    until(lambda: set(times) <= in_influxdb(machine), 600, 5)
    status = json.loads(machine.ssh("cd /; sudo windmast status --json").stdout)
    assert (status["state"], status["profile"]["time"]) == ("online", times[-1]), status
    assert not machine("sudo find /var/lib/windmast/hill ! -user windmast")

    machine("sudo windmast service remove --yes")
    assert unit(machine, "ActiveState") == "inactive"
    assert times[-1] in machine("sudo windmast export profiles")
    shown("The service is removed, and its data is still there.")


def main():
    packages = re.findall(r"apt install (.*)", "".join(blocks(GUIDE, "console")))
    with TemporaryDirectory() as folder:
        machine = Machine(Path(folder), " ".join(packages).split())
        try:
            machine.boot()
            shown("A fresh Debian is up.")
            now = int(time.time()) // INTERVAL * INTERVAL
            frames = simulator.simulate(now - 6 * DAY, 7)
            past = {
                "station": frames["station"],
                "reference": frames["reference"][["wind_speed_120m"]],
            }
            install(machine, {feed: each.loc[: now - DAY] for feed, each in past.items()})
            try_out(machine, frames["station"].loc[now - DAY + 1 : time.time()])
        except BaseException:
            print(machine.ssh("sudo journalctl -n 60 -u windmast@hill -u mosquitto").stdout)
            raise
        finally:
            machine.cut_the_power()


main()
