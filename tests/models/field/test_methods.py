import numpy as np
import pytest

from windmast.models.field.fourier import PERIOD, Penalty, amplitudes, waves
from windmast.models.field.methods import METHODS
from windmast.models.field.stand_in import StandIn

RANDOM = np.random.default_rng(0)
KNOWN, WANTED = (
    np.column_stack([RANDOM.uniform(-1.2, 1.2, (n, 2)), np.zeros(n)]) for n in (60, 200)
)


def eddy(places):
    """A field without divergence."""
    x, y, _ = places.T
    return 5 + 3 * np.sin(x) * np.cos(y) - 3j * np.cos(x) * np.sin(y)


@pytest.mark.parametrize("name", METHODS)
def test_a_smooth_field_is_recovered(name):
    error = METHODS[name]()(KNOWN, eddy(KNOWN), WANTED) - eddy(WANTED)
    assert np.mean(abs(error) ** 2) < 0.15 * eddy(WANTED).var()


@pytest.mark.parametrize("name", METHODS)
def test_one_wind_at_three_stations_is_that_wind_everywhere(name):
    assert METHODS[name]()(KNOWN[:3], np.full(3, 4 - 2j), WANTED[:5]) == pytest.approx(
        4 - 2j, abs=0.05
    )


def test_the_penalty_lowers_the_divergence():
    modes = np.mgrid[-6:7, -6:7].reshape(2, -1).T
    noisy = eddy(KNOWN) - 5 + np.random.default_rng(1).normal(0, 1, (60, 2)) @ [1, 1j]

    def divergence(weight):
        strength = amplitudes(KNOWN, noisy, modes, Penalty(0.01, weight))
        return (
            waves(WANTED, modes) @ (2j * np.pi / PERIOD * modes * strength).sum(axis=1)
        ).real.std()

    assert divergence(1.0) < 0.3 * divergence(0.0)


def test_history_teaches_the_stand_in_that_the_site_is_sheltered_and_turned():
    random = np.random.default_rng(2)
    weather = random.normal(0, 5, (400, 2)) @ [1, 1j]
    winds = weather[:, None] + random.normal(0, 0.3, (400, 8))
    own = 0.6 * np.exp(0.4j) * weather
    models = [StandIn.fit(KNOWN[:8], WANTED[:1], winds[:n], own[:n]) for n in (300, 0)]
    winds[300:, 0] = np.nan
    taught, untaught = (abs(each.wind(winds[300:])[0] - own[300:]).mean() for each in models)
    assert taught < 0.1 * untaught
