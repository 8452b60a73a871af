"""Polls the devices that share a connection, on the grid of their periods."""

import asyncio
import math
from collections.abc import Callable, Sequence
from contextlib import closing
from time import monotonic

import numpy as np

from heliotwin_edge.health import Health
from heliotwin_edge.modbus.client import Client, DeviceError
from heliotwin_edge.modbus.plan import Device, Poll
from heliotwin_edge.modbus.reading import Image, PollReader
from heliotwin_edge.modbus.samples import Sample, Timekeeper

# A silent device is tried at least this often, even if that holds up the others.
_RETRY_S = 60.0
_MAX_SLEEP_S = 1.0


class _Job:
    def __init__(self, poll: Poll, now_us: int) -> None:
        self.poll = poll
        self.reader = PollReader(poll)
        self.tick = now_us // poll.period_us
        self.busy = False
        self.silences = 0
        self.duration_s = 0.0
        self.started_s = monotonic()
        self.rests_until_s = 0.0
        self.last_sweep: dict[tuple[str, int], int] | None = None

    def wait_us(self, now_us: int) -> int:
        """0 when due. A small step back of the clock repeats no tick; a long one starts afresh."""
        rest_us = max(round((self.rests_until_s - monotonic()) * 1e6), 0)
        if not self.tick - 2 <= now_us // self.poll.period_us <= self.tick:
            return rest_us
        return max((self.tick + 1) * self.poll.period_us - now_us, rest_us)

    @property
    def overdue(self) -> bool:
        return monotonic() - self.started_s > 2 * self.poll.period_us / 1e6


class Line:
    """Only one request at a time fits on a connection. So the quick devices go first, and a
    silent one is tried only when there is time for its silence before the next is due."""

    def __init__(
        self,
        polls: Sequence[Poll],
        timekeeper: Timekeeper,
        health: Health,
        deliver: Callable[[Sample], None],
    ) -> None:
        self._endpoint = polls[0].device.endpoint
        self._jobs = [_Job(poll, timekeeper.now().time_us) for poll in polls]
        self._timekeeper, self._health, self._deliver = timekeeper, health, deliver

    async def run(self) -> None:
        await asyncio.gather(*(self._work() for _ in range(self._endpoint.connections)))

    async def _work(self) -> None:
        with closing(Client(self._endpoint)) as client:
            while True:
                now = self._timekeeper.now()
                job, wait_s = self._choose(now.time_us)
                if job is None:
                    await asyncio.sleep(min(wait_s, _MAX_SLEEP_S))
                    continue
                job.tick = now.time_us // job.poll.period_us
                if image := await self._read(job, client):
                    self._hand_over(job, image, now.known)

    def _choose(self, now_us: int) -> tuple[_Job | None, float]:
        """The job to do now, or else how long to wait."""
        waits = [(job, job.wait_us(now_us) / 1e6) for job in self._jobs if not job.busy]
        free_s = min((wait_s for job, wait_s in waits if not job.silences), default=math.inf)
        due = [
            job
            for job, wait_s in waits
            if not wait_s
            and (
                job.silences < 2
                or job.poll.device.timeout_s < free_s
                or monotonic() - job.started_s > _RETRY_S
            )
        ]
        if not due:
            return None, min((wait_s for _, wait_s in waits if wait_s), default=_MAX_SLEEP_S)
        return min(due, key=_rank), 0.0

    async def _read(self, job: _Job, client: Client) -> Image | None:
        missed = job.overdue and not job.silences
        job.busy, job.started_s = True, monotonic()
        try:
            image = await job.reader.read(client)
        except DeviceError as error:
            self._rest(job.poll.device)
            job.silences += 1
            if job.silences == 1:
                # One garbled frame should not cost a reading: try again after the others.
                job.tick -= 1
            else:
                self._health.fail(job.poll.name, str(error))
            return None
        finally:
            job.busy, job.duration_s = False, monotonic() - job.started_s
        if job.silences > 1:
            # The whole line may be back: every silent device gets its turn at once.
            for other in self._jobs:
                other.silences = min(other.silences, 1)
        job.silences = 0
        too_slow = (
            "periods are skipped: it or its line is too slow for period_s" if missed else None
        )
        if complaint := image.complaint() or too_slow:
            self._health.fail(job.poll.name, complaint)
        else:
            self._health.recover(job.poll.name)
        return image

    def _rest(self, device: Device) -> None:
        """RTU numbers no request: asked again at once, a late answer could pass for the new one."""
        if device.endpoint.port is None or device.endpoint.rtu_over_tcp:
            for job in self._jobs:
                if job.poll.device.id == device.id:
                    job.rests_until_s = monotonic() + 2 * device.timeout_s

    def _hand_over(self, job: _Job, image: Image, time_known: bool) -> None:
        poll = job.poll
        if poll.is_sweep:
            # The same words again are the old sweep, not a new one.
            if image.refused or image.words == job.last_sweep:
                return
            job.last_sweep = image.words
        values = np.array([value for each in poll.points for value in image.values(each.register)])
        self._deliver(Sample(poll, job.tick * poll.period_us, time_known, values))


def _rank(job: _Job) -> tuple[bool, bool, bool, float]:
    """On a line that is too busy, those that were left out go first, and the longest left first."""
    waiting = bool(job.silences) or job.overdue
    order = job.started_s if waiting else job.duration_s
    return bool(job.silences), not waiting, job.poll.is_sweep and not waiting, order
