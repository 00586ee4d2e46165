"""The pause that an HTTP server asks for."""

from collections.abc import Mapping

from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry


def retry_after(headers: Mapping[str, str], longest: float) -> float:
    """Return the seconds of a `Retry-After`, which is a number or a date; 0 without one."""
    try:
        return min(Retry().parse_retry_after(headers.get("Retry-After", "0")), longest)
    except (InvalidHeader, ValueError, OverflowError):
        return 0
