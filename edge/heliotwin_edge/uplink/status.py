"""Makes the agent's status message, and notices another agent that sends one under its id."""

import math
import secrets
import time
from typing import Literal

from heliotwin_edge import __version__
from heliotwin_edge.clock import Clock
from heliotwin_edge.health import Health
from heliotwin_edge.spool.spool import Spool
from heliotwin_edge.wire.messages import Status, encode

_PERIOD_S = 15.0
_MIN_PAUSE_S = 1.0
_RIVAL_GONE_S = 4 * _PERIOD_S


class StatusReporter:
    def __init__(self, spool: Spool, clock: Clock, health: Health) -> None:
        self.stream = secrets.token_hex(8)
        self._spool = spool
        self._clock = clock
        self._health = health
        self._sent_s = self._rival_heard_s = -math.inf
        self._sent: tuple[dict[str, str], bool] | None = None

    def will(self) -> bytes:
        return encode(Status(state="lost", stream=self.stream))

    def status(self, state: Literal["online", "stopped"]) -> bytes:
        depth, offset_s = self._spool.depth(), self._clock.offset_s
        return encode(
            Status(
                state=state,
                stream=self.stream,
                agent=__version__,
                time_us=max(time.time_ns() // 1000, 0),
                spool_frames=depth.frames,
                spool_bytes=depth.size_bytes,
                spool_max_bytes=self._spool.max_bytes,
                dropped_readings=depth.dropped_readings,
                clock_offset_s=None if offset_s is None else round(offset_s, 1),
                failing=self._health.failing(),
            )
        )

    def repeat(self) -> None:
        """The broker may hold another status than the last one sent."""
        self._sent = None

    def is_due(self, now_s: float) -> bool:
        """True now and then, and soon after a change. The caller then sends `status`."""
        if now_s - self._rival_heard_s > _RIVAL_GONE_S:
            self._health.recover("gateway id")
        if now_s - self._sent_s < _MIN_PAUSE_S:
            return False
        # A frame that is merely under way is not worth a message; the end of a backlog is.
        news = self._health.failing(), self._spool.depth().frames > 1
        if news == self._sent and now_s - self._sent_s < _PERIOD_S:
            return False
        self._sent, self._sent_s = news, now_s
        return True

    def overhear(self, status: Status, now_s: float) -> None:
        """Takes a live status from this gateway's own topic."""
        if status.state != "online":
            # The will of an earlier connection can come long after this one began.
            self.repeat()
        elif status.stream != self.stream:
            if now_s - self._rival_heard_s > _RIVAL_GONE_S:
                self.repeat()
            self._rival_heard_s = now_s
            self._health.fail("gateway id", "another agent runs with this id: give each its own")
