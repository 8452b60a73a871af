"""Decides when one route gets its next message, and retries until it has."""

import logging
import math
from collections.abc import Callable

from heliotwin.plant.schema import Site
from heliotwin_services.notify.message import Message, compose
from heliotwin_services.notify.outbox import Outbox
from heliotwin_services.notify.settings import Route

log = logging.getLogger(__name__)

_FIRST_RETRY_S = 2.0
_MAX_RETRY_S = 120.0
# While history loads, each digest of it comes four times later than the one before.
_FIRST_DIGEST_PAUSE_S = 120.0
_MAX_DIGEST_PAUSE_S = 3600.0
# With no readings for this long, the loading has ended.
_LOADED_AFTER_S = 20.0


class Courier:
    """Reads no clock. `send` returns the cause of a failure, or None."""

    def __init__(
        self,
        route: Route,
        site: Site,
        console_url: str | None,
        outbox: Outbox,
        send: Callable[[Message], str | None],
    ) -> None:
        self.name = f"route {route.name}"
        self.sent = self.failures = 0
        self.error: str | None = None
        self._route, self._site, self._console_url = route, site, console_url
        self._outbox, self._send = outbox, send
        self._next_s = self._next_digest_s = -math.inf
        self._readings_s = math.inf
        self._retry_s, self._digest_pause_s = _FIRST_RETRY_S, _FIRST_DIGEST_PAUSE_S

    def note_readings(self, now_s: float) -> None:
        self._readings_s = now_s

    def catch_up(self) -> None:
        """The readings have reached the present: what history left open need wait no longer."""
        self._next_digest_s = -math.inf

    def attend(self, now_s: float) -> None:
        """Sends at most one message."""
        route = self._route
        if now_s < self._next_s or not self._is_owed(now_s):
            return
        # Whatever is still gathering goes along, but nothing escalates before its time.
        by_s = now_s if route.escalate_after_min is not None else math.inf
        if not (cases := self._outbox.due(route.name, by_s)):
            return
        if error := self._send(compose(cases, route, self._site, self._console_url)):
            self._fail(error, now_s)
            return
        self._outbox.delivered(route.name, cases)
        log.info("%s: told %s of %d alarm(s)", self._site.id, self.name, len(cases))
        self.sent, self.error = self.sent + 1, None
        self._next_s, self._retry_s = now_s + route.group_s, _FIRST_RETRY_S
        if any(case.old for case in cases):
            if now_s > self._next_digest_s + _MAX_DIGEST_PAUSE_S:
                self._digest_pause_s = _FIRST_DIGEST_PAUSE_S
            self._next_digest_s = now_s + self._digest_pause_s
            self._digest_pause_s = min(4 * self._digest_pause_s, _MAX_DIGEST_PAUSE_S)

    def _is_owed(self, now_s: float) -> bool:
        name, outbox = self._route.name, self._outbox
        digest_s = min(self._next_digest_s, self._readings_s + _LOADED_AFTER_S)
        return outbox.has_due(name, now_s, old=False) or (
            now_s >= digest_s and outbox.has_due(name, now_s, old=True)
        )

    def _fail(self, error: str, now_s: float) -> None:
        if error != self.error:
            log.warning("%s: %s failed, and is retried: %s", self._site.id, self.name, error)
        self.failures, self.error = self.failures + 1, error
        self._next_s = now_s + self._retry_s
        self._retry_s = min(2 * self._retry_s, _MAX_RETRY_S)
