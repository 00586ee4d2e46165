import subprocess
import sys
from contextlib import ExitStack

import pandas as pd
import pytest
from distributed import Client

from tests.support.servers import ROOT, free_port, listens, until
from tests.support.sites import SIMULATED, START, WINDMAST, SiteFolder, command, error_of
from windmast.demo import simulator
from windmast.records.site import Site
from windmast.workflows.learning.promote import retrain


def member(folder, number, days=8, **changes):
    place = SIMULATED | {"name": f"site{number}", "latitude": 45 + number} | changes
    site = SiteFolder(folder / place["name"], place)
    frames = simulator.simulate(START, days, number, Site(**place))
    site.fill({feed: frames[feed] for feed in ("station", "reference")})
    return site


@pytest.fixture
def sites(tmp_path):
    return [member(tmp_path, 0), member(tmp_path, 1, station_height=4), member(tmp_path, 2)]


def test_one_sites_failure_is_reported_and_stops_no_other(tmp_path):
    short, whole = member(tmp_path, 0, days=1), member(tmp_path, 1)
    told = error_of("fleet", "train", tmp_path / "absent.yaml", short.file, whole.file)
    assert "absent.yaml" in told
    assert "Too little data" in told
    assert whole.status()["model"]


def test_a_pooled_model_serves_a_new_site_until_its_own_proves_better(sites, tmp_path):
    command(
        "fleet", "train", *(each.file for each in sites), "--pooled", "--out", tmp_path / "pool"
    )
    new = member(tmp_path, 3, days=20, station_height=6)
    truth = new.table("export", "reference")["wind_speed_120m"]
    new("models", "import", tmp_path / "pool")
    pooled, law = (
        abs(new.table("predict", "--method", m)["wind_speed_120m"] - truth).mean()
        for m in ("blend", "power-law")
    )
    assert pooled < law
    with new.store() as store:
        own, reason = retrain(store, 1.8e9)
        assert store.models.active_id() == own.id, reason


def test_the_round_robin_scores_each_site_three_ways_and_names_the_next_one(sites, tmp_path):
    told = command("fleet", "evaluate", *(each.file for each in sites), "--out", tmp_path)
    scores = pd.read_csv(tmp_path / "scores.csv")
    assert scores["site"].tolist() == ["site0", "site1", "site2"]
    assert (scores.filter(regex="^(speed|ti)_(own|others|physics)$") > 0).sum().sum() == 18
    assert "LiDAR" in told


def test_a_cluster_finishes_every_site_though_a_worker_is_killed_midway(sites, tmp_path):
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    with ExitStack() as stack:

        def start(*words, **options):
            process = stack.enter_context(subprocess.Popen(words, cwd=ROOT, **options))
            stack.callback(process.kill)
            return process

        dask = (sys.executable, "-m", "dask")
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        start(*dask, "scheduler", "--port", str(port), *local)
        until(lambda: listens(port))
        crew = {
            name: start(
                *dask, "worker", address, "--name", name, "--nthreads", "1", "--no-nanny", *local
            )
            for name in "ab"
        }
        client = stack.enter_context(Client(address))
        client.wait_for_workers(2)
        victim = next(
            key for key, each in client.scheduler_info()["workers"].items() if each["name"] == "a"
        )
        fleet = start(
            *WINDMAST, "fleet", "train", *(each.file for each in sites), "--scheduler", address
        )
        until(lambda: client.processing()[victim])
        crew["a"].kill()
        assert fleet.wait(300) == 0
    assert all(each.status()["model"] for each in sites)
