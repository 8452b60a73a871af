"""Keeps a connection to one of the brokers, and empties the spool through it."""

import random
import threading
from collections.abc import Sequence
from functools import partial
from itertools import cycle
from time import monotonic

from paho.mqtt.client import MQTTMessage

from heliotwin_edge.broker import Broker, Login
from heliotwin_edge.clock import TOLERANCE_S, Clock
from heliotwin_edge.health import Health, log
from heliotwin_edge.spool.spool import Spool
from heliotwin_edge.uplink.connection import Connection
from heliotwin_edge.uplink.status import StatusReporter
from heliotwin_edge.uplink.window import Window
from heliotwin_edge.wire.limits import WireError
from heliotwin_edge.wire.messages import Receipt, Status, decode
from heliotwin_edge.wire.topics import gateway_topic

TIMEZONE_NOTE = "timezone"

_FIRST_PAUSE_S = 0.2
_MAX_PAUSE_S = 10.0
_TICK_S = 0.25
_TIDY_S = 1.0
_HANDSHAKE_S = 10.0
_WARN_AFTER_S = 8.0
# A broker that brings no receipt is left for the next, each time after longer.
_FIRST_PATIENCE_S = 15.0
_MAX_PATIENCE_S = 120.0


class Uplink:
    """`run` belongs in a thread of its own; `wake` and `stop` may be called from any."""

    def __init__(
        self,
        site: str,
        gateway: str,
        brokers: Sequence[Broker],
        login: Login,
        spool: Spool,
        clock: Clock,
        health: Health,
    ) -> None:
        self.answered = False
        self._site, self._gateway, self._brokers, self._login = site, gateway, brokers, login
        self._spool, self._clock, self._health = spool, clock, health
        self._topic = partial(gateway_topic, site, gateway)
        self._window = Window(spool, monotonic())
        self._reporter = StatusReporter(spool, clock, health)
        self._wake = threading.Event()
        self._stopping = threading.Event()
        self._pause_s, self._patience_s = _FIRST_PAUSE_S, _FIRST_PATIENCE_S
        self._tidied_s = monotonic()

    def wake(self) -> None:
        self._wake.set()

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()

    def run(self) -> None:
        # Unlike the gateway's id, this differs between two agents: they must not evict each other.
        client_id = f"heliotwin-{self._site}-{self._gateway}-{self._reporter.stream[:8]}"
        for broker in cycle(self._brokers):
            topics = self._topic("receipts"), self._topic("status")
            connection = Connection(client_id, topics, self._wake)
            connection.leave_will(self._topic("status"), self._reporter.will())
            connection.open(broker, self._login)
            try:
                failure = self._await_handshake(connection) or self._serve(connection, broker)
            finally:
                self.answered = False
                connection.close()
            if self._stopping.is_set():
                return
            if failure:
                self._health.fail(str(broker), failure)
            self._tidy()
            # The jitter keeps a fleet from coming back all at once.
            if self._stopping.wait(self._pause_s * random.uniform(0.5, 1) / len(self._brokers)):
                return
            self._pause_s = min(self._pause_s * 2 ** (1 / len(self._brokers)), _MAX_PAUSE_S)

    def _await_handshake(self, connection: Connection) -> str | None:
        deadline_s = monotonic() + _HANDSHAKE_S
        while not connection.ready and not connection.failure:
            if self._stopping.is_set() or monotonic() > deadline_s:
                return "the broker does not answer"
            self._sleep()
        return connection.failure

    def _serve(self, connection: Connection, broker: Broker) -> str | None:
        """Returns what was wrong with the broker, if anything."""
        log.info("connected to %s", broker)
        for each in self._brokers:
            self._health.recover(str(each))
        self._window.doubt(monotonic())
        self._reporter.repeat()
        while not self._stopping.is_set():
            if connection.failure:
                return connection.failure
            while connection.inbox:
                self._receive(connection.inbox.popleft())
            for frame in self._window.outgoing(monotonic()):
                connection.publish(self._topic("frames"), frame)
            self._tidy()
            if self._reporter.is_due(monotonic()):
                connection.retain(self._topic("status"), self._reporter.status("online"))
            if self._has_lost_patience():
                return None
            self._sleep()
        connection.retain(self._topic("status"), self._reporter.status("stopped"), wait=True)
        return None

    def _has_lost_patience(self) -> bool:
        unanswered_s = self._window.unanswered_s(monotonic())
        if unanswered_s > _WARN_AFTER_S:
            self.answered = False
            self._health.fail(
                "twin",
                f"sends no receipts, so readings stay in the spool; does it serve site "
                f"{self._site!r}, and does the broker's access list allow this gateway's topics?",
            )
        if unanswered_s < self._patience_s:
            return False
        self._patience_s = min(self._patience_s * 2 ** (1 / len(self._brokers)), _MAX_PATIENCE_S)
        return True

    def _receive(self, message: MQTTMessage) -> None:
        if message.retain:
            return
        try:
            if message.topic == self._topic("status"):
                self._reporter.overhear(decode(message.payload, Status), monotonic())
            elif message.topic == self._topic("receipts"):
                self._take_receipt(decode(message.payload, Receipt))
        except WireError as error:
            log.debug("ignored on %s: %s", message.topic, error)

    def _take_receipt(self, receipt: Receipt) -> None:
        under_way_s = self._window.receive(receipt, monotonic())
        if under_way_s is None:
            return
        if under_way_s < TOLERANCE_S / 2:
            self._clock.hear_twin(receipt.time_us)
        if receipt.timezone != self._spool.note(TIMEZONE_NOTE):
            self._spool.append((), {TIMEZONE_NOTE: receipt.timezone})
        self._health.recover("twin")
        self._pause_s, self._patience_s = _FIRST_PAUSE_S, _FIRST_PATIENCE_S
        self.answered = True

    def _tidy(self) -> None:
        if monotonic() - self._tidied_s > _TIDY_S:
            self._tidied_s = monotonic()
            self._spool.tidy()

    def _sleep(self) -> None:
        self._wake.wait(_TICK_S)
        self._wake.clear()
