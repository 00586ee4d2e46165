"""A connection to the broker, which reconnects by itself and knows what has arrived."""

import socket
import ssl
import sys
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from windmast.config.connections import Mqtt, Tls
from windmast.config.secrets import credential, reveal
from windmast.errors import WindmastError

KEEPALIVE = 30
"""Seconds."""
PATIENCE = 60.0
"""Seconds that a command waits for the broker to confirm its messages."""
IN_FLIGHT = 10
"""Unconfirmed messages. An MQTT 5 broker may allow no more."""
NEVER = 0xFFFFFFFF
"""As a session's expiry."""
NO_RETAIN = (
    "The broker keeps no retained messages, so a new subscriber gets no profile, status or alert "
    "until the next. Allow them: in mosquitto, `retain_available true`."
)


@dataclass(frozen=True)
class Delivery:
    topic: str
    payload: bytes
    retained: bool
    id: int
    qos: int
    connection: int
    """Counts the connections, since the broker uses message ids again."""


class _Sent(NamedTuple):
    topic: str
    text: str
    retain: bool
    qos: int = 1
    lifetime_s: int | None = None


class _Client(Client):
    """Speaks MQTT 5, which tells of a denied message, or 3.1.1 to a broker that does not."""

    def __init__(self, client_id: str, persistent: bool) -> None:
        version = MQTTProtocolVersion.MQTTv5
        super().__init__(
            CallbackAPIVersion.VERSION2, client_id, protocol=version, manual_ack=persistent
        )
        self._clean_session = not persistent

    @property
    def is_modern(self) -> bool:
        return self.protocol == MQTTProtocolVersion.MQTTv5

    def speak(self, modern: bool) -> None:
        """paho has no setter for this, and a new client would lose the unconfirmed messages."""
        self._protocol = MQTTProtocolVersion.MQTTv5 if modern else MQTTProtocolVersion.MQTTv311


class Connection:
    """In a `persistent` session, each delivery must be acknowledged."""

    def __init__(
        self,
        settings: Mqtt,
        *,
        client_id: str = "",
        persistent: bool = False,
        will: tuple[str, str] | None = None,
        topics: Sequence[str] = (),
        on_delivery: Callable[[Delivery], object] = lambda delivery: None,
        on_ready: Callable[[bool], object] = lambda resumed: None,
    ) -> None:
        self._address = "{}:{}".format(*settings.address)
        self._topics, self._on_delivery, self._on_ready = topics, on_delivery, on_ready
        self._client_id, self._will = client_id, will
        self._changed = threading.Condition()
        self.number, self._resumed, self._retains = 0, False, True
        self._answered = False
        """Whether the broker has answered the present attempt to connect."""
        self._publishing = threading.RLock()
        self._unconfirmed: dict[int, _Sent] = {}
        self._accepted: set[str] = set()
        """The topics for which the broker has confirmed a message, on this connection."""
        self._early_answers: dict[int, Any] = {}
        self._denied: dict[str, tuple[_Sent, str]] = {}
        self.denials: Counter[str] = Counter()
        """By topic, since the start."""
        self.ready = False
        self.trouble: str | None = None
        self._client = client = _Client(client_id, persistent)
        client.suppress_exceptions = True  # one would end the network thread without a word
        client.max_inflight_messages = IN_FLIGHT
        client.reconnect_delay_set(1, 8)
        client.on_connect, client.on_disconnect = self._connected, self._disconnected
        client.on_connect_fail, client.on_subscribe = self._failed, self._subscribed
        client.on_message, client.on_publish = self._delivered, self._confirmed
        client.on_socket_open = _send_at_once
        if settings.username:
            password = reveal("mqtt.password", settings.password, settings.password_file)
            client.username_pw_set(settings.username, password)
        if settings.tls:
            client.tls_set_context(_tls_context(settings.tls))
        if will:
            client.will_set(*will, qos=1, retain=True)
        session = Properties(PacketTypes.CONNECT)
        session.SessionExpiryInterval = NEVER if persistent else 0
        client.connect_async(
            *settings.address, KEEPALIVE, clean_start=not persistent, properties=session
        )

    @property
    def tells_denials(self) -> bool:
        return self._client.is_modern

    @property
    def hindrance(self) -> str | None:
        """Why messages do not get where they should, though the broker is connected."""
        with self._changed:
            topics, reasons = sorted(self._denied), [why for _, why in self._denied.values()]
        if not topics:
            return None if self._retains else NO_RETAIN
        more = f" and {len(topics) - 3} more" if len(topics) > 3 else ""
        return (
            f"The broker denies publishing to {', '.join(topics[:3])}{more} ({reasons[0]}). "
            "Check its access list."
        )

    def start(self) -> None:
        self._client.loop_start()

    def is_alive(self) -> bool:
        """Whether the network thread runs, connected or not."""
        name = f"paho-mqtt-client-{self._client_id}"
        return any(thread.name == name for thread in threading.enumerate())

    def stop(self) -> None:
        """Publish the last will, which the broker would drop at an orderly end, and disconnect."""
        if self._will and self.ready:
            self.publish(*self._will, retain=True)
            self.is_flushed(1)
        self._client.disconnect()
        # The network thread is not waited for, since a hanging broker would hold it up.
        threading.Thread(target=self._client.loop_stop, daemon=True).start()

    def __enter__(self) -> Self:
        """Connect now, or raise an error that says why not."""
        self.start()
        with self._changed:
            self._changed.wait_for(lambda: self.ready or self.trouble, 15)
        if not self.ready:
            self.stop()
            raise WindmastError(self.trouble or f"The broker at {self._address} does not answer.")
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def publish(self, topic: str, text: str, retain: bool = False) -> None:
        """Queue a message. It is sent again after a lost connection, until it is confirmed."""
        self._send(_Sent(topic, text, retain))

    def publish_state(self, topic: str, text: str, lifetime_s: int, may_wait: bool) -> None:
        """Publish a retained message, which an MQTT 5 broker drops after its lifetime.

        Unless it `may_wait`, it goes at QoS 0, which nobody queues for after an outage. Only a
        topic's first message does not, since it takes an answer to learn of a denial.
        """
        qos = 0 if topic in self._accepted and not may_wait else 1
        self._send(_Sent(topic, text, True, qos, lifetime_s))

    def _send(self, message: _Sent) -> None:
        properties = None
        if message.lifetime_s:
            properties = Properties(PacketTypes.PUBLISH)
            properties.MessageExpiryInterval = message.lifetime_s
        retain = message.retain and self._retains
        with self._publishing:
            number = self.number
            info = self._client.publish(
                message.topic, message.text, message.qos, retain, properties
            )
            with self._changed:
                self._unconfirmed[info.mid] = message
                is_lost = info.rc != MQTTErrorCode.MQTT_ERR_SUCCESS or number != self.number
                if info.mid in self._early_answers:
                    self._settle(info.mid, self._early_answers.pop(info.mid))
                elif message.qos == 0 and is_lost:
                    del self._unconfirmed[info.mid]

    def is_denied(self, topic: str) -> bool:
        """Whether the broker denied the topic's last message."""
        return topic in self._denied

    def retry_denied(self) -> None:
        """Publish each topic's last message again, if that was denied and is not a state."""
        with self._publishing:
            with self._changed:
                denied = {} if self._unconfirmed or not self.ready else dict(self._denied)
            for message, _ in denied.values():
                if message.lifetime_s is None:
                    self._send(message)

    def unsubscribe(self, topics: Sequence[str]) -> None:
        if topics:
            self._client.unsubscribe(list(topics))

    def is_flushed(self, within: float = 0) -> bool:
        """Whether the broker has answered all that was published."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._unconfirmed, within)

    def flush(self, under: str = "") -> None:
        """Raise an error unless all has been taken that was published to topics which so begin."""
        if not self.is_flushed(PATIENCE):
            raise WindmastError(self.trouble or f"The broker at {self._address} confirms nothing.")
        if denied := [topic for topic in list(self.denials) if topic.startswith(under)]:
            raise WindmastError(self.hindrance or f"The broker denied messages to {denied[0]}.")

    def acknowledge(self, deliveries: Sequence[Delivery]) -> None:
        with self._changed:
            for delivery in deliveries:
                if delivery.connection == self.number:
                    self._client.ack(delivery.id, delivery.qos)

    def _set(self, ready: bool, trouble: str | None) -> None:
        with self._changed:
            self.ready, self.trouble = ready, trouble
            self._changed.notify_all()

    def _connected(self, client: Client, data: Any, flags: Any, reason: Any, offer: Any) -> None:
        self._resumed = flags.session_present
        self._answered = reason != "Unsupported protocol version"
        if not reason.is_failure:
            self._retains = bool(getattr(offer, "RetainAvailable", True))
        if reason == "Retain not supported" and self._will:
            client.will_set(*self._will, qos=1, retain=False)
        elif not self._answered:
            return
        elif reason.is_failure:
            advice = "Check mqtt.username and mqtt.password."
            self._set(False, f"The broker at {self._address} refuses: {reason}. {advice}")
        elif self._topics:
            client.subscribe([(topic, 1) for topic in self._topics])
        else:
            self._subscribed(client, data, 0, [])

    def _subscribed(self, client: Client, data: Any, id: int, reasons: Any, *rest: Any) -> None:
        refused = [t for t, reason in zip(self._topics, reasons, strict=False) if reason.is_failure]
        trouble = f"The broker denies reading {', '.join(refused)}. Check its access list."
        self._set(True, trouble if refused else None)
        self._on_ready(self._resumed)

    def _failed(self, client: Client, data: Any) -> None:
        error = sys.exception()  # paho calls this while it handles the error
        advice = "Is it running? Check mqtt.host and mqtt.port."
        if isinstance(error, ssl.SSLError):
            advice = "Check mqtt.tls, and that mqtt.host is the name in its certificate."
        self._set(False, f"Cannot reach the broker at {self._address}: {error}. {advice}")

    def _disconnected(self, *details: Any) -> None:
        with self._changed:
            self.number += 1
            self._accepted.clear()
            self._unconfirmed = {id: each for id, each in self._unconfirmed.items() if each.qos}
            answered, self._answered = self._answered, False
            falls_back = self._client.is_modern and not answered
            self._client.speak(modern=not falls_back)
            lost = f"The broker at {self._address} closed the connection."
            if self.ready:
                self._set(False, lost)
            elif not answered and not falls_back:
                self._set(False, f"{lost} Does it want TLS, or a client certificate?")

    def _delivered(self, client: Client, data: Any, message: MQTTMessage) -> None:
        topic, payload = message.topic, bytes(message.payload)
        self._on_delivery(
            Delivery(topic, payload, message.retain, message.mid, message.qos, self.number)
        )

    def _confirmed(self, client: Client, data: Any, id: int, reason: Any, *rest: Any) -> None:
        with self._changed:
            if id in self._unconfirmed:
                self._settle(id, reason)
            else:  # `publish` has not yet learned the message's id
                self._early_answers[id] = reason

    def _settle(self, id: int, reason: Any) -> None:
        message = self._unconfirmed.pop(id)
        topic = message.topic
        if reason.is_failure:
            self._denied[topic] = message, str(reason)
            self.denials[topic] += 1
            self._accepted.discard(topic)
        elif message.qos:
            self._denied.pop(topic, None)
            if all(each.topic != topic for each in self._unconfirmed.values()):
                self._accepted.add(topic)  # else QoS 0 could overtake one that still waits
        self._changed.notify_all()


def _send_at_once(client: Client, data: Any, connection: Any) -> None:
    """Small packets would otherwise wait 40 ms for each other."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _tls_context(tls: Tls) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=tls.ca_file and credential(tls.ca_file))
        if tls.cert_file:
            key = tls.key_file and credential(tls.key_file)
            context.load_cert_chain(credential(tls.cert_file), key, password="")
    except OSError as error:
        raise WindmastError(f"mqtt.tls: cannot use its files: {error}.") from None
    return context
