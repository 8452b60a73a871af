"""Runs the service as a process: logging, the addresses on screen, and signals."""

import logging
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from heliotwin_services.serve.service import ServeOptions, Service

log = logging.getLogger(__name__)

# Each read from a socket gives up the interpreter, and by default waits 5 ms to get it back from
# a busy engine.
_SWITCH_INTERVAL_S = 0.0005
_OPEN_FILES = 65_536


def run_until_signal(plants: Sequence[Path], options: ServeOptions) -> None:
    """The first SIGTERM or Ctrl-C drains. A second one kills, and loses nothing journaled."""
    _log_to_stderr()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    _allow_open_files()
    signals: list[int] = []

    def note(number: int, _frame: object) -> None:
        signals.append(number)
        signal.signal(number, signal.SIG_DFL)

    earlier = {number: signal.signal(number, note) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        with Service(plants, options) as service:
            print(_addresses(service, options), flush=True)
            while not signals:
                time.sleep(0.1)
            log.info("stopping")
        log.info("stopped")
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _allow_open_files() -> None:
    """A site keeps about 20 open, so the usual soft limit of 1,024 would end a fleet at 50."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
        # Some systems refuse less than the hard limit that they state.
        with suppress(ValueError, OSError):
            if 0 <= soft < wanted:
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _addresses(service: Service, options: ServeOptions) -> str:
    note = "" if options.brokers else " (built in, for trials; only this machine can reach it)"
    return (
        f"Sites:   {', '.join(service.sites) or 'none in this shard'}\n"
        f"Broker:  {service.broker_url}{note}\n"
        f"State:   {options.state}\n"
        f"Console: {service.url}"
    )


def _log_to_stderr() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    logging.getLogger("heliotwin_services").setLevel(logging.INFO)
