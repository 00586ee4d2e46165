"""A virtual met mast. What `__all__` lists is public, and everything else may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from windmast.errors import WindmastError

if TYPE_CHECKING:
    from windmast.api import (
        Model,
        Site,
        climate,
        evaluate,
        fit,
        load_model,
        outlook,
        predict,
        read_file,
        save_model,
        untrained_model,
    )

__all__ = [
    "Model",
    "Site",
    "WindmastError",
    "climate",
    "evaluate",
    "fit",
    "load_model",
    "outlook",
    "predict",
    "read_file",
    "save_model",
    "untrained_model",
]


def __getattr__(name: str) -> Any:
    """Load the libraries at first use, so that `windmast --help` does not wait for them."""
    if name not in __all__:
        raise AttributeError(f"module 'windmast' has no attribute {name!r}")
    return getattr(import_module("windmast.api"), name)
