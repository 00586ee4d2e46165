"""What the ground around a site does to the wind."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Terrain:
    roughness_length: float
    """In metres, after Davenport's classes."""
    shear_exponent: float
    """Of the power law, in neutral air."""


TERRAINS = {
    "sea": Terrain(0.0002, 0.10),
    "coast": Terrain(0.05, 0.16),
    "grass": Terrain(0.03, 1 / 7),
    "crops": Terrain(0.1, 0.18),
    "shrubs": Terrain(0.25, 0.20),
    "forest": Terrain(1.0, 0.28),
    "suburb": Terrain(1.0, 0.30),
    "city": Terrain(2.0, 0.34),
    "mountain": Terrain(0.03, 0.12),
}
