"""The paired rows that a model is fitted on, and the settings that it is fitted with."""

from dataclasses import dataclass, field

from windmast.models.inputs.imputer import Completion
from windmast.models.learners.folds import Folds
from windmast.models.learners.network import Schooling
from windmast.physics import Array
from windmast.records.site import Site


@dataclass(frozen=True)
class Recipe:
    """The same for every site; chosen on Cabauw's years 2009 to 2013."""

    schooling: Schooling = field(default_factory=Schooling)
    leaf: int = 10
    """The fewest rows in a tree's leaf."""


@dataclass(frozen=True)
class Lessons:
    """One row per station record that has a reference speed."""

    site: Site
    recipe: Recipe
    completion: Completion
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
