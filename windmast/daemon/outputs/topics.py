"""What the broker holds for the service beyond a restart: subscriptions and announcements.

Both outlive a change of the site file, so what the file no longer names is taken back.
"""

from collections.abc import Sequence

from windmast.adapters.mqtt import Connection
from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.daemon.outputs.home_assistant import announcements

SUBSCRIBED: Note[list[str]] = Note("subscribed", list[str], [])
_ANNOUNCED: Note[list[str] | None] = Note("announced", list[str] | None, None)


class Topics:
    def __init__(self, store: Store, connection: Connection, subscribed: Sequence[str]) -> None:
        self._store = store
        self._connection = connection
        self._subscribed = list(subscribed)
        self._done_on = -1
        announced = store.notes.get(_ANNOUNCED)
        if announced is None:  # before the estimator's first profile hides the old heights
            announced = self._implied_by_profiles()
        self._announced = announced

    def step(self) -> None:
        connection = self._connection
        notes = self._store.notes
        config = self._store.config
        number = connection.number
        if not connection.ready or number == self._done_on:
            return
        connection.unsubscribe(sorted({*notes.get(SUBSCRIBED)} - {*self._subscribed}))
        wanted = dict(announcements(config)) if config.home_assistant else {}
        for topic, text in (dict.fromkeys(self._announced, "") | wanted).items():
            connection.publish(topic, text, retain=True)
        if connection.is_flushed(5) and not any(map(connection.is_denied, self._announced)):
            notes.set(SUBSCRIBED, self._subscribed)
            notes.set(_ANNOUNCED, list(wanted))
            self._announced = list(wanted)
        self._done_on = number

    def _implied_by_profiles(self) -> list[str]:
        """Return what was announced for the heights of the first and the newest profile."""
        config = self._store.config
        profiles = self._store.profiles
        times = filter(None, (profiles.first(), profiles.newest())) if config.home_assistant else ()
        heights = {
            level["height"]
            for time in times
            for _, profile in profiles.read(time, time + 1)
            for level in profile["levels"]
        }
        before = config.model_copy(update={"heights": tuple(heights), "alerts": ()})
        return [topic for topic, _ in announcements(before)]
