"""The wind as a sum of waves: on a fixed grid of frequencies, or on ones that adapt to it.

The loss is the mean squared error, plus lambda times a Sobolev norm that damps short waves, plus
eta times the squared divergence. Each frequency has a cosine and a sine, so the field is real.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from windmast.physics import Array

PERIOD = 14.0
"""Of the longest wave, in spreads of the network: about five times its width."""
GRID = 10
"""The fixed series has the frequencies from minus to plus this."""

# The paper's deviation of a proposed step, and the power of the ratio that accepts it.
STEP = 2.25
EXPONENT = 1.4


@dataclass(frozen=True)
class Penalty:
    sobolev: float = 0.1
    divergence: float = 0.01
    scale: float = 1.0
    """The Sobolev norm's gamma, in squared spreads of the network."""


def waves(places: Array, modes: Array) -> Array:
    """Return exp(i omega x) for each place and pair of whole wave numbers."""
    factors = []
    for axis in (0, 1):
        numbers, which = np.unique(modes[:, axis], return_inverse=True)
        factors.append(
            np.exp(2j * np.pi / PERIOD * places[:, axis, None] * numbers).take(which, axis=1)
        )
    return factors[0] * factors[1]


def amplitudes(places: Array, winds: Array, modes: Array, penalty: Penalty) -> Array:
    """Return the complex amplitudes (frequency, component) that minimise the loss.

    The system is solved for a weight per station, which is far smaller than one per frequency.
    """
    omega = 2 * np.pi / PERIOD * modes
    count = len(places)
    square = (omega**2).sum(axis=1)
    damping = penalty.sobolev * ((penalty.scale * square) ** 2 + penalty.scale * square + 1)
    along = penalty.divergence / (damping + penalty.divergence * square)
    # Each frequency's penalty is a 2 x 2 matrix, and this is its inverse.
    outer = along[:, None, None] * omega[:, None] * omega[..., None]
    freedom = (np.eye(2) - outer) / damping[:, None, None]
    basis = waves(places, modes)
    # A matrix times its own transpose takes half the work, so uv is had from the sum u + v.
    variances = freedom[:, 0, 0], freedom[:, 1, 1], freedom.sum(axis=(1, 2))
    roots = (basis.view(float) * np.sqrt(each).repeat(2) for each in variances)
    uu, vv, both = (root @ root.T for root in roots)
    uv = (both - uu - vv) / 2
    system = np.block([[uu, uv], [uv, vv]]) + count * np.eye(2 * count)
    weights = cho_solve(cho_factor(system, check_finite=False), np.append(winds.real, winds.imag))
    return np.einsum("kij,jk->ki", freedom, (weights.reshape(2, count) @ basis).conj())


def _field(known: Array, winds: Array, wanted: Array, modes: Array, penalty: Penalty) -> Array:
    strength = amplitudes(known, winds - winds.mean(), modes, penalty)
    return winds.mean() + (waves(wanted, modes) @ strength).real @ [1, 1j]


def fixed_series(known: Array, winds: Array, wanted: Array) -> Array:
    modes = np.mgrid[-GRID : GRID + 1, -GRID : GRID + 1].reshape(2, -1).T
    return _field(known, winds, wanted, modes, Penalty())


@dataclass
class AdaptiveFeatures:
    """Samples its frequencies by Metropolis steps, starting from those of the last interval."""

    count: int = 400
    first_steps: int = 500
    later_steps: int = 30
    penalty: Penalty = field(default_factory=Penalty)
    _modes: Array | None = None
    _random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def __call__(self, known: Array, winds: Array, wanted: Array) -> Array:
        def strengths(modes: Array) -> Array:
            return np.linalg.norm(
                amplitudes(known, winds - winds.mean(), modes, self.penalty), axis=1
            )

        steps = self.first_steps if self._modes is None else self.later_steps
        modes = np.zeros((self.count, 2)) if self._modes is None else self._modes
        strength = strengths(modes)
        for _ in range(steps):
            proposal = modes + self._random.normal(0, STEP, modes.shape).round()
            rival = strengths(proposal)
            taken = rival**EXPONENT > self._random.random(self.count) * strength**EXPONENT
            modes[taken] = proposal[taken]
            strength[taken] = rival[taken]
        self._modes = modes
        return _field(known, winds, wanted, modes, self.penalty)
