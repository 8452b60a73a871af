"""What is wrong with a site now, for its health and the log."""

import logging
import sqlite3
import threading

# A full or failing disk. Anything else that a store raises is a fault of ours.
STORAGE_ERRORS = (OSError, sqlite3.OperationalError)

log = logging.getLogger(__name__)


class Troubles:
    """Thread-safe. A trouble that lasts is logged when it begins and when it ends."""

    def __init__(self, site: str) -> None:
        self.site = site
        self._lock = threading.Lock()
        self._texts: dict[str, str] = {}
        self._blocking: set[str] = set()

    def report(self, part: str, text: str, *, blocking: bool = False) -> None:
        """A `blocking` trouble keeps the site from judging anything."""
        with self._lock:
            known = self._texts.get(part) == text
            self._texts[part] = text
            if blocking:
                self._blocking.add(part)
        if not known:
            log.log(logging.ERROR if blocking else logging.WARNING, "%s: %s", self.site, text)

    def clear(self, part: str) -> None:
        with self._lock:
            ended = self._texts.pop(part, None) is not None
            self._blocking.discard(part)
        if ended:
            log.info("%s: %s is in order again", self.site, part)

    @property
    def blocking(self) -> bool:
        return bool(self._blocking)

    def texts(self) -> list[str]:
        with self._lock:
            return list(self._texts.values())
