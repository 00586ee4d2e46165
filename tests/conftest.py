import os
import shutil
import uuid
from collections import Counter
from dataclasses import replace

from playwright.sync_api import sync_playwright

for library in ("OMP", "OPENBLAS"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.support.servers import SHARED, InfluxDb, Mosquitto, Unavailable
from tests.support.sites import START, SiteFolder, part
from windmast.demo import simulator
from windmast.models.inputs.arrays import Inputs
from windmast.workflows.learning.train import Campaign

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=200
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(call):
    """What cannot be had here skips its tests, except in CI."""
    if call.excinfo and call.excinfo.errisinstance(Unavailable) and os.environ.get("CI") != "true":
        reason = str(call.excinfo.value)
        call.excinfo = pytest.CallInfo.from_call(lambda: pytest.skip(reason), call.when).excinfo
    return (yield)


def pytest_unconfigure(config):
    """End the output with one line on what was skipped."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter is None or hasattr(config, "workerinput"):
        return
    skipped = reporter.stats.get("skipped", [])
    reasons = Counter(each.longrepr[2].removeprefix("Skipped: ") for each in skipped)
    counted = " ".join(f"{count} tests: {reason}" for reason, count in reasons.most_common())
    reporter.write_line(f"Skipped {counted}" if skipped else "No test was skipped.")


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        raise Unavailable(f"The real data is not in {SHARED}. Set WINDMAST_DATA.")
    return SHARED


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "broker") as server:
        yield server


@pytest.fixture(scope="session")
def influx(tmp_path_factory):
    with InfluxDb(tmp_path_factory.mktemp("influx")) as server:
        yield server


@pytest.fixture
def database(influx):
    influx.series(f"CREATE DATABASE {(name := f'test_{uuid.uuid4().hex}')}")
    yield name
    influx.series(f"DROP DATABASE {name}")


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        raise Unavailable("chromium is not installed.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def site(tmp_path):
    return SiteFolder(tmp_path / "site")


@pytest.fixture
def live(site, broker, influx, database):
    """A site with a broker and a database."""
    site.set(mqtt={"port": broker.port}, influxdb={"url": influx.url, "database": database})
    return site


@pytest.fixture(scope="session")
def simulated():
    return simulator.simulate(START, days=60, seed=1)


@pytest.fixture(scope="session")
def model(simulated):
    """Trained on the first three weeks of the simulated site."""
    known = part(simulated, 0, 21)
    inputs = Inputs(simulator.SITE, known["station"], known["forecast"])
    return replace(Campaign(inputs, known["reference"], None).train()[0], id="test")
