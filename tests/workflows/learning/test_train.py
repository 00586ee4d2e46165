from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.cases import CASES, result
from tests.support.sites import REAL, START, part, real
from windmast.models import tuning
from windmast.models.learners.network import NetworkSettings
from windmast.models.profile.training_set import Hyperparameters
from windmast.workflows.learning import train


def test_the_short_offshore_case_keeps_its_accuracy(shared):
    found = result(CASES["D"])
    assert found.error <= 1.72
    assert found.direction_error() <= 12.5
    assert found.inside.mean() >= 0.70


def test_the_physics_profile_beats_the_one_seventh_law_at_sea(shared):
    found = result(replace(CASES["D"], trained=False), "physics")
    assert found.error <= 0.9 * 2.57
    assert found.inside.mean() >= 0.70


def test_neither_later_records_nor_the_reference_change_an_estimate(site, simulated, model):
    frames = part(simulated, 30, 34)
    frames["station"].iloc[280:300, 0] = 4.2  # a flat line that is not yet one at the cut
    site.fill({"forecast": frames["forecast"], "station": frames["station"].iloc[:288]})
    with site.store() as store:
        store.models.add(model, 1.75e9, True, "")
    before = site.table("predict")
    site.fill({"station": frames["station"], "reference": frames["reference"] * 0.5})
    pd.testing.assert_frame_equal(
        site.table("predict").iloc[:288], before, check_dtype=False, check_exact=True
    )


@pytest.mark.parametrize("command", ["train", "evaluate"])
def test_too_little_data_says_how_much_there_is_and_how_much_is_needed(site, simulated, command):
    site.fill(part(simulated, 0, 2))
    told = site.error(command)
    assert "288 records (2.0 days)" in told
    assert "days) are needed" in told


def test_a_clock_offset_is_named_instead_of_learned(site, shared):
    station, reference = (
        real("cabauw", feed, "2012-05-01", "2012-05-15") for feed in ("station", "reference")
    )
    site.fill({"station": station, "reference": reference.set_axis(reference.index + 3600)})
    assert "runs 60 minutes ahead" in site.error("train")


def test_tuning_takes_a_setting_that_scores_better_and_training_then_uses_it(
    site, simulated, monkeypatch
):
    site.fill(part(simulated, 0, 5))
    crippled = Hyperparameters(NetworkSettings(steps=400, noise=20))
    monkeypatch.setattr(tuning, "Hyperparameters", lambda: crippled)
    monkeypatch.setattr(tuning, "CHOICES", {"noise": (0.3, 40)})
    used, fit = [], train.fit
    monkeypatch.setattr(train, "fit", lambda *given: used.append(given[2]) or fit(*given))
    words = site("train", "--tune").split()
    assert float(words[1]) < float(words[words.index("against") + 1])
    assert used == [Hyperparameters(NetworkSettings(steps=400, noise=0.3))]


def test_friction_velocity_goes_on_from_the_gradient_after_the_flux_sensor_leaves(site, shared):
    site.set(site=REAL["cabauw-flux"])
    mast = real("cabauw-flux", "reference").filter(regex=r"(speed|temperature)_[124]0m")
    station = real("cabauw-flux", "station").join(mast.drop(columns="wind_speed_10m"))
    truth = station["friction_velocity"].iloc[3000:].copy()
    station.loc[truth.index, ["friction_velocity", "sensible_heat_flux", "latent_heat_flux"]] = None
    site.fill({"station": station})
    by_law = site.table("predict").reindex(truth.index)
    site("train")
    learned = site.table("predict").reindex(truth.index)
    assert learned["friction_velocity_source"].mode().item() == "gradient"
    ours, laws = (abs(each["friction_velocity"] - truth).mean() for each in (learned, by_law))
    assert ours < laws


def test_the_summary_has_the_derived_values(site, simulated):
    site.fill(part(simulated, 0, 1))
    row = site.table("predict").loc[START + 43_200]
    assert row["rotor_equivalent_speed"] == pytest.approx(row["wind_speed_120m"], rel=0.03)
    assert 1.1 < row["air_density"] < 1.3
    assert row["obukhov_length"] < 0
    assert row["stability_source"] == "radiation"


def test_a_campaign_that_cannot_beat_the_shear_by_sector_gets_a_warning(site, simulated):
    station = part(simulated, 0, 4)["station"]
    noise = np.random.default_rng(0).normal(0, 0.3, len(station))
    site.fill({"station": station, "reference": part(simulated, 0, 4)["reference"]})
    assert "too short" not in site.spawn("train").stderr
    site("forget", "reference", "--yes")
    site.fill({"reference": pd.DataFrame({"wind_speed_80m": 1.4 * station["wind_speed"] + noise})})
    assert "too short to clearly beat" in site.spawn("train").stderr
