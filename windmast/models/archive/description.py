"""What `model.json` holds, apart from the names that the code happens to use.

Each object has a `type` from `KINDS`, and that kind's keys. An array is the name of a `.npy` file.
A released type or key is never changed: when the code renames something, only `renamed` follows.
A new key needs a new version, in `versions`.
"""

import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import BaseModel

from windmast.models.constants import AloftConstants, CampaignConstants, Constants, PriorConstants
from windmast.models.inputs.forecast_check import UsualForecast
from windmast.models.inputs.imputer import Imputer
from windmast.models.learners.forest import Forest
from windmast.models.learners.network import Networks
from windmast.models.learners.ridge import Ridge
from windmast.models.model import Card, Model
from windmast.models.outlook.model import OutlookModel
from windmast.models.outlook.regression import Regression
from windmast.models.profile.anchor import Anchor
from windmast.models.profile.backbone import Backbone
from windmast.models.profile.bands import Band
from windmast.models.profile.chain import Chain
from windmast.models.profile.direction import VeerModel
from windmast.models.profile.gust import GustModel
from windmast.models.profile.pooled import PooledModel
from windmast.models.profile.power_law_forest import PowerLawForest
from windmast.models.profile.site_model import SiteModel
from windmast.models.profile.speed import SpeedModel
from windmast.models.profile.turbulence import TurbulenceModel
from windmast.models.surface.flux_profile import FluxProfile
from windmast.physics import Array


@dataclass(frozen=True)
class Kind:
    """One type of object in the file, and the class that stands for it."""

    built_as: type
    keys: str
    """Set apart by blanks."""
    renamed: Mapping[str, str] = field(default_factory=dict)
    """The attribute of each key that the class calls otherwise."""

    @property
    def attributes(self) -> dict[str, str]:
        return {key: self.renamed.get(key, key) for key in self.keys.split()}


KINDS = {
    "Model": Kind(Model, "id card learned flux band_factor constants"),
    "Card": Kind(
        Card,
        "site start end rows inputs heights errors pooled has_flux recalibrated forecast_source",
    ),
    "SiteModel": Kind(
        SiteModel,
        "heights forecast_heights completion speed band harm unseen forecast_weight veer "
        "turbulence anchor gust",
        {"completion": "imputer", "harm": "error_growth"},
    ),
    "PooledModel": Kind(PooledModel, "heights terrains curves departure turbulence"),
    "FluxProfile": Kind(FluxProfile, "heights completion mean trees", {"completion": "imputer"}),
    "Completion": Kind(Imputer, "names mean scale precision"),
    "SpeedModel": Kind(SpeedModel, "backbone network stratified_network chain plm ridge weights"),
    "Anchor": Kind(Anchor, "slopes knee merits"),
    "Backbone": Kind(Backbone, "columns scale regression knee storm_ratio"),
    "Chain": Kind(Chain, "links"),
    "PowerLawForest": Kind(PowerLawForest, "rises curves forests"),
    "Band": Kind(Band, "size reach"),
    "VeerModel": Kind(VeerModel, "heights networks"),
    "TurbulenceModel": Kind(TurbulenceModel, "heights forests networks ridge weights band"),
    "GustModel": Kind(GustModel, "heights networks band"),
    "OutlookModel": Kind(
        OutlookModel,
        "profile_model start end heights both station forecast bands network margin knows_forecast "
        "forecast_source usual_forecast heeds_present_band",
    ),
    "UsualForecast": Kind(UsualForecast, "height log_ratio slack"),
    "Regression": Kind(Regression, "slopes sides turns"),
    "Networks": Kind(Networks, "weights biases"),
    "Forest": Kind(Forest, "roots feature threshold children value"),
    "Ridge": Kind(Ridge, "slopes intercepts"),
    "Constants": Kind(Constants, "formulas prior aloft campaign"),
    "PriorConstants": Kind(PriorConstants, "weights neutral_veer stable_veer forecast_weight"),
    "AloftConstants": Kind(
        AloftConstants, "footing persistence fading band band_of_speed band_of_rise"
    ),
    "CampaignConstants": Kind(
        CampaignConstants,
        "shrinkage trained_over_physics band_pull largest_band_pull usual_novelty "
        "novelty_widening anchor_days prior_days anchor_doubt strong_wind_doubt",
    ),
}
_TYPES = {kind.built_as: name for name, kind in KINDS.items()}


def encode(value: Any, keep_array: Callable[[Array], str] | None = None) -> Any:
    """Return a value as JSON data. `keep_array` stores an array, and returns its name."""
    if isinstance(value, np.ndarray) and keep_array is not None:
        return keep_array(value)
    if isinstance(value, BaseModel):
        return value.model_dump()
    if isinstance(value, tuple):
        return [encode(each, keep_array) for each in value]
    name = _TYPES.get(type(value))
    if name:
        attributes = KINDS[name].attributes.items()
        return {"type": name} | {
            key: encode(getattr(value, attribute), keep_array) for key, attribute in attributes
        }
    return value


def decode(wanted: Any, data: Any, take_array: Callable[[str], Array] | None = None) -> Any:
    """Return JSON data as a value of the wanted type. No other type is ever built."""
    options = typing.get_args(wanted)
    if wanted == Array and take_array is not None:
        return take_array(data)
    if typing.get_origin(wanted) is tuple:
        return tuple(decode(options[0], each, take_array) for each in data)
    if typing.get_origin(wanted) is dict:
        return {key: decode(options[1], each) for key, each in dict(data).items()}
    if isinstance(wanted, types.UnionType):
        if data is None and types.NoneType in options:
            return None
        return decode({_TYPES.get(each): each for each in options}[data["type"]], data, take_array)
    if wanted in _TYPES:
        hints = typing.get_type_hints(wanted)
        attributes = KINDS[_TYPES[wanted]].attributes.items()
        return wanted(
            **{name: decode(hints[name], data[key], take_array) for key, name in attributes}
        )
    if issubclass(wanted, BaseModel):
        return wanted.model_validate(data)
    is_nan = isinstance(data, float) and np.isnan(data)
    if is_nan or not isinstance(data, str if wanted is str else int | float):
        raise TypeError(f"expected a {wanted.__name__}")
    return wanted(data)
