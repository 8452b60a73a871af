"""Feeds a simulated plant to the real edge agent: the past at full speed, then in real time."""

import threading
import time
from collections.abc import Iterator

from heliotwin.times import HOUR_US, SECOND_US
from heliotwin_edge.agent import Agent
from heliotwin_edge.records import Batch
from heliotwin_services.simulator.simulator import Simulator

_CATCH_UP_BLOCK_US = 6 * HOUR_US
# Enough to keep the twin busy, without filling the spool while the twin is away.
_MAX_BACKLOG_FRAMES = 40
_POLL_S = 0.1


def now_us() -> int:
    return time.time_ns() // 1000


def publish(
    simulator: Simulator, agent: Agent, stop: threading.Event, until_us: int | None = None
) -> Iterator[Batch]:
    """Yields each batch once it is spooled. Ends when `stop` is set, or at `until_us`."""
    while not stop.is_set() and (until_us is None or simulator.next_us < until_us):
        wait_s = (simulator.next_us - now_us()) / SECOND_US
        if wait_s > 0 or agent.backlog > _MAX_BACKLOG_FRAMES:
            stop.wait(_POLL_S)
            continue
        end_us = now_us() + 1 if until_us is None else min(now_us() + 1, until_us)
        batch = next(simulator.run(end_us, _CATCH_UP_BLOCK_US), None)
        if batch:
            agent.submit(batch)
            yield batch
