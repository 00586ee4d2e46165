"""A feed's `heights` and `height_offset`."""

from windmast.config.feeds import Feed
from windmast.records.quantities import VANE_REACH, column_name, split_column


def at_true_height(name: str, feed: Feed) -> str | None:
    """Return a column's name with the offset added, or None if its level is not wanted."""
    quantity, height = split_column(name)
    if height is None:
        return name
    height = round(height + feed.height_offset, 2)
    reach = VANE_REACH if quantity.startswith("wind_direction") else 0.005
    wanted = not feed.heights or any(abs(height - each) <= reach for each in feed.heights)
    return column_name(quantity, height) if wanted and height > 0 else None
