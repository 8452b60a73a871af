"""An aiomqtt client that keeps up with a burst of small messages.

Mosquitto drops what does not fit a subscriber's socket. aiomqtt makes five system calls for each
message, and after each waits for a busy engine to hand the interpreter back. This client empties
the socket into memory first, parses from there, and acknowledges many messages in one write.

Neither library has a public hook for that, so this file alone uses their private names.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import aiomqtt
from paho.mqtt.client import Client, MQTTMessage

MAX_UNREAD_BYTES = 32_000_000

_READ_BYTES = 100_000
# Then the loop's other connections have their turn, and the socket is emptied again.
_PACKETS_A_TURN = 200
_ACK_BYTES = 4

Receive = Callable[[MQTTMessage], None]


class BurstClient(aiomqtt.Client):
    """For one connection. Messages go to `receive`: aiomqtt's iterator costs a task for each, and
    loses what is queued when the link drops."""

    def __init__(self, receive: Receive, hostname: str, port: int, **options: Any) -> None:
        super().__init__(hostname, port, **options)
        paho: Any = self._client
        paho.on_message = lambda _client, _userdata, message: receive(message)
        self._receive_now, self._send_now = paho._sock_recv, paho._sock_send
        paho._sock_recv, paho._sock_send = self._take_unread, self._send
        self._unread, self._acks = bytearray(), bytearray()
        self._at_end = False
        self._next_turn: asyncio.Handle | None = None

    def _on_socket_open(self, client: Client, userdata: Any, sock: Any) -> None:
        super()._on_socket_open(client, userdata, sock)
        self._loop.call_soon_threadsafe(self._loop.add_reader, sock.fileno(), self._turn)

    def _turn(self) -> None:
        paho = self._client
        if self._next_turn:
            self._next_turn.cancel()
        if paho.socket() is None:
            return
        try:
            self._empty_socket()
            for _ in range(_PACKETS_A_TURN):
                if paho.loop_read() or not self._unread:
                    break
        except Exception as error:
            if not self._disconnected.done():
                self._disconnected.set_exception(error)
            return
        if self._unread:
            self._next_turn = self._loop.call_soon(self._turn)

    def _empty_socket(self) -> None:
        try:
            while not self._at_end and len(self._unread) < MAX_UNREAD_BYTES:
                data = self._receive_now(_READ_BYTES)
                self._unread += data
                self._at_end = not data
        except BlockingIOError:
            pass
        except OSError:
            self._at_end = True

    def _take_unread(self, size: int) -> bytes:
        """The end of the connection shows only after all that came before it."""
        if not self._unread and not self._at_end:
            raise BlockingIOError
        data = bytes(self._unread[:size])
        del self._unread[:size]
        return data

    def _send(self, data: bytes) -> int:
        if len(data) == _ACK_BYTES:
            if not self._acks:
                self._loop.call_soon(self._try_acks)
            self._acks += data
            return len(data)
        self._send_acks()
        return int(self._send_now(data))

    def _try_acks(self) -> None:
        # What a full socket leaves goes before the next other packet, at the latest a keepalive.
        with suppress(OSError):
            self._send_acks()

    def _send_acks(self) -> None:
        while self._acks:
            del self._acks[: self._send_now(bytes(self._acks))]
