"""Reading a text as a file, and the records that most examples hold."""

from pathlib import Path
from tempfile import TemporaryDirectory

from windmast.adapters import files
from windmast.config.loading import parse_feed
from windmast.demo.simulator import SITE
from windmast.records.times import from_iso

TEN = from_iso("2024-03-15T10:00")


def read(content, feed="station", **settings):
    with TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return files.read(files.Request(path, feed, parse_feed(feed, settings), SITE))


def at_ten(content, feed="station", **settings):
    return read(content, feed, **settings).frame.loc[TEN].dropna().to_dict()
