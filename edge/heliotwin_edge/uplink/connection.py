"""One MQTT 3.1.1 session with one broker. It never reconnects: the uplink makes a new one."""

import socket
import threading
from collections import deque
from collections.abc import Sequence
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from heliotwin_edge.broker import Broker, Login

_KEEPALIVE_S = 30
_FAREWELL_S = 2.0
_MAX_INBOX = 256


class Connection:
    """Sets `wake` whenever `ready`, `failure` or `inbox` changes."""

    def __init__(self, client_id: str, topics: Sequence[str], wake: threading.Event) -> None:
        self.ready = False
        self.failure: str | None = None
        self.inbox: deque[MQTTMessage] = deque(maxlen=_MAX_INBOX)
        self._topics = topics
        self._wake = wake
        self._client = Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message
        self._client.on_disconnect = lambda *_: self._fail("the connection was closed")

    def leave_will(self, topic: str, payload: bytes) -> None:
        self._client.will_set(topic, payload, qos=1, retain=True)

    def open(self, broker: Broker, login: Login) -> None:
        try:
            if broker.tls:
                self._client.tls_set_context(login.tls_context())
            if login.username:
                self._client.username_pw_set(login.username, login.password)
            self._client.connect(broker.host, broker.port, _KEEPALIVE_S)
            if isinstance(link := self._client.socket(), socket.socket):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client.loop_start()
        except OSError as error:
            self._fail(error.strerror or str(error))

    def publish(self, topic: str, payload: bytes) -> None:
        """At QoS 0: receipts make up for any loss, and no broker has to keep a frame."""
        self._client.publish(topic, payload)

    def retain(self, topic: str, payload: bytes, *, wait: bool = False) -> None:
        sending = self._client.publish(topic, payload, qos=1, retain=True)
        if wait and sending.rc == 0:
            sending.wait_for_publish(_FAREWELL_S)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if reason.is_failure:
            self._fail(f"the broker refused the connection: {str(reason).lower()}")
        else:
            client.subscribe([(topic, 0) for topic in self._topics])

    def _on_subscribe(
        self, _: Client, __: Any, ___: int, codes: list[ReasonCode], *____: Any
    ) -> None:
        # Only the first topic is needed for readings to get through.
        if codes[0].is_failure:
            self._fail(f"the broker refused the subscription to {self._topics[0]}")
        else:
            self.ready = True
            self._wake.set()

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self.inbox.append(message)
        self._wake.set()

    def _fail(self, cause: str) -> None:
        self.failure = self.failure or cause
        self._wake.set()
