"""Tries a broker's login, and asks the twin behind it for a receipt."""

import secrets
import threading
import time
from contextlib import closing, suppress

from heliotwin_edge.broker import Broker
from heliotwin_edge.gateway.file import Gateway
from heliotwin_edge.uplink.connection import Connection
from heliotwin_edge.wire.frames import POLL, Header, build_frame
from heliotwin_edge.wire.limits import WireError
from heliotwin_edge.wire.messages import Receipt, decode
from heliotwin_edge.wire.topics import gateway_topic

_WAIT_S = 3.0
# Always the same stream, so that probing crowds no real one out of the twin's memory.
_HEADER = Header("00" * 8, POLL, oldest=1, receipted=0, attempt=0)


def probe_broker(gateway: Gateway, broker: Broker) -> str | None:
    """Returns the site's time zone, if the twin answers."""
    wake = threading.Event()
    topics = [gateway_topic(gateway.site, gateway.id, "receipts")]
    with closing(Connection(f"heliotwin-probe-{secrets.token_hex(3)}", topics, wake)) as connection:
        connection.open(broker, gateway.login)
        wake.wait(_WAIT_S)
        if not connection.ready:
            print(f"{broker}: {connection.failure or 'the broker does not answer'}")
            return None
        connection.publish(gateway_topic(gateway.site, gateway.id, "frames"), build_frame(_HEADER))
        receipt = _await_receipt(connection)
    if receipt is None:
        print(f"{broker}: connected, but no twin answers for site {gateway.site}")
        return None
    offset_s = time.time() - receipt.time_us / 1e6
    print(
        f"{broker}: the twin answers; its site is in {receipt.timezone}, "
        f"and this clock is {offset_s:+,.1f} s from its own"
    )
    return receipt.timezone


def _await_receipt(connection: Connection) -> Receipt | None:
    deadline_s = time.monotonic() + _WAIT_S
    while time.monotonic() < deadline_s:
        if not connection.inbox:
            time.sleep(0.01)
        elif not (message := connection.inbox.popleft()).retain:
            with suppress(WireError):
                return decode(message.payload, Receipt)
    return None
