"""Learns how long a site's slowest source follows the others.

A live stream pauses between any two samples. If the weather comes three seconds after the
receivers, taking that pause for the end would judge them against the sample before, every time.
"""

from collections import deque

from heliotwin.results import Step
from heliotwin.times import HOUR_US

MAX_WAIT_S = 30.0

_MARGIN = 1.5
# Fewer are an accident, such as a gateway that was away.
_TIMES_TO_LEARN = 3


class Stragglers:
    """Reads no clock."""

    def __init__(self) -> None:
        self._pauses_s: deque[float] = deque(maxlen=_TIMES_TO_LEARN)
        self._flushed_us: int | None = None
        self._pause_s: float | None = None

    @property
    def wait_s(self) -> float:
        """How long a pause must be to mean that no more is coming."""
        if len(self._pauses_s) < _TIMES_TO_LEARN:
            return 0.0
        return min(_MARGIN * max(self._pauses_s), MAX_WAIT_S)

    def note_flush(self, clock_us: int | None, now_us: int) -> None:
        """The pauses in an upload of history say nothing of the live sources."""
        is_live = clock_us is not None and now_us - clock_us < HOUR_US
        self._flushed_us, self._pause_s = clock_us if is_live else None, None

    def note_input(self, pause_s: float) -> None:
        if self._pause_s is None:
            self._pause_s = pause_s

    def note_step(self, step: Step) -> None:
        """New readings of the very moment that was flushed show that the flush came too soon."""
        if self._flushed_us is None or self._pause_s is None or self._pause_s > MAX_WAIT_S:
            return
        if any((each.fresh & (each.time_us == self._flushed_us)).any() for each in step.results):
            self._pauses_s.append(self._pause_s)
            self._flushed_us = None
