from tests.support.sites import START, part, put
from windmast.records.times import DAY
from windmast.workflows.changes import mark_changed
from windmast.workflows.estimate import run_cycle

LIVE = START + 20 * DAY - 600


def test_the_live_record_goes_before_a_backlog_whose_history_reaches_no_topic(site, simulated):
    station = part(simulated, 0, 20)["station"]
    with site.store() as store:
        mark_changed(store, "station", put(store, "station", station))
        run_cycle(store, None, LIVE + 610)
        assert store.profiles.newest() == LIVE
        while run_cycle(store, None, LIVE + 610):
            pass
        assert [time for time, _ in store.profiles.texts()] == station.index.tolist()
        on_topic = [entry.time for entry in store.outbox.oldest("mqtt", 9999)]
    assert sorted(on_topic) == list(range(LIVE - 2 * DAY, LIVE + 1, 600))


def test_a_stray_old_record_does_not_make_every_profile_due_again(site, simulated):
    with site.store() as store:
        station = part(simulated, 0, 4)["station"]
        mark_changed(store, "station", put(store, "station", station))
        while run_cycle(store, None):
            pass
        mark_changed(store, "station", [600, START + 4 * DAY])
        assert store.due.count() == 2
