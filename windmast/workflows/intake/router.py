"""From a topic to its feeds."""

from paho.mqtt.client import topic_matches_sub

from windmast.adapters.messages import Decoder
from windmast.config.schema import Config
from windmast.records.feeds import (
    FEEDS,
)


class Router:
    """Knows which feeds a topic belongs to, and how to read each."""

    def __init__(self, config: Config) -> None:
        self._filters = {
            feed: (config.topic("in", feed), *config.feeds[feed].topic) for feed in FEEDS
        }
        self._own = config.topic("")
        self.decoders = {feed: Decoder(feed, config.feeds[feed], config.site) for feed in FEEDS}
        self.topics = list(
            dict.fromkeys(each for group in self._filters.values() for each in group)
        )

    def feeds_of(self, topic: str) -> list[str]:
        exact = [feed for feed, filters in self._filters.items() if topic in filters]
        if exact or (topic.startswith(self._own) and not topic.startswith(f"{self._own}in/")):
            return exact  # a wide wildcard must not feed the service its own output
        return [
            feed
            for feed, filters in self._filters.items()
            if any(topic_matches_sub(each, topic) for each in filters)
        ]
