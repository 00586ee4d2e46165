import numpy as np
import pandas as pd

from tests.support.sites import REAL, part, real
from windmast.demo.simulator import SITE
from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs
from windmast.records.site import Site
from windmast.records.times import to_seconds


def profiles(site, station):
    return estimate(None, Inputs(site, station, pd.DataFrame()), [100]).table()


def test_every_record_in_brightwinds_icing_log_is_marked_as_icing_weather(shared):
    log = pd.read_csv(shared / "data/brightwind/cleaning-log.csv").query("Sensor == 'Spd'")
    table = profiles(Site(**REAL["brightwind"]), real("brightwind", "station"))
    spells = zip(to_seconds(log["Start"]), to_seconds(log["Stop"]), strict=True)
    iced = pd.concat([table.loc[start:stop] for start, stop in spells])
    assert len(iced) == iced["icing_weather"].sum() == 454
    assert iced["icing_suspected"].mean() > 5 * table["icing_suspected"].mean()


def test_cups_that_slow_down_in_freezing_fog_widen_the_band_upward_only(simulated):
    station = part(simulated, 0, 2)["station"].assign(relative_humidity=99.0)
    station["wind_speed"] = np.r_[[8] * 252, np.linspace(8, 3, 36)]
    warm, cold = (profiles(SITE, station.assign(air_temperature=t)) for t in (10.0, -3.0))
    assert (warm["icing_weather"].max(), cold["icing_weather"].min()) == (0, 1)
    gain = cold.filter(like="wind_speed") - warm.filter(like="wind_speed")
    assert not gain.iloc[:252].any(axis=None)
    low, speed, high = (gain[f"wind_speed{side}_100m"].iloc[-1] for side in ("_p10", "", "_p90"))
    assert (low, speed) == (0, 0)
    assert abs(high - cold["wind_speed_100m"].iloc[-1] / 2) < 0.02
