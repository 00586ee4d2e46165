import json
import random

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from tests.support.manual import blocks
from tests.support.sites import part
from windmast.adapters.messages import Decoder
from windmast.config.feeds import Feed
from windmast.records.text import decode
from windmast.records.times import LATEST, from_iso
from windmast.workflows.intake.ingest import Ingest

TEN = from_iso("2026-03-01T10:00")
NOW = TEN + 3600


def take(site, messages, feed="station", received=None, now=NOW):
    """Return the records that some messages leave, which go to the feed's topic by default."""
    with site.store() as store:
        ingest = Ingest(store)
        with store.transaction():
            for each in messages:
                topic, body = each if isinstance(each, tuple) else (site.topic("in", feed), each)
                ingest.take(
                    topic,
                    (body if isinstance(body, str) else json.dumps(body)).encode(),
                    received,
                    now,
                )
            for _ in range(2):
                ingest.close_intervals(now)
        return store.records.read(feed, 0, LATEST)


@pytest.mark.parametrize(
    "sender",
    [
        "Campbell GeoJSON",
        "Campbell CSIJSON",
        "WeeWX",
        "rtl_433",
        "ecowitt2mqtt",
        "Tasmota",
        "The Things Stack",
        "Open-Meteo",
        "Anything else",
    ],
)
def test_each_example_in_the_manual_is_the_same_wind_at_ten_o_clock(site, sender):
    site.set(**yaml.safe_load(blocks("docs/messages.md", "yaml", sender)[0]))
    ((feed, settings),) = site.settings["feeds"].items()
    message = settings["topic"], blocks("docs/messages.md", "json", sender)[0]
    record = take(site, [message], feed, TEN + 30).loc[TEN]
    height = "_120m" * (feed == "forecast")
    assert record[[f"wind_speed{height}", f"wind_direction{height}"]].tolist() == pytest.approx(
        [6.4, 250], abs=0.01
    )
    assert record.get("air_temperature", 8.5) == pytest.approx(8.5)
    assert site.status()["rejects"] == {}


def test_shuffled_and_repeated_samples_give_one_record_with_spread_and_gust(site):
    samples = [
        {
            "dateTime": f"{TEN + 5 * n}.0",
            "windSpeed_knot": str(9 + 2 * (n % 2)),
            "windDir": 350 + 20 * (n % 2) - 360 * (n % 2),
        }
        for n in range(120)
    ]
    samples += samples[:31:2]
    random.Random(0).shuffle(samples)
    knot = 1852 / 3600
    expected = {
        "wind_speed": 10 * knot,
        "wind_speed_std": knot,
        "wind_gust": 11 * knot,
        "wind_direction": 0,
    }
    assert take(site, samples).loc[TEN].to_dict() == pytest.approx(expected, abs=1e-5)


def test_one_value_a_topic_makes_one_record(site):
    site.set(feeds={"station": {"topic": "weather/+"}})
    values = {"windSpeed_kph": "36", "windDir": "90", "usUnits": "16"}
    records = take(site, [(f"weather/{key}", v) for key, v in values.items()], received=TEN + 9)
    assert records.loc[TEN].to_dict() == pytest.approx({"wind_speed": 10, "wind_direction": 90})


def test_the_neighbours_sensor_is_ignored_and_a_rain_total_becomes_amounts(site):
    site.set(
        feeds={
            "station": {
                "filter": {"id": 87},
                "columns": {"rain": {"from": "rain_mm", "counter": True}},
            }
        }
    )
    totals = [88.0, 88.5, 89.5, 0.25]
    messages = [
        {"time": TEN + 300 * n + 7, "id": id, "wind_avg_m_s": speed, "rain_mm": total}
        for n, total in enumerate(totals)
        for id, speed in ((87, 3), (88, 30))
    ]
    assert take(site, messages)[["wind_speed", "rain"]].values.tolist() == [[3, 0.5], [3, 1.25]]


def test_partial_records_merge_and_a_correction_wins(site):
    parts = [{"wind_speed": 5}, {"wind_direction": 200}, {"wind_speed": 6, "wind_direction": None}]
    records = take(site, [{"time": TEN, **each} for each in parts])
    assert records.loc[TEN].to_dict() == {"wind_speed": 6, "wind_direction": 200}


def test_the_repeated_hour_is_settled_by_the_order_of_the_messages(site):
    site.set(feeds={"station": {"timezone": "Europe/Amsterdam"}})
    clock = ["01:50", *[f"02:{m}0" for m in range(6)] * 2, "03:00"]
    records = take(
        site, [{"time": f"2025-10-26 {each}", "wind_speed": n} for n, each in enumerate(clock)]
    )
    assert records["wind_speed"].to_dict() == {
        from_iso("2025-10-25T23:50") + 600 * n: n for n in range(14)
    }


@pytest.mark.parametrize(
    ("message", "kind"),
    [
        ({"time": NOW + 7200, "wind_speed": 5}, "future"),
        ({"time": "01/03/2026 10:00", "wind_speed": 5}, "time"),
        ({"time": TEN, "windspeed": 5}, "unit"),
        ({"time": TEN, "wind_speed": "fast"}, "value"),
        ({"time": TEN, "wind_speed": True}, "value"),
        ({"wind_speed": 5}, "stale"),
        ("[" * 17 + "]" * 17, "size"),
        (" " * 2_000_001, "size"),
    ],
    ids=lambda each: str(each)[:40],
)
def test_a_doubtful_message_is_rejected_and_its_neighbour_is_not(site, message, kind):
    assert take(site, [message, {"time": TEN - 600, "wind_speed": 1}]).index.tolist() == [TEN - 600]
    assert site.status()["rejects"] == {"station": {kind: 1}}


KEYS = """time wind_speed windDir station issued member hourly hourly_units utc_offset_seconds
head fields data vals name properties observations observationNames"""
LEAVES = (
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.text(max_size=9)
    | st.sampled_from([TEN, "2026-03-01T10:00", "wind_speed"])
)
TREES = st.recursive(
    LEAVES,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=5)
    ),
)


def holds_a_speed(text):
    try:
        content = json.loads(text)
    except ValueError:
        return bool(text.strip())
    rows = content if isinstance(content, list) else [content]
    return any(isinstance(row, dict) and row.get("wind_speed") in range(76) for row in rows)


RECORDS = st.fixed_dictionaries(
    {"time": st.just(TEN) | LEAVES, "wind_speed": st.integers(0, 75)},
    optional=dict.fromkeys(("station", "issued", "member", "windDir"), LEAVES),
)


@given(
    st.binary() | (TREES | RECORDS).map(lambda tree: json.dumps(tree).encode()),
    st.sampled_from(["station", "forecast", "neighbours"]),
)
def test_any_payload_gives_samples_or_a_reason(payload, feed):
    found = Decoder(feed, Feed()).decode(f"windmast/a/in/{feed}", payload, TEN)
    assert all(0 <= sample.moment < LATEST and sample.values for sample in found.samples)
    assert all(reject.reason for reject in found.rejects)
    if not (found.samples or found.rejects):  # it must then have held no value to lose
        assert not holds_a_speed(decode(payload))


def test_a_flood_of_junk_is_counted_and_takes_bounded_room(site):
    def flood(first):
        take(site, [f"{number} {'x' * 3000}" for number in range(first, first + 12_000)])
        return (site.config.state_dir / "windmast.sqlite").stat().st_size

    full = flood(0)
    assert flood(12_000) < 1.1 * full
    assert site.status()["rejects"] == {"station": {"format": 24_000}}


def test_a_senders_text_is_no_formula_in_an_exported_table(site):
    take(site, ["=1+1"])
    assert site("export", "rejects").rstrip().endswith(",'=1+1")


def stream(start, seconds, speed=9.0):
    return [{"time": start + second, "wind_speed": speed + second % 3} for second in seconds]


@pytest.mark.parametrize("before", [[], stream(TEN - 600, range(600))], ids=["new", "known"])
@pytest.mark.parametrize("seconds", [(0, 1), (7, 8), range(100)], ids=str)
def test_a_few_of_600_samples_are_no_ten_minute_mean(site, before, seconds):
    assert TEN not in take(site, [before, *stream(TEN, seconds)]).index
    assert site.status()["rejects"] == {"station": {"coverage": 1}}
    assert take(site, [stream(TEN, range(600))]).loc[TEN, "wind_speed"] == 10


@pytest.mark.parametrize("seconds", [(0,), (5, 305)], ids=str)
def test_samples_far_apart_are_too_few_only_from_a_sender_that_is_known_to_be_fast(site, seconds):
    assert TEN - 1200 in take(site, stream(TEN - 1200, seconds)).index
    assert TEN not in take(site, [stream(TEN - 600, range(600)), *stream(TEN, seconds)]).index


@pytest.mark.parametrize("speeds", [(13.9, 3.1), (3.1, 13.9)], ids=str)
def test_of_two_senders_the_stronger_wind_stands_and_the_other_is_kept(site, speeds):
    records = take(site, [{"time": TEN, "wind_speed": each} for each in speeds])
    assert records.loc[TEN, "wind_speed"] == 13.9
    kept = site.table("export", "rejects").iloc[0]
    assert (kept["kind"], json.loads(kept["content"])["wind_speed"]) == ("conflict", 3.1)


def test_a_second_stream_on_another_topic_is_not_averaged_in(site):
    site.set(feeds={"station": {"topic": ["mast", "shed"]}})
    mast, shed = stream(TEN, range(0, 600, 10), 13), stream(TEN, range(5, 600, 10), 2)
    pairs = zip(mast, shed, strict=True)
    messages = [each for ours, other in pairs for each in (("mast", ours), ("shed", other))]
    assert take(site, messages).loc[TEN, "wind_speed"] == 14


def test_a_clock_that_is_a_year_behind_leaves_the_campaign_as_it_is(site, simulated):
    campaign, later = (part(simulated, day, day + 1)["station"] for day in (0, 30))
    site.fill({"station": part(simulated, 0, 3)["station"]})
    before = site("export", "station", "--raw")
    take(site, site.messages({"station": later.set_axis(campaign.index)}))
    assert site("export", "station", "--raw") == before
    assert site.status()["rejects"] == {"station": {"conflict": 144}}


@pytest.mark.parametrize(
    ("first", "then"),
    [
        ({"wind_speed": 13.9}, {"wind_speed": 13.1}),
        ({"wind_speed": 139}, {"wind_speed": 13.9}),
        ({"wind_speed": 13.9}, {"wind_speed": 3.1, "correction": True}),
    ],
)
def test_an_honest_correction_of_an_older_record_gets_through(site, first, then):
    messages = [{"time": TEN, **first}, {"time": TEN + 600, "wind_speed": 9}, {"time": TEN, **then}]
    assert take(site, messages).loc[TEN, "wind_speed"] == then["wind_speed"]
    assert site.status()["rejects"] == {}


def test_a_large_message_is_stored_in_bounded_parts_and_in_order_however_it_is_sorted(site):
    rows = [{"time": TEN - 600 * n, "wind_speed": 5 + n % 7} for n in range(1200)]
    with site.store() as store:
        parts = Ingest(store).decode(site.topic("in", "station"), json.dumps(rows).encode(), None)
    assert [len(each.samples) for each in parts] == [500, 500, 200]
    moments = [sample.moment for each in parts for sample in each.samples]
    assert moments == [row["time"] for row in reversed(rows)]


def test_a_stamp_of_1970_is_a_clock_that_is_not_set(site):
    assert take(site, [{"time": "1970-01-01T00:10Z", "wind_speed": 5}]).empty
    assert "clock is not set" in site("export", "rejects")


@pytest.mark.parametrize("ahead", [3 * 86_400, 73 * 365 * 86_400])
def test_a_record_from_the_future_that_an_unset_clock_let_in_is_set_aside(site, ahead):
    assert len(take(site, [{"time": TEN + ahead, "wind_speed": 5}], now=1000)) == 1
    records = take(site, [{"time": TEN, "wind_speed": 6}], received=TEN + 605, now=TEN + 605)
    assert records.index.tolist() == [TEN]
    assert site.status()["rejects"] == {"station": {"future": 1}}


def test_a_forecast_that_a_fast_clock_dated_gives_way_to_the_next(site):
    take(site, [{"time": TEN + 86_400, "wind_speed_80m": 4}], "forecast", now=TEN + 3 * 3600)
    rows = take(site, [{"time": TEN + 86_400, "wind_speed_80m": 15}], "forecast", now=TEN + 60)
    assert rows["wind_speed_80m"].tolist() == [4, 15]
    assert rows["issued"].max() == TEN + 60


def test_samples_that_a_fast_clock_stamped_are_not_averaged_in_when_their_time_comes(site):
    later = TEN + 3 * 3600
    take(site, [{"wind_speed": 2}], received=later + 5, now=later + 5)
    take(site, [{"wind_speed": 9}], received=TEN + 5, now=TEN + 5)
    assert take(site, stream(later, range(10, 600, 30)), now=later + 700)["wind_speed"][later] == 10
    assert site.status()["rejects"]["station"]["future"] == 1


def test_a_clock_that_has_jumped_back_sets_no_record_aside(site):
    with site.store() as store, store.transaction():
        store.records.merge("station", TEN - 600, {"wind_speed": 5})
    message = {"time": TEN, "wind_speed": 6}
    assert len(take(site, [message], received=TEN - 30 * 86_400, now=NOW)) == 2


@pytest.mark.parametrize("loop", [range(30, 600, 60), range(0, 600, 60), ()])
def test_weewxs_archive_records_are_not_added_to_the_packets_that_they_sum_up(site, loop):
    packets = [{"dateTime": TEN + s, "windSpeed_mps": 6, "rain_mm": 0.2} for s in loop]
    archive = {"interval": 5, "windSpeed_mps": 6, "rain_mm": 1}
    packets += [archive | {"dateTime": TEN + s} for s in (300, 600)]
    record = take(site, sorted(packets, key=lambda each: each["dateTime"])).loc[TEN]
    assert record[["wind_speed", "rain"]].tolist() == pytest.approx([6, 2])


@pytest.mark.parametrize("failure", [-1, "NAN", -9999], ids=str)
@pytest.mark.parametrize("usable", [(30,), range(0, 60, 10)], ids=["one", "spread"])
def test_a_few_samples_among_failed_ones_are_no_mean_however_long_that_lasts(site, failure, usable):
    failing = [
        {"time": TEN - 600 * interval + 10 * n + 1, "wind_speed": 3.1 if n in usable else failure}
        for interval in range(9, 0, -1)
        for n in range(60)
    ]
    assert take(site, [failing]).empty
    assert site.status()["rejects"] == {"station": {"coverage": 9}}


def test_a_level_with_too_few_samples_costs_only_that_level(site):
    samples = [
        {"time": TEN + n + 1, "wind_speed_40m": 8, "wind_speed_200m": "NAN" if n else 2}
        for n in range(0, 590, 10)
    ]
    record = take(site, [samples], "reference").loc[TEN]
    assert record.filter(regex=r"speed_\d").to_dict() == {"wind_speed_40m": 8}
    assert site.status()["rejects"] == {"reference": {"coverage": 1}}


def test_a_sender_that_has_the_speed_in_every_third_packet_gives_a_mean(site):
    packets = [
        {"time": TEN + 10 * n + 1, "wind_speed": None if n % 3 else 7, "air_temperature": 5}
        for n in range(60)
    ]
    assert take(site, packets).loc[TEN, "wind_speed"] == 7


@pytest.mark.parametrize("whole_first", [True, False])
def test_weewxs_packets_count_once_though_each_comes_in_two_forms(site, whole_first):
    site.set(feeds={"station": {"topic": "weather/#"}})
    with site.store() as store, store.transaction():
        ingest = Ingest(store)
        for n in range(60):
            now = TEN + 10 * n + 1
            packet = {"dateTime": now, "windSpeed_mps": 12 if n % 2 else 2, "rain_mm": n and 0.1}
            forms = [("weather/loop", json.dumps(packet))]
            forms += [(f"weather/{key}", str(value)) for key, value in packet.items()]
            for topic, text in forms if whole_first else reversed(forms):
                ingest.take(topic, text.encode(), now + 0.3, now + 0.3)
        for _ in range(2):
            ingest.close_intervals(NOW)
        record = store.records.get("station", TEN)
    assert (record["wind_speed"], record["rain"]) == pytest.approx((7, 5.9), abs=0.09)
    assert site.status()["rejects"] == {}
