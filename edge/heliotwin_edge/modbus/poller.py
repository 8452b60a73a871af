"""Runs every line in one event loop, and spools what they read."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterable, Sequence

from heliotwin_edge.agent import Agent
from heliotwin_edge.modbus.collector import LAST_STAMP_NOTE, Collector
from heliotwin_edge.modbus.line import Line
from heliotwin_edge.modbus.plan import Endpoint, Poll
from heliotwin_edge.modbus.samples import Timekeeper

# Devices that answer within this of each other share a frame.
_GATHER_S = 0.05
_TICK_S = 0.2
_WAIT_FOR_TWIN_S = 2.0
_WAIT_FOR_FILES_S = 30.0


def by_endpoint(polls: Iterable[Poll]) -> list[list[Poll]]:
    lines: dict[Endpoint, list[Poll]] = {}
    for poll in polls:
        lines.setdefault(poll.device.endpoint, []).append(poll)
    return list(lines.values())


class Poller:
    """`poll` and `spool` each need a thread, so that a slow disk delays no request."""

    def __init__(self, polls: Sequence[Poll], agent: Agent, stop: threading.Event) -> None:
        self._polls, self._agent, self._stop = polls, agent, stop
        last_us = agent.spool.note(LAST_STAMP_NOTE) or ""
        self._timekeeper = Timekeeper(agent.clock, int(last_us) if last_us.isdecimal() else 0)
        self._collector = Collector(self._timekeeper, agent.submit)
        self._polling_ended = threading.Event()

    def poll(self) -> None:
        try:
            # The twin's first receipt checks the clock before anything is stamped with it.
            deadline_s = time.monotonic() + _WAIT_FOR_TWIN_S
            while not self._agent.answered and time.monotonic() < deadline_s:
                if self._stop.wait(0.02):
                    return
            asyncio.run(self._run_lines())
        finally:
            self._polling_ended.set()

    def spool(self, files_caught_up: Callable[[], bool]) -> None:
        """At the start, what the files gained meanwhile goes first: it is older."""
        deadline_s = time.monotonic() + _WAIT_FOR_FILES_S
        while not self._polling_ended.is_set():
            if self._collector.arrived.wait(_TICK_S):
                time.sleep(_GATHER_S)
                self._collector.arrived.clear()
            if files_caught_up() or self._collector.is_filling_up or time.monotonic() > deadline_s:
                self._collector.flush()
        self._collector.flush(last=True)

    async def _run_lines(self) -> None:
        lines = [
            Line(polls, self._timekeeper, self._agent.health, self._collector.add)
            for polls in by_endpoint(self._polls)
        ]
        tasks = [asyncio.create_task(line.run()) for line in lines]
        while not self._stop.is_set():
            ended, _ = await asyncio.wait(tasks, timeout=_TICK_S)
            for task in ended:
                task.result()
