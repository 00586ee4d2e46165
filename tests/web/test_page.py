import json
import re
import time
import urllib.request

import pytest
from playwright.sync_api import expect
from prometheus_client.parser import text_string_to_metric_families

from tests.support.servers import Listener, free_port, until
from tests.support.sites import SIMULATED, neighbourhood, table
from windmast.demo import simulator
from windmast.records.times import iso
from windmast.web.now import station_now
from windmast.workflows.intake.ingest import Ingest

NAME = "<img src=x> & co"
expect.set_options(timeout=30_000)


@pytest.fixture
def url(site, broker):
    site.set(site=SIMULATED | {"name": NAME}, mqtt={"port": broker.port}, web={"port": free_port()})
    site.set(alerts=[{"name": "crane", "height": 120, "above": 60}])
    return f"http://127.0.0.1:{site.config.web.port}/"


@pytest.fixture
def recent(site, url, model):
    """A trained site with two days behind it, and the message that comes next."""
    frames = simulator.simulate(int(time.time()) // 600 * 600 - 2 * 86_400, days=2, seed=1)
    neighbourhood(site, frames["station"].iloc[:-1])
    with site.store() as store:
        store.models.add(model, time.time(), True, "")
    return site.messages(frames)


def opened(browser, url, **options):
    page, faults = browser.new_page(**options), []
    page.on("console", lambda note: note.type == "error" and faults.append(note.text))
    page.on("pageerror", faults.append)
    page.on(
        "request",
        lambda each: each.url.startswith((url, "data:", "blob:")) or faults.append(each.url),
    )
    page.goto(url)
    return page, faults


def test_the_page_shows_the_wind_follows_it_and_warns_when_the_service_is_gone(
    site, broker, browser, url, recent
):
    last = max(n for n, (topic, _) in enumerate(recent) if topic.endswith("station"))
    with Listener(broker.port) as sender, site.running(wait_for="The live page is at"):
        until(lambda: site.status()["state"] == "online" and "Connected" in site.log.read_text())
        sender.send_all(recent[:last])
        until(lambda: site.is_idle(287))
        page, faults = opened(
            browser, url, color_scheme="dark", viewport={"width": 390, "height": 800}
        )
        expect(page.locator("#site")).to_have_text(NAME)
        expect(page.locator("#speed .legend")).to_contain_text("extrapolatedmeasured")
        sender.send_all(recent[last:])
        until(lambda: site.is_idle(288))
        expect(page.locator("#moment")).to_contain_text(recent[last][1][0]["time"][11:16])
        speeds = site.table("predict")["wind_speed_80m"]
        expect(page.locator("#height")).to_have_value("120")
        page.select_option("#days", "7")
        page.select_option("#height", "80")
        page.select_option("#unit", "knots")
        expect(page.locator("#tiles b").first).to_have_text(
            f"{speeds.iloc[-1] * 3600 / 1852:.1f} knots"
        )
        drawn = "document.getElementById('history').data?.[1].y ?? []"
        until(lambda: page.evaluate(drawn) == pytest.approx(list(speeds * 3600 / 1852)))
        for chart in ("direction", "turbulence", "heatmap", "rose", "map"):
            expect(page.locator(f"#{chart} svg").first).to_be_visible()
        with page.expect_download() as download:
            page.click("#download")
        assert table(download.value.path().read_text())["wind_speed_80m"].equals(speeds)
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        expect(page.locator("html")).to_have_class("dark")
        expect(page.locator("#alerts")).to_contain_text("crane: Within the limit")
        assert faults == []
    expect(page.locator("#warning")).to_contain_text("stale")
    expect(page.locator("#alerts")).to_contain_text("crane: Unknown")


def test_a_silent_station_is_stale_on_the_page_in_the_routes_and_in_the_metrics(
    site, broker, browser, url
):
    def get(route):
        try:
            return urllib.request.urlopen(url + route).read().decode()
        except urllib.error.HTTPError as error:
            return error.code

    with Listener(broker.port) as sender, site.running():
        until(lambda: "The live page is at" in site.log.read_text())
        page, faults = opened(browser, url)
        expect(page.locator("#next-step")).to_contain_text(f"windmast/{NAME}/in/station")
        assert get("api/profile") == get("api/now") == 404
        sender.send(site.topic("in", "station"), {"time": "2024-05-01T10:00Z", "wind_speed": 5})
        expect(page.locator("#warning")).to_contain_text("The station is silent")
        expect(page.locator("#tiles")).to_contain_text("the vane is silent")
        assert json.loads(get("api/profile"))["stale"] is True
        assert [get(f"api/history?{each}") for each in ("days=999", "height=1;--")] == [400, 400]
        families = {
            each.name: each.samples for each in text_string_to_metric_families(get("metrics"))
        }
        assert families["windmast_stale"][0][1:3] == ({"site": NAME}, 1)
        assert [each.labels["state"] for each in families["windmast_alert"] if each.value] == [
            "unknown"
        ]
        assert faults == []


def test_alerts_come_first_and_in_local_time_and_the_first_load_is_small(site, browser, url):
    now = int(time.time()) // 600 * 600
    frames = simulator.simulate(now - 86_400, days=4, seed=1)
    site.set(alerts=[{"name": "crane", "height": 60, "value": "wind_gust", "above": 1}])
    site.fill({"station": frames["station"].loc[: now - 1], "forecast": frames["forecast"]})
    with site.store() as store:
        store.due.mark("station", range(now - 86_400, now, 600))
    with site.running(wait_for="The live page is at"):
        until(lambda: site.is_idle(144) and site.status()["outlook"])
        page = browser.new_page(timezone_id="Asia/Kolkata", viewport={"width": 390, "height": 700})
        held = []
        page.route("**/plotly.js", lambda route: held.append(route))
        page.goto(url, wait_until="domcontentloaded")
        gust = site.table("predict")["wind_gust_60m"].iloc[-1]
        expect(page.locator("#alerts")).to_contain_text("limit 1.0 m/s at 60 mGust")
        assert float(page.inner_text("#alerts b").split()[0]) == pytest.approx(gust, abs=0.051)
        expect(page.locator("#alerts")).to_contain_text("No window of 3 h")
        expect(page.locator("#alerts .raised")).to_be_in_viewport(ratio=1)
        expect(page.locator("#moment")).to_contain_text(
            f"{iso(now - 600 + 19_800)[11:16]} GMT+5:30"
        )
        until(lambda: page.evaluate("true") and held)[0].continue_()
        expect(page.locator("#history .legend")).to_contain_text("crane limit")
        ahead = page.evaluate("document.getElementById('history').data.at(-1).y")
        assert len(ahead) == 49
        assert ahead[1:] == site.table("outlook")["wind_gust_60m"].tolist()
        sizes = "performance.getEntries().map((each) => each.encodedBodySize ?? 0)"
        assert 1e6 < sum(page.evaluate(sizes)) < 1.5e6


@pytest.fixture
def phone(site, browser, url):
    """A page on a site with imported history, a record that is 25 minutes old, and a forecast."""
    now = int(time.time()) // 600 * 600
    frames = simulator.simulate(now - 3 * 86_400, days=6, seed=1)
    station = frames["station"].loc[: now - 1800]
    alerts = [
        {"name": "crane", "height": 120, "above": "110 km/h"},
        {"name": "hoist", "height": 120, "value": "wind_gust", "above": "2 knots"},
    ]
    site.set(alerts=alerts, display_unit="km/h", stale_after=40)
    site.fill({"station": station, "forecast": frames["forecast"]})
    with site.store() as store:
        store.due.mark("station", station.index[-3:].tolist())
    service = site.start(wait_for="The live page is at")
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.clock.install()
    page.goto(url)
    expect(page.locator("#alerts .clear .window")).to_be_visible()
    yield page
    page.close()
    service.kill()
    service.wait()


def test_each_card_has_its_age_its_own_windows_and_one_unit_and_history_is_shown(site, url, phone):
    green, red = phone.locator("#alerts .clear"), phone.locator("#alerts .raised")
    expect(green.locator(".late")).to_have_text(re.compile(r"(2\d|3[01]) min old"))
    expect(phone.locator("#health")).to_contain_text("min old")
    expect(green).to_contain_text(re.compile(r"Window: now to .*, \d+.% that its first 3.h hold"))
    expect(green).to_contain_text("Not trained at this site")
    expect(green).to_contain_text("Station at 10")
    expect(red).to_contain_text("Last 7 days: 1 change")
    expect(red.locator(".window")).to_have_count(0)
    expect(phone).to_have_title(re.compile("^Over the limit"))
    text = red.inner_text()
    assert not re.search(r"m/s|within|raised|\dT\d", text)
    assert text.count(red.locator("b").inner_text()) == 1

    phone.select_option("#days", "7")
    phone.select_option("#height", "40")
    phone.reload()
    expect(phone.locator("#height")).to_have_value("40")
    speeds = site.table("predict")["wind_speed_40m"]
    drawn = "document.getElementById('history').data?.[1].y ?? []"
    until(lambda: phone.evaluate(drawn) == pytest.approx(list(speeds * 3.6)))
    saved = table(urllib.request.urlopen(f"{url}api/profiles.csv?days=7").read().decode())
    assert saved["wind_speed_40m"].equals(speeds)
    assert phone.evaluate("document.documentElement.scrollWidth") == 390


def test_a_failed_chart_is_no_dead_service_and_a_phone_that_wakes_offline_shows_no_green(phone):
    phone.route("**/api/history*", lambda route: route.abort())
    phone.select_option("#days", "7")
    expect(phone.locator("#outlook-note")).to_contain_text("could not be renewed")
    expect(phone.locator("#warning")).to_be_hidden()
    expect(phone.locator("#alerts .clear")).to_have_count(1)

    phone.route("**/api/**", lambda route: None)
    phone.clock.set_system_time(time.time() + 600)
    expect(phone.locator("#alerts .clear, #alerts .window")).to_have_count(0, timeout=1500)
    expect(phone.locator("#wind-note")).to_contain_text("Do not rely")
    expect(phone).to_have_title(re.compile("^Unknown"))


def test_the_newest_wind_is_the_last_sample_and_dead_cups_give_none(site):
    now = 1_800_000_300

    def after(*samples):
        with site.store() as store, store.transaction():
            for second, speed in samples:
                sample = {"time": now + second, "wind_speed": speed, "wind_direction": 200}
                topic = site.topic("in", "station")
                Ingest(store).take(topic, json.dumps(sample).encode(), now, now)
            found = station_now(store, now)
        return [found[key] for key in ("wind_speed", "wind_gust", "wind_direction", "age")]

    assert after((-900, 6)) == [6, None, 200, 300]
    assert after((-50, 11), (-20, 7)) == [7, 11, 200, 20]
    assert after((-5, "NAN")) == [None, 11, 200, 5]
