import gzip
import io
import itertools
import json
import re
import zipfile
from datetime import datetime

import openpyxl
import pytest
from pytest import approx

from tests.support.reading import TEN, read
from windmast.adapters.tables import containers
from windmast.errors import WindmastError
from windmast.records.times import from_iso

PLAIN = (
    "time,wind_speed,wind_direction\n2024-03-15T10:00:00Z,5.5,200\n2024-03-15T10:10:00Z,6.25,210\n"
)
RIGHT = {
    TEN: {"wind_speed": 5.5, "wind_direction": 200},
    TEN + 600: {"wind_speed": 6.25, "wind_direction": 210},
}
TOA5 = """"TOA5","hill","CR1000","1","OS","prog","1","Min10"
"TIMESTAMP","RECORD","WS_ms_Avg","WindDir"
"TS","RN","meters/second","degrees"
"","","Avg","Smp"
"2024-03-15 10:10:00",1,5.5,200
"2024-03-15 10:20:00",2,6.25,210
"""


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def records(reading):
    return reading.frame.round(3).to_dict("index")


@pytest.mark.parametrize(
    "content",
    [
        TOA5,
        TOA5.replace("\n", "  \n").replace('",', '" ,'),
        "Timestamp (s),Time and Date,wind_speed,wind_direction\n"
        "763812000,15/03/2024 10:00,5.5,200\n763812600,15/03/2024 10:10,6.25,210\n",
        PLAIN.upper(),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
        "sep=;\n" + PLAIN.replace(",", ";").replace("\n", "\r"),
        "Hill mast, March\n\n" + PLAIN.replace("\n", "\n,,\n\n"),
        gzip.compress(PLAIN.encode()),
        "Date;Time;Wind speed;Wind direction\n;;km/h;°\n"
        "15.03.2024;10:00;19,8;200\n15.03.2024;10:10;22,5;210\n".encode("cp1252"),
        "Timestamp,Wind Speed (m/s),Dir\n3/15/2024 10:10 AM,6.25,210\n3/15/2024 10:00 AM,5.5,200\n",
        f"time,WS_ms_Avg,WindDir\n{TEN},5.5,200\n{TEN + 600},6.25,210",
        "time,wind_speed,wind_direction\n"
        "2024-03-15 12:00+02:00,5.5,200\n2024-03-15 12:10+02:00,6.25,210",
        json.dumps([{"time": time, **values} for time, values in RIGHT.items()]),
        PLAIN.replace(",", "   "),
        "Timestamp  Speed (m/s)  Dir\n2024-03-15 10:00  5.5  200\n2024-03-15 10:10  6.25  210\n",
        "Date Time Speed[m/s] Dir\n2024-03-15 10:00 5.5 200\n2024-03-15 10:10 6.25 210\n",
        "Year,Month,Day,Hour,Minute,WS_ms,Dir\n2024,3,15,10,0,5.5,200\n2024,3,15,10,10,6.25,210\n",
        "WS_ms,Dir,HR,Minute,DY,MO,YEAR\n5.5,200,10.0,0,15,3,2024.0\n6.25,210,10,10,15,3,2024\n",
        "time,WS_ms,Dir\n202403151000.0,5.5,200\n202403151010.0,6.25,210\n",
        "Year,DOY,HHMM,WS_ms,Dir\n2024,75,1000,5.5,200\n2024,75,1010,6.25,210\n",
        "Date;Hour;Min;WS_ms;Dir\n15.03.2024;10;0;5,5;200\n15.03.2024;10;10;6,25;210\n",
        "Date,Time,WS_ms,Dir\n20240315,1000,5.5,200\n20240315,1010,6.25,210\n",
        "time,a;b;c;d;e;speed;dir,wind_speed,wind_direction\n"
        "2024-03-15 10:00,1,5.5,200\n2024-03-15 10:10,1,6.25,210\n",
        ",Wind,Wind\nTime,Speed,Direction\n,m/s,deg\n" + PLAIN.partition("\n")[2],
        "Time,Wind,Wind\n,Speed,Direction\n" + PLAIN.partition("\n")[2],
        zipped({"a/readme.txt": "Hello", "a/mast.csv": PLAIN, "__MACOSX/._mast.csv": "x"}),
        zipped({"1.csv": PLAIN.rpartition("\n2024")[0], "2.csv": TOA5, "3.csv.gz": b"\x1f\x8b!"}),
    ],
    ids=itertools.count(),
)
def test_however_it_was_saved_it_reads_like_the_plain_table(content):
    assert records(read(content)) == RIGHT


def test_a_workbook_reads_like_the_plain_table(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Hill"], [], ["Time", "Speed [m/s]", "Direction"]):
        book.active.append(row)
    for minute, values in zip((0, 10), RIGHT.values(), strict=True):
        book.active.append([datetime.fromisoformat(f"2024-03-15 10:{minute:02}"), *values.values()])
    book.save(tmp_path / "a.xlsx")
    assert records(read((tmp_path / "a.xlsx").read_bytes())) == RIGHT


@pytest.mark.parametrize("code", ["", "NAN", "#N/A", "-9999", "9999", "-999.0", "null", "-"])
def test_a_missing_value_code_is_missing(code):
    assert read(PLAIN.replace("5.5", code)).frame["wind_speed"].isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("title", "name", "value"),
    [
        ("Spd80mN", "wind_speed_80m", 10),
        ("40m Wind Speed", "wind_speed_40m", 10),
        ("Dir_40m", "wind_direction_40m", 10),
        ("Spd80mNStd", "wind_speed_std_80m", 10),
        ("Wind speed 60 m [mph]", "wind_speed_60m", 4.4704),
        ("Temperature 20m (°F)", "air_temperature_20m", -110 / 9),
    ],
)
def test_common_titles_and_their_units_are_understood(title, name, value):
    frame = read(f"time,wind_speed_7m,{title}\n2024-03-15 10:00,1,10\n", "reference").frame
    assert frame[name].item() == approx(value)


def test_of_two_booms_the_one_outside_the_masts_wake_counts():
    text = "time,Spd80mN,Spd80mS,Dir80m\n2024-03-15 10:00,8,6,0\n2024-03-15 10:10,5,7,180\n"
    assert read(text, "reference").frame["wind_speed_80m"].tolist() == [8, 7]


def test_an_ambiguous_date_is_refused_with_the_setting_that_settles_it():
    text = "time,wind_speed\n09/01/2016 10:00,5\n09/01/2016 10:10,6\n"
    with pytest.raises(WindmastError, match=r"9 January.*feeds\.station\.date_order"):
        read(text)
    assert read(text, date_order="month-first").frame.index[0] == from_iso("2016-09-01T10:00")


def test_order_settles_the_repeated_hour_and_without_it_the_file_is_refused():
    def table(*clock):
        return "time,wind_speed\n" + "".join(
            f"2024-10-27 {each},{n}\n" for n, each in enumerate(clock)
        )

    hour = [f"02:{m}0" for m in range(6)]
    frame = read(table("01:50", *hour, *hour, "03:00"), timezone="Europe/Madrid").frame
    assert frame["wind_speed"].to_dict() == {
        from_iso("2024-10-26T23:50") + 600 * n: n for n in range(14)
    }
    with pytest.raises(WindmastError, match=r"feeds\.station\.timezone"):
        read(table("02:10", "02:20"), timezone="Europe/Madrid")


def test_a_bad_row_is_rejected_with_its_line_and_the_rest_is_kept():
    reading = read(PLAIN + "soon,1,2\n")
    assert records(reading) == RIGHT
    assert [each.origin.rpartition(", ")[2] for each in reading.rejects] == ["line 4"]


def test_the_size_limit_counts_after_unpacking(monkeypatch):
    monkeypatch.setattr(containers, "LARGEST", 1_000_000)
    with pytest.raises(WindmastError, match="1 MB"):
        read(gzip.compress(PLAIN.encode() * 20_000))


def test_a_dry_run_and_a_refused_file_store_nothing_and_a_second_import_changes_nothing(
    site, tmp_path
):
    (good := tmp_path / "good.csv").write_text(TOA5)
    (bad := tmp_path / "bad.csv").write_text("time,wind_speed\n09/01/2016 10:00,5\n")
    told = site("import", "station", good, "--dry-run")
    assert all(
        words in told for words in ("TOA5", "2024-03-15T10:00:00Z", "WS_ms_Avg", "UTC", "end")
    )
    assert "date_order" in site.error("import", "station", bad)
    with site.store() as store:
        assert store.records.newest("station") is None
    site("import", "station", good)
    assert re.search(r"\b0 (new|changed)", site("import", "station", good))
    assert site.table("export", "station").to_dict("index") == RIGHT


def test_a_delimiter_can_be_named():
    assert records(read(PLAIN.replace(",", "~"), delimiter="~")) == RIGHT


def test_a_merged_title_heads_the_columns_to_its_right():
    text = ",80 m,,60 m,\nTime,Speed,Dir,Speed,Dir\n2024-03-15 10:00,8,200,7,190\n"
    assert read(text, "reference").frame.loc[TEN].to_dict() == {
        "wind_speed_60m": 7,
        "wind_speed_80m": 8,
        "wind_direction_60m": 190,
        "wind_direction_80m": 200,
    }


def test_a_table_without_titles_is_read_by_the_columns_numbers():
    text = PLAIN.partition("\n")[2]
    with pytest.raises(WindmastError, match="no row of titles"):
        read(text)
    assert records(read(text, columns={"wind_speed": "2", "wind_direction": "3"})) == RIGHT
