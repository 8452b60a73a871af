"""The sending end: which frame goes next, and what a receipt means. No network, no clock."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from heliotwin_edge.spool.spool import Spool
from heliotwin_edge.spool.store import Head
from heliotwin_edge.wire.frames import POLL, Header, build_frame
from heliotwin_edge.wire.messages import Receipt

# Far below the 1,000 messages past which Mosquitto drops.
MAX_FRAMES = 64
MIN_BYTES = 250_000
MAX_BYTES = 4_000_000
# Receipts slower than this shrink the window, so a thin link never queues minutes of frames.
_SLOW_S = 10.0
_PATIENCE_S = 2.0
_FIRST_POLL_PAUSE_S = 0.25
_MAX_POLL_PAUSE_S = 4.0
_IDLE_POLL_S = 30.0


class _Sent(NamedTuple):
    number: int
    size_bytes: int
    at_s: float


class Window:
    """Sends ahead of the receipts, and goes back to the twin's number when frames were lost.

    In doubt it sends only polls, which are tiny, until the twin says where it stands.
    """

    def __init__(self, spool: Spool, now_s: float) -> None:
        self._spool = spool
        self._stream = spool.head().stream
        self._attempt = 0
        self._next = 0
        self._sent: deque[_Sent] = deque()
        self._limit_bytes = MIN_BYTES
        self._polling_since_s: float | None = None
        self._heard_s = self._poll_due_s = now_s
        self._poll_pause_s = _FIRST_POLL_PAUSE_S

    def doubt(self, now_s: float) -> None:
        """Frames may have been lost, as with a new connection."""
        self._attempt = (self._attempt + 1) % 2**32
        self._polling_since_s = self._heard_s = self._poll_due_s = now_s
        self._poll_pause_s = _FIRST_POLL_PAUSE_S

    def unanswered_s(self, now_s: float) -> float:
        return 0.0 if self._polling_since_s is None else now_s - self._heard_s

    def outgoing(self, now_s: float) -> Iterator[bytes]:
        """The frames to publish now."""
        head = self._spool.head()
        if head.stream != self._stream:
            self._stream, self._next = head.stream, 0
            self._sent.clear()
        patience_s = _PATIENCE_S if self._sent else _IDLE_POLL_S
        if self._polling_since_s is None and now_s - self._heard_s > patience_s:
            self.doubt(now_s)
        if self._polling_since_s is None:
            yield from self._frames(head, now_s)
        elif now_s >= self._poll_due_s:
            self._poll_due_s = now_s + self._poll_pause_s
            self._poll_pause_s = min(2 * self._poll_pause_s, _MAX_POLL_PAUSE_S)
            yield build_frame(self._header(head, POLL))

    def receive(self, receipt: Receipt, now_s: float) -> float | None:
        """Returns at most how long the receipt was under way, if it answers something sent."""
        if receipt.stream != self._stream:
            return None
        self._spool.trim(receipt.stream, receipt.number)
        asked_s = None
        while self._sent and self._sent[0].number <= receipt.number:
            asked_s, self._heard_s = self._sent.popleft().at_s, now_s
        if asked_s is not None:
            factor = 0.5 if now_s - asked_s > _SLOW_S else 2
            self._limit_bytes = min(max(int(self._limit_bytes * factor), MIN_BYTES), MAX_BYTES)
        if receipt.resend and receipt.attempt == self._attempt:
            asked_s = self._polling_since_s if asked_s is None else asked_s
            self._attempt = (self._attempt + 1) % 2**32
            self._polling_since_s, self._heard_s, self._next = None, now_s, 0
            self._sent.clear()
        return None if asked_s is None else now_s - asked_s

    def _frames(self, head: Head, now_s: float) -> Iterator[bytes]:
        self._next = max(self._next, head.oldest)
        while self._next <= head.last and self._has_room():
            body = self._spool.read(head.stream, self._next)
            if body is None:
                return
            if not self._sent:
                self._heard_s = now_s
            self._sent.append(_Sent(self._next, len(body), now_s))
            self._next += 1
            yield build_frame(self._header(head, self._next - 1), body)

    def _has_room(self) -> bool:
        size_bytes = sum(sent.size_bytes for sent in self._sent)
        return len(self._sent) < MAX_FRAMES and size_bytes < self._limit_bytes

    def _header(self, head: Head, number: int) -> Header:
        passed = max(number + 1 - head.oldest, 0)
        more = self._spool.depth().frames > passed
        return Header(head.stream, number, head.oldest, head.receipted, self._attempt, more)
