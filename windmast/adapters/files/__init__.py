"""Reading a file of any format, and writing plain tables."""

from windmast.adapters.files.reader import read
from windmast.adapters.tables.request import Reading, Request

__all__ = ["Reading", "Request", "read"]
