"""The store's tables. A released migration is never edited: a change is a further one."""

APPLICATION_ID = 0x574D5354
"""The letters WMST, in the file's header."""

_FIRST = (
    # Values as they arrived, in plain names and units, before quality control. `source` is a
    # forecast's member or a neighbour's name; `body` is a JSON object.
    """CREATE TABLE records (
        feed TEXT NOT NULL, time INTEGER NOT NULL, source TEXT NOT NULL, issued INTEGER NOT NULL,
        body TEXT NOT NULL, PRIMARY KEY (feed, time, source, issued)) WITHOUT ROWID""",
    # The newest messages' rows, from which records are averaged. `moment` is in milliseconds.
    """CREATE TABLE samples (
        id INTEGER PRIMARY KEY, feed TEXT NOT NULL, source TEXT NOT NULL, time INTEGER NOT NULL,
        moment INTEGER NOT NULL, body TEXT NOT NULL, UNIQUE (feed, source, time, moment))""",
    """CREATE TABLE open_intervals (
        feed TEXT NOT NULL, source TEXT NOT NULL, time INTEGER NOT NULL,
        PRIMARY KEY (feed, source, time)) WITHOUT ROWID""",
    # Intervals to publish. Marking one again gives it a new id, so work in hand cannot clear it.
    """CREATE TABLE due (
        id INTEGER PRIMARY KEY AUTOINCREMENT, feed TEXT NOT NULL, time INTEGER NOT NULL,
        UNIQUE (feed, time))""",
    # `body` is the MQTT message, compressed with zlib.
    "CREATE TABLE profiles (time INTEGER PRIMARY KEY, body BLOB NOT NULL)",
    """CREATE TABLE outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT, sink TEXT NOT NULL, time INTEGER NOT NULL,
        body BLOB NOT NULL)""",
    "CREATE INDEX outbox_by_sink ON outbox (sink, id)",
    """CREATE TABLE rejects (
        id INTEGER PRIMARY KEY, digest BLOB NOT NULL UNIQUE, received INTEGER NOT NULL,
        feed TEXT NOT NULL, kind TEXT NOT NULL, reason TEXT NOT NULL, origin TEXT NOT NULL,
        content TEXT NOT NULL)""",
    """CREATE TABLE reject_counts (
        feed TEXT NOT NULL, kind TEXT NOT NULL, count INTEGER NOT NULL,
        PRIMARY KEY (feed, kind)) WITHOUT ROWID""",
    """CREATE TABLE models (
        number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, created INTEGER NOT NULL,
        promoted INTEGER NOT NULL, reason TEXT NOT NULL, card TEXT NOT NULL)""",
    "CREATE TABLE notes (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID",
)

_OUTLOOKS = (
    # The last of each hour, for some days. `body` is the MQTT message, compressed with zlib.
    "CREATE TABLE outlooks (issued INTEGER PRIMARY KEY, body BLOB NOT NULL)",
    # One row at most. `body` is in the format of a model file.
    "CREATE TABLE outlook_model (number INTEGER PRIMARY KEY AUTOINCREMENT, body BLOB NOT NULL)",
)

MIGRATIONS: tuple[tuple[str, ...], ...] = (_FIRST, _OUTLOOKS)
"""The store's version is the number of these that it has gone through."""
