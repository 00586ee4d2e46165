"""Each folder `version-N` holds models that a release made, and their numbers."""

import dataclasses
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import windmast
from windmast.errors import WindmastError
from windmast.models import archive
from windmast.models.archive.description import KINDS
from windmast.models.archive.versions import VERSION
from windmast.models.constants import CURRENT, Constants

RELEASED = sorted(Path(__file__).parent.glob("version-*/*.windmast"))
HEIGHTS = [5, 20, 80, 300]


def read(path):
    return pd.read_csv(path, index_col="time", parse_dates=True, dtype={"missing_inputs": str})


def predicted(model, folder, terrain=None):
    site = model.card.site.model_copy(update={"terrain": terrain or model.card.site.terrain})
    given = (read(folder / f"{feed}.csv") for feed in ("station", "forecast"))
    return windmast.predict(model, *given, heights=HEIGHTS, site=site)


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_a_released_model_keeps_its_numbers_also_when_it_is_saved_again(path):
    model = windmast.load_model(path)
    for each in (model, archive.unpack(archive.pack(model), "again")):
        for terrain, expected in read(path.with_suffix(".csv")).groupby("terrain"):
            found = predicted(each, path.parent, terrain).loc[expected.index]
            for name, values in expected.drop(columns="terrain").items():
                if values.dtype.kind != "f":
                    assert found[name].fillna("").tolist() == values.fillna("").tolist(), name
                    continue
                last_digit = 0.1 if abs(values).max() > 50 or "veer" in name else 0.01
                differences = abs(found[name] - values)
                assert found[name].isna().tolist() == values.isna().tolist(), name
                # Another processor may round a value the other way, but not many of them.
                assert not (differences > 1.1 * last_digit).any(), name
                assert (differences > 1e-9).mean() <= 0.1, name


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_a_model_goes_by_the_constants_in_its_file(path):
    model = windmast.load_model(path)
    weights = model.constants.prior.weights
    gains = {name: 3 * weights[name] for name in weights if "gain" in name}
    prior = replace(model.constants.prior, weights=weights | gains)
    other = replace(model, constants=replace(model.constants, prior=prior))
    other = archive.unpack(archive.pack(other), "other")
    change = predicted(other, path.parent)["wind_speed_80m"]
    assert abs(change - predicted(model, path.parent)["wind_speed_80m"]).max() > 0.1


def test_the_current_version_has_such_models():
    assert RELEASED[-1].parent.name == f"version-{VERSION}"


def test_a_model_that_names_later_formulas_is_refused(model):
    later = replace(model, constants=Constants(formulas=CURRENT.formulas + 1))
    with pytest.raises(WindmastError, match=r"formulas \d.*Upgrade"):
        archive.unpack(archive.pack(later), "m")


def test_a_model_that_lacks_a_weight_is_refused(model):
    weights = dict(model.constants.prior.weights)
    del weights["decoupling_by_temperature"]
    constants = replace(model.constants, prior=replace(model.constants.prior, weights=weights))
    with pytest.raises(WindmastError, match="lacks the weight decoupling_by_temperature"):
        archive.unpack(archive.pack(replace(model, constants=constants)), "m")


@pytest.mark.parametrize("name", KINDS)
def test_the_description_leaves_no_field_out(name):
    fields = [field.name for field in dataclasses.fields(KINDS[name].built_as)]
    assert list(KINDS[name].attributes.values()) == fields
