import numpy as np
import pytest

from tests.support.sites import START, neighbourhood, part
from windmast.workflows.comparison import compare

LAST_DAY = START + 9 * 86_400


@pytest.fixture
def station(site, simulated):
    station = part(simulated, 0, 10)["station"]
    neighbourhood(site, station)
    return station


@pytest.mark.parametrize("reading", [np.nan, 0.3], ids=["dead", "stuck"])
def test_the_neighbours_stand_in_for_the_anemometer_marked_and_with_a_wider_band(
    site, station, reading
):
    broken = station.copy()
    broken.loc[LAST_DAY - 43_200 :, ["wind_speed", "wind_speed_std", "wind_gust"]] = reading
    site.fill({"station": broken})
    stand_in = site.table("predict").loc[LAST_DAY:]
    site.fill({"station": station})
    own = site.table("predict").loc[LAST_DAY:]
    assert (set(stand_in["wind_source"]), set(own["wind_source"])) == ({"neighbours"}, {"station"})
    assert abs(stand_in["wind_speed_20m"] / own["wind_speed_20m"] - 1).mean() < 0.1
    wide, narrow = (
        each.eval("wind_speed_p90_20m - wind_speed_p10_20m").mean() for each in (stand_in, own)
    )
    assert wide > narrow


def test_an_anemometer_that_parts_from_its_neighbours_raises_a_warning(site, station):
    site.fill({"station": station})
    with site.store() as store:
        compare(store)
        assert "speed_changed" not in site.codes()
        site.fill({"station": station.loc[LAST_DAY:, ["wind_speed"]] * 0.4})
        compare(store)
        assert "speed_changed" in site.codes()
