"""Formulas on numpy arrays.

Heights are metres above ground and speeds are m/s. A direction is where the wind comes from, in
degrees clockwise from true north. Times are seconds since 1970 in UTC. NaN is a missing value.

Arrays may have any shape, and are broadcast against each other, unless a docstring gives their
shapes. In those, n counts the records and k the heights.
"""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
