import os
import time

import pytest

from tests.support.sites import part
from windmast.daemon.clock import Clock
from windmast.daemon.inputs.watcher import Watcher
from windmast.errors import WindmastError
from windmast.records.times import from_iso, iso
from windmast.workflows.estimate import run_cycle

TEN = from_iso("2026-03-01T10:00")
TITLES = "time,wind_direction,wind_speed\n"


@pytest.fixture
def folder(site):
    (folder := site.folder / "tables").mkdir()
    site.set(feeds={"station": {"watch": str(folder)}})
    return folder


def watch(site, now=TEN + 1210):
    """Return the station's speeds after a newly started watcher has done its work."""
    with site.store() as store:
        watcher = Watcher(store, Clock(lambda: now))
        while watcher.step():
            pass
        return store.records.read("station").get("wind_speed", {})


def settled(path, text):
    path.write_text(text)
    os.utime(path, (time.time() - 100,) * 2)


@pytest.mark.parametrize(("end", "speeds"), [("1", [5.5]), ("18.", [5.5]), ("18.4", [5.5, 18.4])])
def test_a_stalled_uploads_last_line_counts_only_if_it_is_whole(site, folder, end, speeds):
    settled(folder / "a.csv", f"{TITLES}{iso(TEN)},200,5.5\n{iso(TEN + 600)},210,{end}")
    assert watch(site).tolist() == speeds
    assert ("may be cut short" in site("export", "rejects")) == (len(speeds) == 1)


def test_rows_on_summer_time_never_pass_as_current_until_the_zone_is_set(site, folder):
    rows = [f"{iso(TEN + 600 * n)[:-1]},200,{5 + n}.5\n" for n in range(8)]
    settled(folder / "a.csv", TITLES + "".join(rows))
    assert len(watch(site)) == len(watch(site, TEN + 3 * 3600)) == 0
    assert "summer time" in site("export", "rejects")
    site.set(feeds={"station": {"watch": str(folder), "timezone": "UTC+1"}})
    assert watch(site)[TEN + 600] == 12.5


def test_a_file_with_a_wrong_clock_overwrites_nothing(site, folder):
    settled(folder / "a.csv", f"{TITLES}{iso(TEN)},200,13.9\n{iso(TEN + 600)},200,14.2\n")
    watch(site)
    settled(folder / "b.csv", f"{TITLES}{iso(TEN)},20,13.0\n")
    assert watch(site).tolist() == [13.9, 14.2]
    assert site.status()["rejects"] == {"station": {"conflict": 1}}


def test_of_a_long_file_the_newest_days_go_first_and_only_they_reach_the_topic(
    site, folder, simulated
):
    station = part(simulated, 0, 30)["station"]
    site.write({"station": station})
    watch(site)
    with site.store() as store:
        run_cycle(store, None)
        assert store.profiles.newest() == station.index[-1]
        while run_cycle(store, None):
            pass
        assert len(list(store.profiles.texts())) == 30 * 144
        assert store.outbox.backlog()["mqtt"] == 2 * 144 + 1


@pytest.mark.parametrize("name", [".", "deeper"])
def test_a_folder_that_cannot_be_read_is_a_problem(site, folder, monkeypatch, name):
    (folder / "deeper").mkdir()
    listing = os.scandir

    def denied(path):  # no permission keeps out root, who may be running the tests
        if (folder / name).samefile(path):
            raise PermissionError(13, "Permission denied", path)
        return listing(path)

    monkeypatch.setattr(os, "scandir", denied)
    with pytest.raises(WindmastError, match=r"watch: cannot read .*: Permission denied"):
        watch(site)


def rows_of(start, seconds, speed):
    return "".join(f"{iso(start + second)},200,{speed}\n" for second in seconds)


def test_intervals_with_a_third_of_their_rows_are_rejected(site, folder):
    thin = rows_of(TEN, range(0, 200, 10), 20.0) + rows_of(TEN + 600, range(0, 200, 10), 20.0)
    settled(folder / "a.csv", TITLES + rows_of(TEN - 600, range(0, 600, 10), 3.0) + thin)
    assert watch(site, TEN + 1400).to_dict() == {TEN - 600: 3}
    assert site.status()["rejects"] == {"station": {"coverage": 2}}


def test_an_interval_that_is_still_filling_is_not_rejected(site, folder):
    settled(folder / "a.csv", TITLES + rows_of(TEN - 600, range(0, 800, 10), 3.0))
    assert watch(site, TEN + 310).to_dict() == {TEN - 600: 3}
    assert site.status()["rejects"] == {}


@pytest.mark.parametrize("failure", ["-1.0", "NAN"])
@pytest.mark.parametrize("before", [range(0, 600, 10), ()], ids=["known", "new"])
def test_one_row_among_failed_ones_is_no_mean(site, folder, failure, before):
    failing = rows_of(TEN, [0], 3.1) + rows_of(TEN, range(10, 600, 10), failure)
    settled(folder / "a.csv", TITLES + rows_of(TEN - 600, before, 14.0) + failing)
    assert 3.1 not in list(watch(site, TEN + 900))
    assert site.status()["rejects"] == {"station": {"coverage": 1}}
