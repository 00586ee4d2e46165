import numpy as np
import pandas as pd
import pytest

from tests.support.sites import part
from windmast.demo.simulator import SITE
from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs
from windmast.models.methods import METHODS
from windmast.workflows.learning.train import Campaign

HEIGHTS = np.arange(20, 301, 20)


@pytest.fixture
def later(simulated):
    return part(simulated, 30, 45)


def levels(model, station, forecast=None, heights=HEIGHTS, **options):
    inputs = Inputs(SITE, station, pd.DataFrame() if forecast is None else forecast)
    return estimate(model, inputs, heights, **options).levels


def width(found):
    return (found["wind_speed_p90"] - found["wind_speed_p10"]).mean(axis=0)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_ordered_finite_numbers_from_a_calm_to_a_hurricane(model, later, method):
    station = later["station"].iloc[:300].assign(wind_speed=np.linspace(0, 50, 300))
    found = levels(model, station, later["forecast"], method=method)
    assert all(np.isfinite(each).all() for each in found.values())
    low, speed, high = (found[f"wind_speed{end}"] for end in ("_p10", "", "_p90"))
    assert ((low >= 0) & (low <= speed) & (speed < high)).all()


def test_a_storm_beyond_the_training_is_not_capped(model, later):
    station = later["station"].assign(wind_speed=later["station"]["wind_speed"] + 25)
    ratio = levels(model, station)["wind_speed"][:, 4] / station["wind_speed"]
    assert 1.15 < ratio.min() < ratio.max() < 2.2


def test_profiles_do_not_zigzag(model, later):
    steps = np.diff(levels(model, later["station"], later["forecast"])["wind_speed"])
    turns = [np.count_nonzero(np.diff(np.sign(row[abs(row) > 0.05]))) for row in steps]
    assert np.mean(np.array(turns) > 2) < 0.01


def test_the_band_widens_without_sensors_and_above_the_reference(model, later):
    whole = width(levels(model, later["station"], later["forecast"]))
    bare = width(levels(model, later["station"][["wind_speed", "wind_direction"]]))
    assert bare[9] > 1.05 * whole[9]
    assert whole[-1] > 1.1 * whole[9]


@pytest.mark.parametrize("forecast", [True, False])
def test_a_silent_vane_is_named_and_only_a_forecast_stands_in_for_it(model, later, forecast):
    station = later["station"].drop(columns="wind_direction")
    inputs = Inputs(SITE, station, later["forecast"] if forecast else pd.DataFrame())
    _, message = next(estimate(model, inputs, [100]).messages())
    assert ("wind_direction" in message["levels"][0]) == forecast
    assert "wind_direction" in message["summary"]["missing_inputs"]


def test_a_forecast_issued_later_changes_nothing(model, later):
    station, forecast = later["station"].iloc[:144], later["forecast"].assign(issued=0)
    newer = (forecast * 0.5).assign(issued=station.index[-1] + 3600)
    before, after = (
        levels(model, station, each)["wind_speed"]
        for each in (forecast, pd.concat([forecast, newer]).sort_index(kind="stable"))
    )
    assert (before == after).all()


def test_ensemble_members_enter_as_mean_and_spread(later):
    times = later["station"].index[:1]
    members = pd.DataFrame(
        {"member": ["a", "b"], "wind_speed_100m": [8.0, 12], "wind_direction_100m": 90.0},
        index=times.repeat(2),
    )
    wind = Inputs(SITE, later["station"], members).forecast.wind(times.to_numpy(), [100])
    assert (wind.speed.item(), wind.spread.item()) == pytest.approx((10, 2))


def test_gaps_at_single_heights_cost_only_those_values(simulated, model):
    known = part(simulated, 0, 21)
    reference = known["reference"]
    for turn, name in enumerate(names := reference.filter(regex=r"wind_speed_\d").columns):
        reference.loc[reference.index[turn :: len(names)], name] = np.nan
    card = (
        Campaign(Inputs(SITE, known["station"], known["forecast"]), reference, None).train()[0].card
    )
    assert card.rows == model.card.rows
    assert card.errors == pytest.approx(model.card.errors, rel=0.1)


def test_at_sea_the_band_is_wider_without_the_seas_temperature(later):
    sea, station = SITE.model_copy(update={"terrain": "sea"}), later["station"]
    neutral = station.assign(surface_temperature=station["air_temperature"] + 0.098)
    known, unknown = (
        width(estimate(None, Inputs(sea, each, pd.DataFrame()), [200]).levels)
        for each in (neutral, station.filter(regex="wind|air"))
    )
    assert unknown > 1.2 * known


def test_a_campaign_of_days_alone_does_not_unlearn_the_priors_nights(simulated, later):
    known = part(simulated, 0, 9)
    inputs = Inputs(SITE, known["station"], pd.DataFrame())
    by_day = known["reference"].loc[inputs.times[inputs.sun()[0] > 0.2]]
    model = Campaign(inputs, by_day[["wind_speed_120m"]], None).train()[0]
    night = Inputs(SITE, later["station"], pd.DataFrame()).sun()[0] < 0
    truth = later["reference"]["wind_speed_120m"].to_numpy()[night]
    ours, by_law = (
        levels(model, later["station"], heights=[120], method=each)["wind_speed"][night, 0]
        for each in ("blend", "power-law")
    )
    assert abs(ours - truth).mean() < 0.6 * abs(by_law - truth).mean()


def test_a_gust_is_never_below_its_mean_nor_capped_in_a_typhoon(model, later):
    station = later["station"].iloc[:300].assign(wind_speed=np.linspace(0, 50, 300))
    for each in (model, None):
        found = levels(each, station.assign(wind_speed_std=0.12 * station["wind_speed"]))
        assert (found["wind_speed"] <= found["wind_gust"]).all()
        assert (
            np.maximum(found["wind_gust"], found["wind_speed_p90"]) <= found["wind_gust_p90"]
        ).all()
        assert (found["wind_gust"][-1] > 1.1 * found["wind_speed"][-1]).all()


def test_gusts_are_learned_where_the_reference_has_maxima_and_marked_so(simulated, model, later):
    known = part(simulated, 0, 14)
    reference = known["reference"].filter(regex=r"speed_(40|120)m")
    reference = reference.assign(wind_gust_120m=1.6 * reference["wind_speed_120m"])
    learned = Campaign(Inputs(SITE, known["station"], pd.DataFrame()), reference, None).train()[0]
    inputs, truth = Inputs(SITE, later["station"], pd.DataFrame()), later["reference"]
    ours, by_formula = (estimate(each, inputs, [120, 300]) for each in (learned, model))
    assert ours.bases["gust_basis"].tolist() == ["learned", "extrapolated"]
    assert by_formula.bases["gust_basis"].tolist() == ["formula"] * 2
    ratio = ours.levels["wind_gust"][:, 0].mean() / truth["wind_speed_120m"].mean()
    assert ratio == pytest.approx(1.6, abs=0.1)


def test_gusts_come_after_all_earlier_columns(model, later):
    inputs = Inputs(SITE, later["station"].iloc[:9], pd.DataFrame())
    names = list(estimate(model, inputs, [80]).table())
    assert names[-2:] == ["wind_gust_80m", "wind_gust_p90_80m"]


SPOILS = {
    "zeros": lambda rows: rows * [0, 1],
    "km/h twice": lambda rows: rows / [3.6, 1],
    "km/h": lambda rows: rows * [3.6, 1],
    "knots twice": lambda rows: rows * [0.514, 1],
    "a day late": lambda rows: rows.set_axis(rows.index + 86_400),
}


@pytest.mark.parametrize("spoil", SPOILS)
@pytest.mark.parametrize("is_trained", [True, False])
def test_no_spoiled_forecast_lowers_a_p90(model, later, spoil, is_trained):
    spoiled, none = (
        levels(model if is_trained else None, later["station"], rows, [120])
        for rows in (SPOILS[spoil](later["forecast"]), None)
    )
    for name in ("wind_speed_p90", "wind_gust_p90"):
        assert (spoiled[name] >= none[name]).all()
    if (is_trained and "km/h" in spoil) or spoil == "zeros":
        assert (spoiled["wind_speed"] == none["wind_speed"]).mean() > 0.8


def test_a_model_takes_no_other_source_for_the_one_that_it_learned(model, later):
    station, own = later["station"].iloc[:144], later["forecast"].assign(issued=1_714_000_000)
    other = (own / 2).assign(issued=station.index[0], wind_speed_10m=1.0)

    def speed(*runs):
        return levels(model, station, pd.concat(runs) if runs else None)["wind_speed"].tolist()

    assert speed(own, other) == speed(own) != speed()
    assert speed(other) == speed()


def test_with_an_old_run_the_band_spans_the_answers_with_and_without_it(model, later):
    station, forecast = later["station"].iloc[:144], later["forecast"]
    fresh, old = (
        levels(model, station, forecast.assign(issued=station.index[0] - days * 86_400))
        for days in (0, 9)
    )
    assert (old["wind_speed"] == fresh["wind_speed"]).all()
    assert (width(old) >= width(fresh)).all() and width(old)[9] > width(fresh)[9]
