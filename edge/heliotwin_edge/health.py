"""What is wrong with the gateway now, for its log and its status message."""

import logging
import threading
from itertools import islice

log = logging.getLogger("heliotwin_edge")

# Keeps a status message under its size limit, whatever the characters.
_MAX_LISTED = 32
_MAX_CHARACTERS = 240
_MAX_NAME_CHARACTERS = 80


class Health:
    """Thread-safe. A trouble is logged when it begins, changes or ends, not while it lasts."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._failing: dict[str, str] = {}

    def fail(self, part: str, cause: str) -> None:
        with self._lock:
            before, self._failing[part] = self._failing.get(part), cause
        if cause != before:
            log.warning("%s: %s", part, cause)

    def recover(self, part: str) -> None:
        with self._lock:
            before = self._failing.pop(part, None)
        if before is not None:
            log.info("%s: in order again", part)

    def failing(self) -> dict[str, str]:
        with self._lock:
            listed = {
                _as_text(_end_of(part)): _as_text(cause[:_MAX_CHARACTERS])
                for part, cause in islice(self._failing.items(), _MAX_LISTED)
            }
            if (more := len(self._failing) - _MAX_LISTED) > 0:
                listed["others"] = f"{more:,} more are failing; see the gateway's log"
        return listed


def _end_of(name: str) -> str:
    """The end of a long path says the most."""
    return name if len(name) <= _MAX_NAME_CHARACTERS else f"…{name[1 - _MAX_NAME_CHARACTERS :]}"


def _as_text(name: str) -> str:
    # A file name may hold bytes that are not text.
    return name.encode(errors="replace").decode()
