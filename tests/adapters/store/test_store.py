"""The folders in `states` were made from simulated data, one for each format version."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from tests.support.sites import command, spawn, table
from windmast.adapters.store import database
from windmast.errors import WindmastError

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
