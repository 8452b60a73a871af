"""Ends a command cleanly when it is told to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """An event that Ctrl-C, SIGTERM or a closed terminal sets."""
    stop = threading.Event()
    names = [name for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # The handler interrupts the very thread that may hold the event's lock, so another sets it.
    former = {
        number: signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
        for number in (getattr(signal, name) for name in names)
    }
    try:
        yield stop
    finally:
        for number, handler in former.items():
            signal.signal(number, handler)
