"""A site in a folder, used through its commands as a user would."""

import io
import json
import os
import subprocess
import sys
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from typer.testing import CliRunner

from tests.support.servers import SHARED, until
from windmast.adapters.files.plain_table import write_table
from windmast.adapters.store import Store
from windmast.cli import app
from windmast.config.loading import load_config
from windmast.demo import simulator
from windmast.errors import WindmastError
from windmast.records.times import from_iso, to_seconds
from windmast.workflows.intake.admit import batches_of
from windmast.workflows.replay import in_order

START = from_iso("2024-05-01")
WINDMAST = [sys.executable, "-m", "windmast"]
SIMULATED = simulator.SITE.model_dump(exclude_none=True)
REAL = {
    "cabauw": {"latitude": 51.97, "longitude": 4.926, "station_height": 10},
    "cabauw-flux": {"latitude": 51.97, "longitude": 4.926, "station_height": 10},
    "flatirons": {"latitude": 39.91, "longitude": -105.225, "station_height": 10},
    "baltic": {"latitude": 54.72, "longitude": 14.59, "station_height": 4, "terrain": "sea"},
    "taichung": {"latitude": 24.31, "longitude": 120.53, "station_height": 38, "terrain": "coast"},
    "brightwind": {"latitude": 54, "longitude": -7, "station_height": 40},
    "hudson": {"latitude": 39.969, "longitude": -72.717, "station_height": 100, "terrain": "sea"},
    "wasco": {"latitude": 45.59, "longitude": -120.67, "station_height": 40, "terrain": "crops"},
    "gordons-ridge": {
        "latitude": 45.516,
        "longitude": -120.781,
        "station_height": 40,
        "terrain": "mountain",
    },
    "owez": {"latitude": 52.606, "longitude": 4.39, "station_height": 21, "terrain": "sea"},
    "hamburg": {"latitude": 53.519, "longitude": 10.103, "station_height": 58, "terrain": "suburb"},
    "wanluan": {"latitude": 22.579, "longitude": 120.575, "station_height": 11, "terrain": "crops"},
    "pcwg-2": {"latitude": 54, "longitude": -2, "station_height": 40},
    "pcwg-3": {"latitude": 57, "longitude": 13, "station_height": 40, "terrain": "forest"},
}
REAL = {name: {"name": name, **place} for name, place in REAL.items()}


@cache
def _real(site, feed):
    frame = pd.read_csv(SHARED / "data" / site / f"{feed}.csv.gz")
    return frame.set_axis(pd.Index(to_seconds(frame.pop("time")), name="time"))


def real(site, feed, start="1970-01-01", end="2100-01-01"):
    return _real(site, feed).loc[from_iso(start) : from_iso(end) - 1].copy()


def behind_a_hut(station):
    """Return a station's records with 0.55 to 0.85 of their speed, and no deviation or gust."""
    share = 0.7 + 0.15 * np.cos(np.radians(station["wind_direction"] - 250)).fillna(0)
    station = station.drop(columns=["wind_speed_std", "wind_gust"], errors="ignore")
    return station.assign(wind_speed=station["wind_speed"] * share)


def command(*arguments):
    """Return what a command printed. It runs in this process, and its error is raised."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def error_of(*arguments):
    """Return what a command that fails has to say."""
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == 1, result.output
    assert isinstance(result.exception, SystemExit | WindmastError), result.exception
    return " ".join(f"{result.output} {result.exception}".split())


def spawn(*arguments, **options):
    return subprocess.run(
        [*WINDMAST, *map(str, arguments)], capture_output=True, text=True, **options
    )


def table(text):
    frame = pd.read_csv(io.StringIO(text), dtype={"station": str, "missing_inputs": str})
    return frame.set_axis(pd.Index(to_seconds(frame.pop("time")), name="time"))


class SiteFolder:
    def __init__(self, folder, site=SIMULATED, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.file, self.log = folder, folder / "site.yaml", folder / "service.log"
        self.settings = {"site": site, "web": False}
        self.set(**settings)

    def set(self, **settings):
        self.settings |= settings
        self.file.write_text(yaml.safe_dump(self.settings))
        self.config = load_config(self.file)
        self.topic = self.config.topic

    def __call__(self, *arguments):
        return command(*arguments, "-c", self.file)

    def error(self, *arguments):
        return error_of(*arguments, "-c", self.file)

    def spawn(self, *arguments, **options):
        return spawn(*arguments, "-c", self.file, **options)

    def table(self, *arguments):
        return table(self(*arguments))

    def store(self):
        return Store(self.config)

    def write(self, frames):
        """Write plain tables, and return their folder."""
        for feed, frame in frames.items():
            write_table(frame, self.folder / "tables" / f"{feed}.csv")
        return self.folder / "tables"

    def fill(self, frames):
        for feed in frames:
            self("import", feed, self.write({feed: frames[feed]}) / f"{feed}.csv")

    def messages(self, frames):
        return [(self.topic("in", each.feed), each.rows) for each in in_order(frames)]

    def status(self):
        return json.loads(
            CliRunner().invoke(app, ["status", "--json", "-c", str(self.file)]).stdout
        )

    def codes(self):
        return [finding["code"] for finding in self.status()["findings"]]

    def complains_of(self, words):
        return any(words in problem for problem in self.status()["problems"])

    def is_idle(self, profiles):
        with self.store() as store, store.transaction(write=False):
            published = store.database.value("SELECT count(*) FROM profiles")
            return published >= profiles and not store.due.count() + sum(
                store.outbox.backlog().values()
            )

    def start(self, prelude="", wait_for="Connected to the broker", **environment):
        """Start the service. `prelude` is Python that brings about a rare fault."""
        before = self.log.read_text().count(wait_for) if self.log.exists() else 0
        program = f"{prelude}\nfrom windmast.cli import main\nmain()"
        with self.log.open("a") as log:
            process = subprocess.Popen(
                [sys.executable, "-c", program, "run", "-c", self.file],
                stderr=log,
                env=os.environ | environment,
            )
        until(lambda: self.log.read_text().count(wait_for) > before or process.poll() is not None)
        assert process.poll() is None, self.log.read_text()
        return process

    @contextmanager
    def running(self, *arguments, **options):
        process = self.start(*arguments, **options)
        try:
            yield process
        except BaseException as error:
            error.add_note(self.log.read_text())
            raise
        finally:
            process.terminate()
            process.wait(30)
        assert process.returncode == 0, self.log.read_text()
        assert "Traceback" not in self.log.read_text()


def part(frames, start_day, end_day):
    """Return some days of simulated frames."""
    start, end = (START + round(86_400 * day) for day in (start_day, end_day))
    return {feed: frame.loc[start : end - 1].copy() for feed, frame in frames.items()}


def children(process):
    """Those that run their own program. One that is stopped before that stops its parent too."""
    folder = Path(f"/proc/{process.pid}")
    pids = [pid for each in folder.glob("task/*/children") for pid in each.read_text().split()]
    with suppress(FileNotFoundError, ProcessLookupError):
        parents = (folder / "cmdline").read_bytes()
        return [int(pid) for pid in pids if Path(f"/proc/{pid}/cmdline").read_bytes() != parents]
    return []


def neighbourhood(site, station):
    """Give a site four neighbours, which are more exposed and feel the same weather."""
    random, place = np.random.default_rng(0), site.config.site
    offsets = {
        "<b>north</b>": (0.2, 0),
        "east": (0, 0.3),
        "south": (-0.2, 0.1),
        "west": (0.1, -0.3),
    }
    stations = {
        name: {"latitude": place.latitude + north, "longitude": place.longitude + east}
        for name, (north, east) in offsets.items()
    }
    site.set(feeds={"neighbours": {"stations": stations}})
    wind = station[["wind_speed", "wind_direction"]]
    rows = [
        (wind * [1.4, 1] + random.random(wind.shape)).round(2).mod(360).assign(station=name)
        for name in offsets
    ]
    site.fill({"neighbours": pd.concat(rows).sort_index()})


def put(store, feed, frame):
    """Store a frame's rows as they are, and return the times of those that changed anything."""
    with store.transaction():
        return [
            record.time
            for batch in batches_of(feed, "test", frame)
            for record in batch.records
            if store.records.merge(feed, record.time, record.values, record.source)
        ]
