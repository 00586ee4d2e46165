from tests.support.servers import until
from windmast.adapters.mqtt import Connection
from windmast.config.connections import Mqtt
from windmast.demo.broker import broker, free_port


def test_it_retains_a_long_message_and_passes_on_only_what_is_subscribed():
    settings, heard = Mqtt(port=free_port()), []
    with broker(settings.port), Connection(settings) as sender:
        sender.publish("a/kept", "x" * 30_000, retain=True)
        sender.flush()
        with Connection(settings, topics=["a/+"], on_delivery=heard.append):
            for topic in ("b/other", "a/live"):
                sender.publish(topic, "é")
            until(lambda: len(heard) == 2)
    found = [(each.topic, len(each.payload), each.retained) for each in heard]
    assert found == [("a/kept", 30_000, True), ("a/live", 2, False)]
