"""The newest time in the data that can be believed: a stray date does not move it."""

from typing import Any

import numpy as np

from heliotwin.arrays import Ints
from heliotwin.stream.rows import distinct
from heliotwin.times import HOUR_US, MINUTE_US, NEVER_US, SECOND_US

# A leap needs this many distinct times beyond it, or the wall clock's agreement.
_WITNESSES = 3
_MAX_CANDIDATES = 100
_LEAP_PERIODS = 10
# More than clocks that are set differ by, and less than any mistake of time zone.
_SKEW_US = 10 * MINUTE_US


class Front:
    """`state` is the aligner's, and is changed in place."""

    def __init__(self, state: dict[str, Any], sample_period_s: float) -> None:
        self._state = state
        periods_us = int(_LEAP_PERIODS * sample_period_s * SECOND_US)
        self._leap_us, self._skew_us = max(HOUR_US, periods_us), max(_SKEW_US, periods_us)

    @property
    def time_us(self) -> int:
        return int(self._state["front"])

    @property
    def first_us(self) -> int:
        return NEVER_US if self._state["first"] is None else int(self._state["first"])

    def advance(self, times_us: Ints, now_us: int | None) -> None:
        state = self._state
        if not len(times_us):
            return
        if state["first"] is None:
            state["first"] = state["front"] = int(times_us.min())
        ahead = distinct(times_us[times_us > self.time_us])
        if now_us is not None:
            ahead = self._not_ahead_of_a_live_site(ahead, now_us)
        following, *leaps = self._runs(ahead, self._leap_us)
        state["front"] = int(following.max(initial=self.time_us))
        # Earlier leaps are witnesses only: the site's own time must not catch up and follow them.
        earlier = np.array(state["candidates"], dtype=np.int64)
        beyond = np.unique(
            np.concatenate([earlier[earlier > self.time_us + self._leap_us], *leaps])
        )
        for run in self._runs(beyond, self._leap_us)[1:]:
            is_now = now_us is not None and abs(run[0] - now_us) < self._leap_us
            if len(run) >= _WITNESSES or is_now:
                state["front"] = int(run[-1])
        state["candidates"] = beyond[beyond > self.time_us][:_MAX_CANDIDATES].tolist()

    def _not_ahead_of_a_live_site(self, ahead: Ints, now_us: int) -> Ints:
        """While a site keeps up with the wall clock, what leaps past both has a wrong clock."""
        believed_us = self.time_us
        for run in self._runs(ahead, self._skew_us):
            if not len(run):
                continue
            leaps = run[0] > max(now_us, believed_us) + self._skew_us
            if leaps and abs(believed_us - now_us) <= self._skew_us:
                break
            believed_us = int(run[-1])
        return ahead[ahead <= believed_us]

    def _runs(self, times_us: Ints, gap_us: int) -> list[Ints]:
        """Cut at every longer gap. The first run follows on from the front, and may be empty."""
        return np.split(times_us, np.flatnonzero(np.diff(times_us, prepend=self.time_us) > gap_us))
