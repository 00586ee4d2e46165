"""The folders in `states` were made from simulated data, one for each format version."""

import fcntl
import json
import os
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
import yaml

from tests.support.sites import SiteFolder, command, spawn, table
from windmast.adapters.store import database
from windmast.daemon.clock import Clock
from windmast.daemon.inputs.watcher import Watcher
from windmast.errors import WindmastError
from windmast.records.times import from_iso
from windmast.workflows.learning.attempts import Task, last_attempt

STATES = sorted(Path(__file__).parent.glob("states/version-*"))
COMMANDS = {"predict": ["predict", "--from", "2024-05-04"], "outlook": ["outlook"]}


@pytest.mark.parametrize("state", STATES, ids=lambda path: path.name)
def test_a_released_state_opens_whole_and_its_model_gives_the_same_numbers(state, tmp_path):
    site = shutil.copytree(state, tmp_path / "copy") / "site.yaml"
    for name in (file.stem for file in state.glob("*.csv")):
        words = COMMANDS.get(name, ["export", name])
        found, expected = (
            table(command(*words, "-c", site)),
            table((state / f"{name}.csv").read_text()),
        )
        pd.testing.assert_frame_equal(found[expected.columns], expected, atol=0.011)


def test_the_current_version_has_such_a_state():
    assert STATES[-1].name == f"version-{len(database.MIGRATIONS)}"


@pytest.mark.parametrize("state", STATES[:2], ids=lambda path: path.name)
def test_a_store_is_not_migrated_under_an_earlier_service(state, tmp_path):
    folder = shutil.copytree(state, tmp_path / "copy")
    with (folder / "service.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # as both releases hold it
        done = spawn("status", cwd=folder, timeout=60)
    assert (done.returncode, "Stop that service first" in done.stderr) == (1, True)
    with closing(sqlite3.connect(folder / "windmast.sqlite")) as connection:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
    assert state.name == f"version-{version}"


def test_the_notes_of_version_2_keep_their_meaning(tmp_path):
    folder = shutil.copytree(STATES[1], tmp_path / "copy")
    (folder / "in").mkdir()
    (file := folder / "in" / "read.csv").write_text("time,wind_speed\n2024-06-01 00:00,5\n")
    os.utime(file, ns=(10**18, 10**18))
    now = int(time.time())
    departure = {"hours": 24, "ratio": 0.5, "turn": 0}
    notes = {
        "witness forecast": {"since": 0, "learned": 5, "departure": departure, "noticed": now},
        "hitch station": ["coverage", "Too few.", now],
        "hitch reference": None,
        "grave_rejects": {"reference conflict": [now, "Two."], "influxdb refused": [now, "Old."]},
        "training": {"time": now, "reference": 7, "error": "It died."},
        "flux_training": 9,
        "outlook_training": {"time": now, "newest": 8, "model": "physics"},
        "service": {"problems": [], "score": None, "doubts": []},
        f"watched station {file!a}": [file.stat().st_size, 10**18, 1],
    }
    with closing(sqlite3.connect(folder / "windmast.sqlite")) as connection, connection:
        rows = [(key, json.dumps(value)) for key, value in notes.items()]
        connection.executemany("INSERT OR REPLACE INTO notes VALUES (?, ?)", rows)
    settings = yaml.safe_load((folder / "site.yaml").read_text())
    site = SiteFolder(folder, **settings, feeds={"station": {"watch": str(file.parent)}})
    assert set(site.codes()) >= {
        "speed_changed",
        "too_few_samples",
        "conflict",
        "points_refused",
        "training_failed",
    }
    with site.store() as store:
        assert [last_attempt(store, task).newest for task in Task] == [7, 9, 8]
        Watcher(store, Clock()).step()
        assert not store.records.has("station", from_iso("2024-06-01"))


def version(site):
    with closing(sqlite3.connect(site.config.state_dir / "windmast.sqlite")) as connection:
        tables = connection.execute("SELECT count(*) FROM sqlite_master WHERE name = 'more'")
        return tables.fetchone()[0], connection.execute("PRAGMA user_version").fetchone()[0]


def test_a_migration_is_all_or_nothing_and_an_older_windmast_refuses_its_result(site, monkeypatch):
    site.status()
    now = len(known := database.MIGRATIONS)
    monkeypatch.setattr(database, "MIGRATIONS", [*known, ["CREATE TABLE more (a)", "NONSENSE"]])
    with pytest.raises(WindmastError):
        site.store()
    assert version(site) == (0, now)
    monkeypatch.setattr(database, "MIGRATIONS", [*known, ["CREATE TABLE more (a)"]])
    site.status()
    assert version(site) == (1, now + 1)
    monkeypatch.undo()
    assert "Upgrade windmast" in site.error("status")


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:9000], lambda data: b"x" * 200 + data[200:]],
    ids=["emptied", "cut", "overwritten"],
)
@pytest.mark.parametrize("words", [["run"], ["export", "station"]])
def test_a_damaged_store_is_reported_and_left_as_it_is(tmp_path, damage, words):
    file = shutil.copytree(STATES[-1], tmp_path / "copy") / "windmast.sqlite"
    file.write_bytes(broken := damage(file.read_bytes()))
    done = spawn(*words, cwd=file.parent, timeout=60)
    assert (done.returncode, "is damaged" in done.stderr) == (1, True)
    assert file.read_bytes() == broken
