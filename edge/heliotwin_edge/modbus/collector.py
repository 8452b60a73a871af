"""Gathers the samples of all lines into frames, and holds them while they cannot go yet."""

import threading
from collections import deque
from collections.abc import Callable, Mapping
from itertools import islice

from heliotwin_edge.health import log
from heliotwin_edge.modbus.samples import Sample, Timekeeper, to_batch
from heliotwin_edge.records import Batch, Problem

LAST_STAMP_NOTE = "last_stamp_us"
MAX_HELD_BYTES = 2_000_000

_SAMPLE_BYTES = 250
_SAMPLES_A_BATCH = 250


class Collector:
    """Thread-safe."""

    def __init__(
        self, timekeeper: Timekeeper, submit: Callable[[Batch, Mapping[str, str]], None]
    ) -> None:
        self.arrived = threading.Event()
        self._timekeeper, self._submit = timekeeper, submit
        self._lock = threading.Lock()
        self._held: deque[Sample] = deque()
        self._held_bytes = 0
        self._dropped = 0

    @property
    def is_filling_up(self) -> bool:
        return self._held_bytes > MAX_HELD_BYTES / 2

    def add(self, sample: Sample) -> None:
        with self._lock:
            self._held.append(sample)
            self._held_bytes += _size(sample)
            while self._held_bytes > MAX_HELD_BYTES:
                self._held_bytes -= _size(self._held.popleft())
                self._dropped += 1
        self.arrived.set()

    def flush(self, *, last: bool = False) -> None:
        """Samples without a time stay, unless this is the `last` chance."""
        now = self._timekeeper.now()
        with self._lock:
            samples = [each for each in self._held if each.time_known or now.known]
            self._held = deque(each for each in self._held if not (each.time_known or now.known))
            self._held_bytes = sum(map(_size, self._held))
            lost = 0
            if now.known or last:
                lost, self._dropped = self._dropped + len(self._held), 0
        if problems := self._timekeeper.take_jumps() + _loss(lost):
            self._submit(Batch(problems=problems), {})
        placed = map(self._timekeeper.place, samples)
        while part := list(islice(placed, _SAMPLES_A_BATCH)):
            self._submit(to_batch(part), {LAST_STAMP_NOTE: str(part[-1].time_us)})


def _size(sample: Sample) -> int:
    return _SAMPLE_BYTES + sample.values.nbytes


def _loss(polls: int) -> list[Problem]:
    if not polls:
        return []
    detail = f"{polls:,} polls were dropped while the gateway did not know the time"
    log.warning(detail)
    return [Problem("time unknown", detail, polls)]
