"""A connection to the broker, which reconnects by itself and knows what has arrived."""

import socket
import ssl
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from windmast.config.connections import Mqtt, Tls
from windmast.config.secrets import credential, reveal
from windmast.errors import WindmastError

KEEPALIVE_S = 30
CONFIRM_TIMEOUT_S = 60.0
"""Seconds that a command waits for the broker to confirm its messages."""
IN_FLIGHT = 10
"""Unconfirmed messages. An MQTT 5 broker may allow no more."""
NEVER = 0xFFFFFFFF
"""As a session's expiry."""
NO_RETAIN = (
    "The broker keeps no retained messages, so a new subscriber gets no profile, status or alert "
    "until the next. Allow them: in mosquitto, `retain_available true`."
)
MOST_UNACKNOWLEDGED = 1000
"""Deliveries that an MQTT 5 broker may send ahead, so that many share one commit."""
LONGEST_PAUSE_S = 8.0
HEADER_BYTES = 16
"""That a message's packet takes at most, besides its topic and text."""
UNSUPPORTED_VERSION = 0x84
RETAIN_NOT_SUPPORTED = 0x9A
_CHECK_LOGIN = "Check mqtt.username and mqtt.password."
_ADVICE = {
    0x85: "Set an mqtt.client_id that it accepts.",
    0x86: _CHECK_LOGIN,
    0x87: _CHECK_LOGIN,
    0x88: "The cause is at the broker. It is tried again.",
    0x89: "The cause is at the broker. It is tried again.",
    0x8C: _CHECK_LOGIN,
    0x95: "Raise its limit on the size of packets.",
    0x97: "Raise its limit on connections: windmast needs three, and one for each alert.",
}
"""By the reason code of a refused connection."""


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

    @property
    def size(self) -> int:
        return len(self.topic.encode()) + len(self.text.encode()) + HEADER_BYTES


class _Attempt(Enum):
    """How to connect. Only MQTT 5 tells of a denied message, so 3.1.1 needs proof.

    An old broker may just close the connection on MQTT 5, but so does a port forwarder whose broker
    is restarting.
    """

    MODERN = auto()
    TRIAL = auto()
    """By 3.1.1, only to see whether the broker answers now."""
    MODERN_AGAIN = auto()
    OLD = auto()

    @property
    def is_modern(self) -> bool:
        return self in (_Attempt.MODERN, _Attempt.MODERN_AGAIN)


_IF_CLOSED_EARLY = {_Attempt.MODERN: _Attempt.TRIAL, _Attempt.MODERN_AGAIN: _Attempt.OLD}


class Connection:
    """A client of the broker. In a `persistent` session, each delivery must be acknowledged."""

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
        self._topics = topics
        self._on_delivery = on_delivery
        self._on_ready = on_ready
        self._settings = settings
        self._client_id = client_id
        self._will = will
        self._is_persistent = persistent
        self._changed = threading.Condition()
        self.number = 0
        self._resumed = False
        self._retains = True
        self._attempt = _Attempt.MODERN
        self._answer: int | None = None
        """The reason code with which the broker has answered the present attempt to connect."""
        self._largest_packet: int | None = None
        self._closed = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="mqtt connection", daemon=True)
        self._unsent: list[_Sent] = []
        """They wait for a connection."""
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
        self._client: Client | None = None
        """Set while the broker has accepted it."""
        self._password = None
        if settings.username:
            self._password = reveal("mqtt.password", settings.password, settings.password_file)
        self._tls = _tls_context(settings.tls) if settings.tls else None

    @property
    def tells_denials(self) -> bool:
        return self._attempt.is_modern

    @property
    def hindrance(self) -> str | None:
        """Why messages do not get where they should, though the broker is connected."""
        with self._changed:
            topics = sorted(self._denied)
            reasons = [why for _, why in self._denied.values()]
            too_large = [why for each, why in self._denied.values() if self._is_too_large(each)]
        if too_large:
            return too_large[0]
        if not topics:
            return None if self._retains else NO_RETAIN
        more = f" and {len(topics) - 3} more" if len(topics) > 3 else ""
        return (
            f"The broker denies publishing to {', '.join(topics[:3])}{more} ({reasons[0]}). "
            "Check its access list."
        )

    def start(self) -> None:
        self._thread.start()

    def is_alive(self) -> bool:
        """Whether it is connected, or still tries to."""
        return self._thread.is_alive()

    def stop(self) -> None:
        """Publish the last will, which the broker would drop at an orderly end, and disconnect."""
        if self._will and self.ready:
            self.publish(*self._will, retain=True)
            self.is_flushed(1)
        self._stopping.set()
        client = self._client
        if client:
            client.disconnect()
        self._closed.set()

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
        with self._publishing:
            with self._changed:
                client = self._client
                if client is None:
                    self._unsent += [message] if message.qos else []
                    return
                if self._is_too_large(message):  # the broker would close the connection on it
                    self._deny(message, self._on_its_size(message))
                    return
            properties = None
            if message.lifetime_s and self._attempt.is_modern:
                properties = Properties(PacketTypes.PUBLISH)
                properties.MessageExpiryInterval = message.lifetime_s
            retain = message.retain and self._retains
            info = client.publish(message.topic, message.text, message.qos, retain, properties)
            with self._changed:
                if client is not self._client:
                    self._unsent += [message] if message.qos else []
                elif message.qos or info.rc == MQTTErrorCode.MQTT_ERR_SUCCESS:
                    self._unconfirmed[info.mid] = message
                    if info.mid in self._early_answers:
                        self._settle(info.mid, self._early_answers.pop(info.mid))

    def _is_too_large(self, message: _Sent) -> bool:
        return self._largest_packet is not None and message.size > self._largest_packet

    def _on_its_size(self, message: _Sent) -> str:
        return (
            f"The broker takes packets of up to {self._largest_packet} bytes, which is too little "
            f"for {message.topic}. Raise that limit (in mosquitto, max_packet_size), or publish "
            "fewer heights."
        )

    def is_denied(self, topic: str) -> bool:
        """Whether the broker denied the topic's last message."""
        return topic in self._denied

    def is_closed_to(self, topic: str) -> bool:
        """Whether the broker denied the topic's last message for another reason than its size."""
        denied = self._denied.get(topic)
        return denied is not None and not self._is_too_large(denied[0])

    def size_objection(self, topic: str, text: str) -> str | None:
        """Return why the broker would not take a message, if that is too large."""
        message = _Sent(topic, text, retain=False)
        return self._on_its_size(message) if self._is_too_large(message) else None

    def retry_denied(self) -> None:
        """Publish each topic's last message again, if that was denied and is not a state."""
        with self._publishing:
            with self._changed:
                denied = {} if self._unconfirmed or not self.ready else dict(self._denied)
            for message, _ in denied.values():
                if message.lifetime_s is None:
                    self._send(message)

    def unsubscribe(self, topics: Sequence[str]) -> None:
        client = self._client
        if topics and client:
            client.unsubscribe(list(topics))

    def is_flushed(self, within: float = 0) -> bool:
        """Whether the broker has answered all that was published."""
        with self._changed:
            return self._changed.wait_for(lambda: not (self._unconfirmed or self._unsent), within)

    def flush(self, under: str = "") -> None:
        """Raise an error unless all has been taken that was published to topics which so begin."""
        if not self.is_flushed(CONFIRM_TIMEOUT_S):
            raise WindmastError(self.trouble or f"The broker at {self._address} confirms nothing.")
        denied = [topic for topic in list(self.denials) if topic.startswith(under)]
        if denied:
            raise WindmastError(self.hindrance or f"The broker denied messages to {denied[0]}.")

    def acknowledge(self, deliveries: Sequence[Delivery]) -> None:
        with self._changed:
            for delivery in deliveries:
                if self._client and delivery.connection == self.number:
                    self._client.ack(delivery.id, delivery.qos)

    def _set(self, ready: bool, trouble: str | None) -> None:
        with self._changed:
            self.ready = ready
            self.trouble = trouble
            self._changed.notify_all()

    def _run(self) -> None:
        """Connect again and again, each time with a new client, as the protocol may differ."""
        pause = 0.0
        while not self._stopping.wait(pause):
            self._closed.clear()
            self._answer = None
            client = self._new_client()
            try:
                self._connect(client)
            except (OSError, ValueError) as error:
                self._failed(error)
                self._attempt = _Attempt.MODERN
            else:
                client.loop_start()
                if not self._stopping.is_set():
                    self._closed.wait()
                client.disconnect()
                client.loop_stop()
                self._attempt = self._next_attempt()
            pause = 1.0 if self._answer == 0 else min(2 * pause or 1, LONGEST_PAUSE_S)
            if self._attempt is not _Attempt.MODERN:
                pause = 0.0

    def _new_client(self) -> Client:
        is_modern = self._attempt.is_modern
        is_trial = self._attempt is _Attempt.TRIAL
        client = Client(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=None if is_modern else not self._is_persistent,
            protocol=MQTTProtocolVersion.MQTTv5 if is_modern else MQTTProtocolVersion.MQTTv311,
            reconnect_on_failure=False,
            manual_ack=self._is_persistent,
        )
        client.suppress_exceptions = True  # one would end the network thread without a word
        client.max_inflight_messages = IN_FLIGHT
        client.on_connect = self._connected
        client.on_disconnect = self._disconnected
        client.on_socket_open = _send_at_once
        if not is_trial:
            client.on_subscribe = self._subscribed
            client.on_publish = self._confirmed
            client.on_message = self._delivered
        if self._will and not is_trial:
            client.will_set(*self._will, qos=1, retain=self._retains)
        if self._settings.username:
            client.username_pw_set(self._settings.username, self._password)
        if self._tls:
            client.tls_set_context(self._tls)
        return client

    def _connect(self, client: Client) -> None:
        host, port = self._settings.address
        if not self._attempt.is_modern:
            client.connect(host, port, KEEPALIVE_S)
            return
        session = Properties(PacketTypes.CONNECT)
        session.SessionExpiryInterval = NEVER if self._is_persistent else 0
        session.ReceiveMaximum = MOST_UNACKNOWLEDGED
        client.connect(
            host, port, KEEPALIVE_S, clean_start=not self._is_persistent, properties=session
        )

    def _next_attempt(self) -> _Attempt:
        if self._answer is None:
            return _IF_CLOSED_EARLY.get(self._attempt, _Attempt.MODERN)
        if self._attempt is _Attempt.TRIAL:
            return _Attempt.MODERN_AGAIN
        is_old = self._answer == UNSUPPORTED_VERSION and self._attempt.is_modern
        return _Attempt.OLD if is_old else _Attempt.MODERN

    def _connected(self, client: Client, data: Any, flags: Any, reason: Any, offer: Any) -> None:
        self._answer = reason.value
        is_old = reason.value == UNSUPPORTED_VERSION and self._attempt.is_modern
        if self._attempt is _Attempt.TRIAL or is_old:
            self._closed.set()
        elif reason.value == RETAIN_NOT_SUPPORTED and self._retains:
            self._retains = False
        elif reason.is_failure:
            advice = _ADVICE.get(reason.value, "Its log may say more.")
            self._set(False, f"The broker at {self._address} refuses: {reason}. {advice}")
        else:
            self._resumed = flags.session_present
            self._retains = bool(getattr(offer, "RetainAvailable", True))
            self._largest_packet = getattr(offer, "MaximumPacketSize", None)
            self._take_up(client)

    def _take_up(self, client: Client) -> None:
        """Send what has waited, and subscribe."""
        with self._publishing:
            with self._changed:
                self._client = client
                waiting = list(self._unsent)
            for message in waiting:
                self._send(message)
            with self._changed:
                del self._unsent[: len(waiting)]
        if self._topics:
            client.subscribe([(topic, 1) for topic in self._topics])
        else:
            self._subscribed(client, None, 0, [])

    def _subscribed(self, client: Client, data: Any, id: int, reasons: Any, *rest: Any) -> None:
        refused = [t for t, reason in zip(self._topics, reasons, strict=False) if reason.is_failure]
        trouble = f"The broker denies reading {', '.join(refused)}. Check its access list."
        self._set(True, trouble if refused else None)
        self._on_ready(self._resumed)

    def _failed(self, error: Exception) -> None:
        advice = "Is it running? Check mqtt.host and mqtt.port."
        if isinstance(error, ssl.SSLError):
            advice = "Check mqtt.tls, and that mqtt.host is the name in its certificate."
        self._set(False, f"Cannot reach the broker at {self._address}: {error}. {advice}")

    def _disconnected(self, *details: Any) -> None:
        with self._changed:
            self.number += 1
            self._accepted.clear()
            self._unsent[:0] = [each for each in self._unconfirmed.values() if each.qos]
            self._client = None
            self._unconfirmed = {}
            self._early_answers = {}
            lost = f"The broker at {self._address} closed the connection."
            if self.ready:
                self._set(False, lost)
            elif self._answer is None and not self._attempt.is_modern:
                self._set(False, f"{lost} Is it restarting, or does it want TLS or a certificate?")
        self._closed.set()

    def _delivered(self, client: Client, data: Any, message: MQTTMessage) -> None:
        topic = message.topic
        payload = bytes(message.payload)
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
            self._deny(message, str(reason))
        elif message.qos:
            self._denied.pop(topic, None)
            if all(each.topic != topic for each in self._unconfirmed.values()):
                self._accepted.add(topic)  # else QoS 0 could overtake one that still waits
        self._changed.notify_all()

    def _deny(self, message: _Sent, why: str) -> None:
        self._denied[message.topic] = message, why
        self.denials[message.topic] += 1
        self._accepted.discard(message.topic)


def _send_at_once(client: Client, data: Any, connection: Any) -> None:
    """Turn Nagle's algorithm off, by which small packets would wait 40 ms for each other."""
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
