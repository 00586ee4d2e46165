"""Makes the state of a new format version, and what it holds as tables: `python make.py FOLDER`.

A released folder is never made again. Run it with the checkout's root in `PYTHONPATH`.
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.servers import Listener, Mosquitto, until
from tests.support.sites import START, SiteFolder, part
from windmast.demo import simulator

COMMANDS = {
    "predict": ["predict", "--from", "2024-05-04"],
    "outlook": ["outlook"],
    **{name: ["export", name] for name in ("station", "forecast", "profiles", "alerts")},
}

if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    alerts = [{"name": "crane", "height": 120, "above": 12}]
    site = SiteFolder(folder, heights=[10, 120], state_dir=".", alerts=alerts)
    frames = simulator.simulate(START, days=5, seed=3)
    frames["station"] = frames["station"][["wind_speed", "wind_direction", "air_temperature"]]
    frames["reference"] = frames["reference"][["wind_speed_40m", "wind_speed_120m"]]
    site.fill(part(frames, 0, 3.5))
    site("train")
    with TemporaryDirectory() as scratch, Mosquitto(Path(scratch)) as broker:
        site.set(mqtt={"port": broker.port})
        with Listener(broker.port) as sender, site.running():
            sender.send_all(site.messages(part(frames, 3.5, 3.55)))
            until(lambda: site.is_idle(7))
    del site.settings["mqtt"]
    site.set()
    for name, words in COMMANDS.items():
        (folder / f"{name}.csv").write_text(site(*words))
    shutil.rmtree(folder / "tables")
    for file in (site.log, *folder.glob("*.lock")):
        file.unlink()
