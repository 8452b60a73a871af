"""Calls an outside watchdog, which tells staff when the calls stop."""

import logging
import math
from collections.abc import Callable
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import urlopen

from heliotwin.plant.plant import Plant
from heliotwin_services.notify.addresses import resolve_url
from heliotwin_services.notify.settings import Heartbeat

log = logging.getLogger(__name__)

_TIMEOUT_S = 10


class Pulse:
    """Raises `InputError` for a bad URL."""

    name = "heartbeat"

    def __init__(
        self, plant: Plant, heartbeat: Heartbeat, alive: Callable[[], bool] = lambda: True
    ) -> None:
        self._alive = alive
        self.failures = 0
        self.error: str | None = None
        self._site = plant.site.id
        self._every_s = heartbeat.every_s
        self._last_s = -math.inf
        place = ("notify", "heartbeat")
        self._url = resolve_url(plant, heartbeat, place)
        if not self._url.startswith(("http://", "https://")):
            raise plant.document.error(place, "expected a URL that starts with http:// or https://")

    def attend(self, now_s: float) -> None:
        if now_s - self._last_s < self._every_s or not self._alive():
            return
        self._last_s = now_s
        if error := self.beat():
            self.failures += 1
            if error != self.error:
                log.warning("%s: the heartbeat failed: %s", self._site, error)
        self.error = error

    def beat(self) -> str | None:
        """Returns the cause of a failure, or None. An exception's own text may quote the URL."""
        try:
            with urlopen(self._url, timeout=_TIMEOUT_S):
                return None
        except HTTPError as error:
            return f"the watchdog answered {error.code}"
        except (OSError, HTTPException, ValueError) as error:
            reason = getattr(error, "reason", error)
            return str(getattr(reason, "strerror", None) or type(reason).__name__)
