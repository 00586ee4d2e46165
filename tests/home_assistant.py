"""Discovery, an alert and expiry in a real Home Assistant: `make home-assistant`.

It is installed once, from PyPI on conda-forge's Python, and takes about a gigabyte.
"""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.receiver import from_conda
from tests.support.servers import Listener, Mosquitto, free_port, until
from tests.support.sites import SiteFolder

# Home Assistant's core with MQTT. It listens on loopback, and writes its states to a file.
RUNNER = """
import asyncio, json, pathlib, sys
from homeassistant import bootstrap, core, loader, requirements

async def main(folder, port):
    hass = core.HomeAssistant(folder)
    loader.async_setup(hass)
    bootstrap.DEFAULT_INTEGRATIONS = set()
    settings = {"http": {"server_host": ["127.0.0.1"], "server_port": int(sys.argv[3])}}
    assert await bootstrap.async_from_config_dict(settings, hass)
    await hass.async_start()
    await requirements.async_get_integration_with_requirements(hass, "mqtt")
    flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
    given = {"broker": "127.0.0.1", "port": port}
    for key in flow["data_schema"].schema:
        if str(key).endswith("settings"):
            given[str(key)] = {"set_client_cert": False, "set_ca_cert": "off"}
    done = await hass.config_entries.flow.async_configure(flow["flow_id"], given)
    assert done["type"] == "create_entry", done
    while True:
        states = {each.entity_id: each.state for each in hass.states.async_all()}
        draft = pathlib.Path(folder, "draft")
        draft.write_text(json.dumps(states))
        draft.replace(draft.with_name("states.json"))
        await asyncio.sleep(0.2)

asyncio.run(main(sys.argv[1], int(sys.argv[2])))
"""
SHORT_LIVED = """import windmast.daemon.outputs.alert_topics as a
import windmast.daemon.outputs.reporter as r
import windmast.daemon.outputs.home_assistant as h
h.LIFETIME_S, a.RENEWAL_S, r.RENEWAL_S = 8, 1, 1"""


def installed():
    python = from_conda("python=3.14", "python3.14") or sys.exit("This needs micromamba.")
    subprocess.run([python, "-m", "pip", "install", "--quiet", "homeassistant"], check=True)
    return python


def check(site, broker, state):
    now = int(time.time()) // 600 * 600
    service = site.start(SHORT_LIVED)
    try:
        with Listener(broker.port) as sender:

            def record(time, speed):
                sender.send(site.topic("in", "station"), {"time": time, "wind_speed": speed})

            until(lambda: state("crane") == "unknown", 240)
            record(now - 1200, 5)
            until(lambda: state("crane") == "off" and state("wind_speed_at_10_m") == "18.0")
            print("Discovered: the alert is off, and 5 m/s shows as 18 km/h.")

            record(now - 86_400, 24)
            until(lambda: site.is_idle(2))
            time.sleep(3)  # that nothing happens is no condition to wait for
            assert state("wind_speed_at_10_m") == "18.0"
            print("A record of yesterday changes nothing.")

            record(now - 600, 14)
            until(lambda: state("crane") == "on")
            print("14 m/s turns the alert on.")

        service.send_signal(signal.SIGSTOP)  # it sends no last will, as in a power cut
        began = time.monotonic()
        until(lambda: state("crane") == state("wind_speed_at_10_m") == "unavailable", 12)
        print(f"With a lifetime of 8 s, both expired after {time.monotonic() - began:.0f} s.")
    finally:
        service.kill()
        service.wait()


def main():
    python = installed()
    with TemporaryDirectory() as name, Mosquitto(Path(name, "broker")) as broker:
        folder = Path(name)
        crane = {"name": "crane", "height": 10, "value": "wind_speed", "above": 12}
        site = SiteFolder(folder / "site", heights=[10], alerts=[crane], home_assistant=True)
        site.set(mqtt={"port": broker.port})
        (folder / "configuration.yaml").touch()
        command = [python, "-c", RUNNER, name, str(broker.port), str(free_port())]
        process = subprocess.Popen(command)

        def state(ending):
            assert process.poll() is None, "Home Assistant has ended."
            file = folder / "states.json"
            states = json.loads(file.read_text()) if file.exists() else {}
            return next((value for key, value in states.items() if key.endswith(ending)), None)

        try:
            check(site, broker, state)
        finally:
            process.kill()


if __name__ == "__main__":
    main()
