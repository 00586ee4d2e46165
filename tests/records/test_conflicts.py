import pytest

from windmast.records.conflicts import judge, sample_conflict
from windmast.records.times import DAY, HOUR

STORED = {"wind_speed": 8.0, "wind_direction": 250.0, "air_temperature": 10.0}
OTHER_WEATHER = {"wind_speed": 8.5, "wind_direction": 90.0, "air_temperature": 2.0}


@pytest.mark.parametrize(
    ("new", "age", "is_taken", "is_a_conflict"),
    [
        (STORED, HOUR, True, False),
        ({"air_pressure": 1000}, HOUR, True, False),
        (STORED | {"air_temperature": 12}, HOUR, True, False),
        (OTHER_WEATHER, 0, True, False),
        (OTHER_WEATHER, HOUR, False, True),
        ({"wind_speed": 6.1}, 0, True, False),
        ({"wind_speed": 5.9}, 0, False, True),
        ({"wind_speed": 14}, HOUR, True, True),
        ({"wind_speed": 14}, 2 * DAY, False, True),
    ],
    ids=[
        "the same again",
        "a further sensor",
        "a correction",
        "the newest record fills up",
        "a wrong clock",
        "under a quarter weaker",
        "over a quarter weaker",
        "the stronger of two stands",
        "but not in an old record",
    ],
)
def test_new_values_for_a_stored_time(new, age, is_taken, is_a_conflict):
    taken, conflict = judge(STORED, new, age, disputed=False)
    assert (taken, conflict is not None) == (is_taken, is_a_conflict)


def test_a_disputed_feed_corrects_no_older_record():
    verdict = judge(STORED, {"air_temperature": 12}, HOUR, disputed=True)
    assert verdict == (False, "air_temperature came as 10 and then as 12")


def test_any_speed_replaces_an_impossible_one():
    assert judge({"wind_speed": 999}, {"wind_speed": 3}, HOUR, disputed=True) == (True, None)


def test_samples_conflict_only_beyond_3_m_s_and_a_half():
    assert sample_conflict({"wind_speed": 1}, {"wind_speed": 3.9}) is None
    assert sample_conflict({"wind_speed": 20}, {"wind_speed": 11}) is None
    assert sample_conflict({"wind_speed": 12}, {"wind_speed": 1.8})
