"""Which gateways have more to send, so that the engine waits for them.

After an outage each gateway empties its spool at its own speed. Without this, the fastest would
carry the site's clock away, and the others would look silent.
"""

import math
import threading
import time
from collections.abc import Iterable


class CatchUp:
    """Thread-safe."""

    def __init__(self, patience_s: float) -> None:
        self._lock = threading.Lock()
        self._patience_s = patience_s
        self._heard: set[str] = set()
        self._absent: set[str] = set()
        self._promised_s: dict[str, float] = {}
        self._connected_s = -math.inf
        self._backlog_seen = False

    def expect(self, gateways: Iterable[str]) -> None:
        """Those that were heard before this process started."""
        with self._lock:
            self._absent.update(gateways)

    def note_connection(self) -> None:
        with self._lock:
            self._absent, self._heard = self._absent | self._heard, set()
            self._connected_s, self._backlog_seen = time.monotonic(), False

    def hear(self, gateway: str, *, more: bool, progress: bool) -> None:
        """Only `progress` renews a promise: a gateway that gets no receipts makes it for ever."""
        with self._lock:
            first = gateway not in self._heard
            self._heard.add(gateway)
            self._absent.discard(gateway)
            self._backlog_seen |= more
            if not more:
                self._promised_s.pop(gateway, None)
            elif progress or first or gateway not in self._promised_s:
                self._promised_s[gateway] = time.monotonic()

    def awaited(self) -> set[str]:
        """Those that promised more and, just after connecting, those yet to say."""
        since_s = time.monotonic() - self._patience_s
        with self._lock:
            promised = {name for name, at_s in self._promised_s.items() if at_s > since_s}
            if self._backlog_seen and self._connected_s > since_s:
                return promised | self._absent
            return promised
