import json
import random

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from tests.support.manual import blocks
from windmast.adapters.messages import Decoder
from windmast.config.feeds import Feed
from windmast.records.times import LATEST, from_iso
from windmast.workflows.ingest import Ingest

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


@given(
    st.binary() | TREES.map(lambda tree: json.dumps(tree).encode()),
    st.sampled_from(["station", "forecast", "neighbours"]),
)
def test_any_payload_gives_samples_or_a_reason(payload, feed):
    found = Decoder(feed, Feed()).decode(f"windmast/a/in/{feed}", payload, TEN)
    assert all(0 <= sample.moment < LATEST and sample.values for sample in found.samples)
    assert all(reject.reason for reject in found.rejects)
    assert (
        found.samples
        or found.rejects
        or found.dialect
        or payload.strip() in (b"", b"[]")
        or not payload.decode().strip()
    )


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
