"""What an input states about itself counts, wherever it stands."""

import json

import pytest
from pytest import approx

from tests.support.reading import TEN, at_ten, read
from windmast.errors import WindmastError

NOON = "time,Speed\n2024-03-15 12:00,10\n"


@pytest.mark.parametrize(
    "line",
    [
        "Time zone: UTC+2",
        "# timezone = Europe/Athens",
        "UTC offset (minutes),120",
        "Time offset (hrs): 2",
        "TimeZone: (UTC+02:00) Athens",
        "All times are in EET.",
        "Timestamps in GMT+02:00",
    ],
)
def test_a_zone_counts_above_and_below_the_table(line):
    table = "time,Speed,Dir\n2024-03-15 12:00,10,200\n"
    for text in (f"{line}\n{table}", f"{table}\n{line}\n"):
        reading = read(text)
        assert (reading.frame.index.tolist(), reading.rejects) == ([TEN], [])


@pytest.mark.parametrize(
    ("text", "quote"),
    [
        (f"Time zone: Eastern Standard Time\n{NOON}", "Eastern Standard Time"),
        (f"Times are local time\n{NOON}", "local time"),
        (f"Timezone: UTC+1\nTimezone: UTC+2\n{NOON}", r"UTC\+1 / Timezone: UTC\+2"),
        (NOON.replace("time", "time (IST)"), "IST"),
    ],
)
def test_a_zone_that_is_not_understood_is_quoted_until_the_site_file_gives_it(text, quote):
    with pytest.raises(WindmastError, match=rf"{quote}.*feeds\.station\.timezone"):
        read(text)
    assert read(text, timezone="UTC+2").frame.index.tolist() == [TEN]


@pytest.mark.parametrize(
    "line", ["Time stamps indicate the end of the time step.", "Timestamp: end", "Period ending"]
)
def test_a_sentence_on_the_stamps_counts(line):
    assert at_ten(f"{line}\ntime,Speed\n2024-03-15 10:10,10\n") == {"wind_speed": 10}


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("time,Cup1_knots_mean\n{},10", "Cup1_knots_mean"),
        ("time,cupKnotsMean\n{},10", "cupKnotsMean"),
        ("Units: knots\ntime,Speed\n{},10", None),
        ("Wind speeds are in knots.\ntime,Cup\n{},10", "Cup"),
        ("time,Speed,Speed unit\n{},10,kt", None),
        ('{{"time": "{}", "wind_speed": 10, "wind_speed_unit": "kn"}}', None),
        ('{{"time": "{}", "wind": {{"value": 10, "unit": "kn"}}}}', "wind.value"),
        ('{{"time": "{}", "windspeed": 10, "units": {{"windspeed": "kn"}}}}', None),
    ],
)
def test_a_unit_counts_wherever_it_stands_also_for_a_named_column(text, source):
    columns = {"wind_speed": source} if source else {}
    record = at_ten(text.format("2024-03-15 10:00"), columns=columns)
    assert record == {"wind_speed": approx(10 * 1852 / 3600)}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("time,Speed (Bft),Dir", {}),
        ("Wind speed unit: Bft\ntime,Speed,Dir", {}),
        ("Units: Bft\ntime,Speed,Dir", {}),
        ("time,Cup [Bft],Dir", {"wind_speed": "Cup [Bft]"}),
    ],
)
def test_a_speeds_unit_that_is_not_understood_is_quoted(text, columns):
    with pytest.raises(WindmastError, match=r"(?i)'bft' is no known unit"):
        read(f"{text}\n2024-03-15 10:00,5,200\n", columns=columns)


def test_what_is_assumed_is_said_to_be():
    reading = read(
        "time,Cup,Temp,Pressure\n2024-03-15 10:00,5,281.15,101000\n", columns={"wind_speed": "Cup"}
    )
    assert reading.frame.loc[TEN].tolist() == [5, 8, 1010]
    assert all(
        "assumed" in text for text in (reading.zone, reading.stamp, *reading.columns.values())
    )
    assert not read("time,wind_speed\n2024-03-15T10:00Z,5\n").assumed


@pytest.mark.parametrize(
    ("title", "good", "bad"),
    [
        ("Speed 80m status", "OK", "error"),
        ("qc_wind_speed_80m", "0", "4"),
        ("Quality 80m (%)", "95", "12"),
        ("Valid", "true", "false"),
        ("Flag", "0", "1"),
    ],
)
@pytest.mark.parametrize("columns", [{}, {"wind_speed_85m": "Speed 80m"}])
def test_a_status_column_takes_out_what_it_marks(title, good, bad, columns):
    rows = [f"2024-03-15 10:{n}0,{5 + n},9,{code}" for n, code in enumerate([good, bad, good])]
    reading = read("\n".join([f"time,Speed 80m,Temp,{title}", *rows]), "reference", columns=columns)
    assert reading.frame.fillna(0).to_numpy().tolist() == [[5, 9], [0, 9], [7, 9]]
    assert any(title in note for note in reading.notes)


def test_a_level_that_the_site_file_renames_keeps_its_availability():
    text = "time,Speed 80m,Availability 80m\n2024-03-15 10:00,5,12\n"
    assert (
        at_ten(text, "reference", columns={"wind_speed_85m": "Speed 80m"})["availability_85m"] == 12
    )


def test_a_messages_own_zone_and_status_count():
    message = {
        "time": "2024-03-15 12:00",
        "timezone": "UTC+2",
        "wind_speed": 5,
        "air_temperature": 8,
    }
    assert at_ten(json.dumps(message | {"status": "online"})) == {
        "wind_speed": 5,
        "air_temperature": 8,
    }
    assert at_ten(json.dumps(message | {"wind_status": "fault"})) == {"air_temperature": 8}


def test_the_site_files_entries_that_match_nothing_are_named():
    settings = {"ignore": ["Batt"], "columns": {"rain": "Gauge"}, "heights": [90]}
    for text in (NOON, json.dumps({"time": TEN, "wind_speed": 5})):
        reading = read(text, **settings)
        notes = " ".join(reading.notes + reading.warnings)
        assert all(word in notes for word in ("'Batt'", "'Gauge'", "90 m"))


@pytest.mark.parametrize("feed", ["station", "reference", "forecast"])
def test_a_file_without_wind_says_so(feed):
    assert "no wind speed" in read(NOON.replace("Speed", "Temp"), feed).warnings[-1]
