"""Runs the service as a process: logging, the addresses on screen, and signals."""

import logging
import signal
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from heliotwin_services.serve.service import ServeOptions, Service

log = logging.getLogger(__name__)

# Each read from a socket gives up the interpreter, and by default waits 5 ms to get it back from
# a busy engine.
_SWITCH_INTERVAL_S = 0.0005


def run_until_signal(plants: Sequence[Path], options: ServeOptions) -> None:
    """The first SIGTERM or Ctrl-C drains. A second one kills, and loses nothing journaled."""
    _log_to_stderr()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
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
