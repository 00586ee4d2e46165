"""Formulas on numpy arrays.

Heights are metres above ground and speeds are m/s. A direction is where the wind comes from, in
degrees clockwise from true north. Times are seconds since 1970 in UTC. NaN is a missing value.
"""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
