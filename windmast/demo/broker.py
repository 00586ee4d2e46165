"""Just enough of an MQTT 3.1.1 broker for the demo: on loopback, with no queues and no logins.

The brokers that pip can install are either compiled, and lack wheels for some of the computers
that windmast runs on, or pin their own dependencies.
"""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from socketserver import StreamRequestHandler, ThreadingTCPServer

from paho.mqtt.client import topic_matches_sub

from windmast.config.connections import LOOPBACK

CONNECT, CONNACK, PUBLISH, PUBACK, PUBREC, PUBREL, PUBCOMP = range(1, 8)
SUBSCRIBE, SUBACK, UNSUBSCRIBE, UNSUBACK, PINGREQ, PINGRESP, DISCONNECT = range(8, 15)
PROTOCOL_LEVEL = 4


class _Broker(ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def __init__(self, port: int) -> None:
        super().__init__((LOOPBACK, port), _Session)
        self.filters: dict[_Session, set[str]] = {}
        self.retained: dict[str, bytes] = {}
        self.lock = threading.RLock()

    def publish(self, topic: str, payload: bytes, retain: bool) -> None:
        if retain:
            self.retained[topic] = payload
        for session, filters in self.filters.items():
            if any(topic_matches_sub(each, topic) for each in filters):
                session.deliver(topic, payload)


class _Session(StreamRequestHandler):
    server: _Broker
    disable_nagle_algorithm = True

    def handle(self) -> None:
        with suppress(OSError, IndexError, UnicodeError):
            while (head := self.rfile.read(1)[0]) >> 4 != DISCONNECT:
                body = BytesIO(self.rfile.read(self._length()))
                with self.server.lock:
                    self._answer(head >> 4, head & 15, body)
        with self.server.lock:
            self.server.filters.pop(self, None)

    def _length(self) -> int:
        byte = self.rfile.read(1)[0]
        return byte if byte < 128 else byte - 128 + 128 * self._length()

    def _answer(self, kind: int, flags: int, body: BytesIO) -> None:
        filters = self.server.filters.setdefault(self, set())
        if kind == CONNECT:
            is_spoken = _text(body) == "MQTT" and body.read(1)[0] == PROTOCOL_LEVEL
            self._send(CONNACK, bytes([0, not is_spoken]))
        elif kind == PUBLISH:
            topic = _text(body)
            qos = flags >> 1 & 3
            if qos:
                self._send(PUBACK if qos == 1 else PUBREC, body.read(2))
            self.server.publish(topic, body.read(), retain=bool(flags & 1))
        elif kind == SUBSCRIBE:
            id = body.read(2)
            wanted = []
            while topic := _text(body):
                wanted.append(topic)
                body.read(1)  # whatever QoS it asks for, it gets 0
            filters.update(wanted)
            self._send(SUBACK, id + bytes(len(wanted)))
            for topic, payload in self.server.retained.items():
                if payload and any(topic_matches_sub(each, topic) for each in wanted):
                    self.deliver(topic, payload, retained=True)
        elif kind == UNSUBSCRIBE:
            self._send(UNSUBACK, body.read(2))
            filters -= set(iter(lambda: _text(body), ""))
        elif kind in (PUBREL, PINGREQ):
            self._send(PUBCOMP if kind == PUBREL else PINGRESP, body.read(2))

    def deliver(self, topic: str, payload: bytes, retained: bool = False) -> None:
        name = topic.encode()
        with suppress(OSError):
            self._send(PUBLISH, len(name).to_bytes(2) + name + payload, retained)

    def _send(self, kind: int, body: bytes, flags: int = 0) -> None:
        head = [kind << 4 | flags]
        rest = len(body)
        while rest >= 128:
            head.append(rest % 128 + 128)
            rest //= 128
        self.connection.sendall(bytes([*head, rest]) + body)


def _text(body: BytesIO) -> str:
    return body.read(int.from_bytes(body.read(2))).decode()


def free_port(wanted: int = 0) -> int:
    with socket.socket() as probe:
        try:
            probe.bind((LOOPBACK, wanted))
        except OSError:
            probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


@contextmanager
def broker(port: int) -> Iterator[None]:
    with _Broker(port) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()
