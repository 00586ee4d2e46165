import re

import numpy as np
import pandas as pd
import pytest

from tests.support.sites import REAL, SIMULATED, part, real
from windmast.demo.simulator import SITE
from windmast.evaluation import turbulence
from windmast.evaluation.trial import Period
from windmast.models.inputs.arrays import Inputs
from windmast.version import VERSION


def test_the_scores_are_those_of_train_and_predict_and_the_page_stands_alone(
    site, simulated, tmp_path
):
    site.set(site=SIMULATED | {"name": "<script>x"})
    site.fill(part(simulated, 0, 10))
    site("evaluate", "--split", "2024-05-06", "--learners", "--out", tmp_path)
    scores = pd.read_csv(tmp_path / "scores.csv").set_index(["method", "height"])
    site("train", "--to", "2024-05-06")
    estimate, truth = (
        site.table(*words, "--from", "2024-05-06")["wind_speed_200m"]
        for words in (["predict"], ["export", "reference"])
    )
    ours = scores.loc["windmast", 200]
    assert [ours["mae"], ours["bias"]] == pytest.approx(
        [abs(estimate - truth).mean(), (estimate - truth).mean()], abs=1e-3
    )
    assert ours["mae_low"] < ours["mae"] < ours["mae_high"]
    assert {
        "power law",
        "log law",
        "shear table",
        "raw forecast",
        "plain chain",
        "plain PLM-RF",
    } <= set(scores.index.levels[0])
    page = (tmp_path / "report.html").read_text()
    assert "<script>x" not in page
    assert f"Made by windmast {VERSION}." in page
    assert f"{ours['mae']:.2f}" in page
    assert not re.search(r"(src|href)=\"(?!data:|#)", page)
    assert all(words in page for words in ("IEC", "may leave", "eleven regressors"))


def test_a_site_with_a_flux_sensor_gets_the_section_on_stability(site, shared, tmp_path):
    site.set(site=REAL["cabauw-flux"])
    site.fill(
        {feed: real("cabauw-flux", feed, end="2014-08-16") for feed in ("station", "reference")}
    )
    site("evaluate", "--out", tmp_path)
    page = (tmp_path / "report.html").read_text()
    ours, theory = map(
        float, re.findall(r"<b>([\d.]+)</b> for (?:windmast's boosted|fitted)", page)
    )
    assert "F1: mast, with trends" in page
    assert 0 < ours < theory / 2


def test_the_estimated_p90_of_a_speed_bin_is_that_of_its_records_together(simulated, model):
    later = part(simulated, 21, 45)
    test = Period(Inputs(SITE, later["station"], later["forecast"]), later["reference"])
    short = Period(test.inputs, later["reference"].iloc[:300])
    heights = np.array([120.0])
    ours = test.estimated(model, heights)
    bins = turbulence.study(test, short, ours, ours["turbulence_intensity"], heights).bins.dropna()
    assert (bins["estimated_p90"] / bins["measured_p90"]).median() == pytest.approx(1, abs=0.1)
