"""A large file is read in blocks, which must not show in its records."""

import numpy as np
import pandas as pd
import pytest

from tests.support.reading import TEN, read
from windmast.adapters.tables import scan


def samples(seconds, start=TEN):
    random = np.random.default_rng(0)
    times = pd.to_datetime(start + np.asarray(seconds), unit="s", utc=True)
    values = {
        "wind_speed": 8 + random.normal(size=len(times)),
        "rain today (mm)": np.arange(len(times)) // 50 / 10,
    }
    return pd.DataFrame(values, index=times.rename("time")).round(2)


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("step", [7, -7, 600, 3600])
def test_the_records_are_the_same_whatever_the_size_of_a_block(monkeypatch, stamp, step):
    rows = samples(np.arange(9000) * abs(step), TEN + 19_400_000 // 3600 * 3600)[:: np.sign(step)]
    text = rows.tz_convert("Europe/Madrid").to_csv(date_format="%d/%m/%Y %H:%M:%S")
    whole = read(text, stamp=stamp, timezone="Europe/Madrid")
    monkeypatch.setattr(scan, "BLOCK", 5000)
    in_blocks = read(text, stamp=stamp, timezone="Europe/Madrid")
    pd.testing.assert_frame_equal(in_blocks.frame, whole.frame)
    assert in_blocks.notes == whole.notes


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize(("first", "then"), [(600, 60), (60, 600), (3600, 600), (60, 1)])
def test_each_stretch_is_read_at_its_own_cadence(stamp, first, then):
    day = 86_400 if then > 1 else 3600
    shift = stamp == "end"
    parts = [
        (np.arange(day // step) + shift) * step + n * day for n, step in enumerate((first, then))
    ]
    rows = samples(np.concatenate(parts))[["wind_speed"]]
    alone = [
        read(each.to_csv(), stamp=stamp).frame
        for each in (rows[: day // first], rows[day // first :])
    ]
    together = read(rows.to_csv(), stamp=stamp).frame["wind_speed"]
    assert together.to_dict() == pd.concat(alone)["wind_speed"].to_dict()


def test_rows_after_gaps_in_fast_samples_are_no_ten_minute_means():
    seconds = [*range(0, 1200, 60), 1800, 2400, *range(3000, 4200, 60)]
    assert (read(samples(seconds).to_csv()).frame.index - TEN).tolist() == [0, 600, 3000, 3600]
