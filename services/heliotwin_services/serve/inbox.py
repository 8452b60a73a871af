"""Messages between the network and the journal: bounded, and quick to add to."""

import threading
import time
from collections import deque
from typing import NamedTuple

from heliotwin_services.stores.journal import ENTRY_OVERHEAD_BYTES

LANE_BYTES = 64_000_000


class Arrival(NamedTuple):
    """`source` is a frame's gateway, or the last word of a plain message's topic."""

    source: str
    payload: bytes
    retained: bool
    received_us: int

    @property
    def size(self) -> int:
        return len(self.payload) + ENTRY_OVERHEAD_BYTES


class Lane:
    """One thread adds; another looks, stores what it saw, and only then removes it."""

    def __init__(self, ready: threading.Event, max_bytes: int = LANE_BYTES) -> None:
        self._ready = ready
        self._max_bytes = max_bytes
        self._lock = threading.Lock()
        self._arrivals: deque[Arrival] = deque()
        self._bytes = 0
        self.received = 0
        self.dropped = 0

    def __len__(self) -> int:
        return len(self._arrivals)

    def add(self, source: str, payload: bytes, retained: bool = False) -> None:
        arrival = Arrival(source, payload, retained, time.time_ns() // 1000)
        with self._lock:
            self.received += 1
            if self._bytes > self._max_bytes:
                self.dropped += 1
            else:
                self._arrivals.append(arrival)
                self._bytes += arrival.size
        if not self._ready.is_set():
            self._ready.set()

    def look(self) -> list[Arrival]:
        with self._lock:
            return list(self._arrivals)

    def remove(self, count: int) -> None:
        with self._lock:
            self._bytes -= sum(self._arrivals.popleft().size for _ in range(count))


class Inbox:
    """Frames have a lane of their own, because only they can be held back without loss."""

    def __init__(self) -> None:
        self.ready = threading.Event()
        self.frames = Lane(self.ready)
        self.plain = Lane(self.ready)

    def __len__(self) -> int:
        return len(self.frames) + len(self.plain)
