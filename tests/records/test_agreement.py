import pytest

from tests.support.sites import real
from windmast.records.agreement import disagreement


@pytest.fixture
def feeds(shared):
    return [real("cabauw", feed, "2012-05-01", "2012-05-15") for feed in ("station", "reference")]


@pytest.mark.parametrize(
    ("site", "year"), [("cabauw", 2010), ("flatirons", 2013), ("baltic", 2022)]
)
def test_real_sites_agree(shared, site, year):
    assert (
        disagreement(
            *(
                real(site, feed, f"{year}-01-01", f"{year}-04-01")
                for feed in ("station", "reference")
            )
        )
        is None
    )


@pytest.mark.parametrize(
    ("shift", "words"), [(3600, "60 minutes ahead"), (-18_000, "300 minutes behind")]
)
def test_a_clock_offset_is_named(feeds, shift, words):
    feeds[1].index += shift
    assert words in disagreement(*feeds)


def test_a_turned_vane_is_named(feeds):
    feeds[0]["wind_direction"] = (feeds[0]["wind_direction"] - 40) % 360
    assert "turned by 4" in disagreement(*feeds)


def test_kilometres_an_hour_taken_for_metres_a_second_are_named(feeds):
    feeds[0]["wind_speed"] *= 3.6
    assert "units" in disagreement(*feeds)
