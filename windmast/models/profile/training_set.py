"""The paired rows that a model is fitted on, and the settings that it is fitted with."""

from dataclasses import dataclass, field

from windmast.models.inputs.imputer import Imputer
from windmast.models.learners.folds import Folds
from windmast.models.learners.network import NetworkSettings
from windmast.physics import Array
from windmast.records.site import Site


@dataclass(frozen=True)
class Hyperparameters:
    """The same for every site; chosen on Cabauw's years 2009 to 2013."""

    network: NetworkSettings = field(default_factory=NetworkSettings)
    leaf: int = 10
    """The fewest rows in a tree's leaf."""


@dataclass(frozen=True)
class TrainingSet:
    """One row per station record that has a reference speed."""

    site: Site
    hyperparameters: Hyperparameters
    imputer: Imputer
    folds: Folds
    raw: Array
    """The features as they came, with gaps."""
    x: Array
    """The features standardised and completed."""
    speed: Array
    """The station's."""
    daylight: Array
    heights: Array
    truth: Array
    """The reference's speed at the heights, with gaps."""
