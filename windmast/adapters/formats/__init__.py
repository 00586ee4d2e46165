"""One module per instrument or weather model."""

from windmast.adapters.formats import nrg, toa5, windcube, zephir

TABLE_FORMATS = (zephir, windcube, nrg, toa5)
"""Each has `recognise`, which returns a table of its format with what the format knows."""
