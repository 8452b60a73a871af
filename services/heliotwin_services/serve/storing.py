"""Writes a step to each sink, and waits out a full disk."""

import logging
import threading
from collections import Counter
from collections.abc import Callable
from functools import partial

from heliotwin.results import Step
from heliotwin_services.serve.troubles import STORAGE_ERRORS, Troubles

log = logging.getLogger(__name__)

_RETRY_S = 1.0


class StoppedError(Exception):
    """The service stopped while a write was still failing. A restart repeats the step."""


class Storing:
    """`sinks` are written in the order in which they were added."""

    def __init__(self, troubles: Troubles) -> None:
        self._troubles = troubles
        self.sinks: dict[str, Callable[[Step], None]] = {}
        self.give_up = threading.Event()
        self.faults: Counter[str] = Counter()

    def write(self, step: Step) -> None:
        for name, write in self.sinks.items():
            try:
                self.retry(partial(write, step))
            except StoppedError:
                raise
            except Exception as error:
                # Waiting would not mend a fault of the code, and would hold up every alarm.
                if not self.faults[name]:
                    log.exception("%s: %s failed", self._troubles.site, name)
                self.faults[name] += 1
                self._troubles.report(name, f"{name} missed a step: {type(error).__name__}")

    def retry(self, write: Callable[[], None]) -> None:
        try:
            while True:
                try:
                    return write()
                except STORAGE_ERRORS as error:
                    text = f"cannot write to the state folder, and waits until it can: {error}"
                    self._troubles.report("the state folder", text, blocking=True)
                if self.give_up.wait(_RETRY_S):
                    raise StoppedError
        finally:
            if not self.give_up.is_set():
                self._troubles.clear("the state folder")
