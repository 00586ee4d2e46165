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

_TYPED_STATE = (
    "ALTER TABLE models ADD COLUMN doubted INTEGER NOT NULL DEFAULT 0",
    "UPDATE models SET doubted = reason LIKE 'The newest reference data is not believed.%'",
    "UPDATE notes SET key = 'comparison' || substr(key, 8) WHERE key GLOB 'witness *'",
    """UPDATE notes SET key = 'intake_error' || substr(key, 6), body = CASE body WHEN 'null'
        THEN body ELSE json_object('kind', json_extract(body, '$[0]'),
        'reason', json_extract(body, '$[1]'), 'time', json_extract(body, '$[2]')) END
        WHERE key GLOB 'hitch *'""",
    """UPDATE notes SET key = 'serious_rejects', body = (SELECT json_group_array(json_object(
        'feed', substr(each.key, 1, instr(each.key, ' ') - 1),
        'kind', substr(each.key, instr(each.key, ' ') + 1),
        'time', json_extract(each.value, '$[0]'), 'reason', json_extract(each.value, '$[1]')))
        FROM json_each(notes.body) AS each) WHERE key = 'grave_rejects'""",
    """UPDATE notes SET body = json_object('size', json_extract(body, '$[0]'),
        'modified_ns', json_extract(body, '$[1]'),
        'settled', json_array_length(body) = 3 AND json_extract(body, '$[2]'),
        'misdated_under', CASE json_array_length(body) WHEN 4
        THEN json_array(json_extract(body, '$[2]'), json_extract(body, '$[3]')) END)
        WHERE key GLOB 'watched *'""",
    """UPDATE notes SET body = json_set(body, '$.newest', json_extract(body, '$.reference'))
        WHERE key = 'training'""",
    """UPDATE notes SET body = json_object('newest', CAST(body AS INTEGER))
        WHERE key = 'flux_training'""",
    # What a running service tells the commands. It writes that anew when it starts.
    "DELETE FROM notes WHERE key = 'service'",
)

_DECISION_LOG = (
    # Both bodies are JSON, compressed as `decisions.py` says. A decision's is the alert's message.
    "CREATE TABLE grounds (id INTEGER PRIMARY KEY, body BLOB NOT NULL)",
    """CREATE TABLE decisions (
        id INTEGER PRIMARY KEY, time INTEGER NOT NULL, alert TEXT NOT NULL,
        is_event INTEGER NOT NULL, grounds INTEGER NOT NULL, body BLOB NOT NULL)""",
    "CREATE INDEX decisions_by_time ON decisions (time)",
)

_RUNS = (
    # Of a forecast that came live: a second after the station's newest record at that time.
    "ALTER TABLE records ADD COLUMN arrived INTEGER NOT NULL DEFAULT 0",
    "CREATE INDEX runs ON records (issued, time) WHERE issued > 0",
    "UPDATE models SET card = json_set(card, '$.forecast_source', json('[]'))",
)

MIGRATIONS: tuple[tuple[str, ...], ...] = (_FIRST, _OUTLOOKS, _TYPED_STATE + _DECISION_LOG, _RUNS)
"""The store's version is the number of these that it has gone through."""
