"""The time that polled readings are stamped with. A gateway's own clock is not to be trusted."""

import time
from collections.abc import Callable

from heliotwin_edge.health import Health

# A clock that reads earlier than 2026 has not been set.
EARLIEST_US = 1_767_225_600_000_000
TOLERANCE_S = 10.0


class Clock:
    """The gateway's clock while it agrees with the twin's, and otherwise the twin's, carried on
    by the monotonic clock. `wall_s` and `monotonic_s` read the gateway's two clocks."""

    def __init__(
        self,
        health: Health,
        wall_s: Callable[[], float] = time.time,
        monotonic_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.monotonic_s = monotonic_s
        self._health = health
        self._wall_s = wall_s
        self._twin_ahead_s: float | None = None

    @property
    def offset_s(self) -> float | None:
        """The gateway's clock minus the twin's, once the twin has been heard."""
        if self._twin_ahead_s is None:
            return None
        return self._wall_s() - self.monotonic_s() - self._twin_ahead_s

    def hear_twin(self, time_us: int) -> None:
        if time_us >= EARLIEST_US:
            self._twin_ahead_s = time_us / 1e6 - self.monotonic_s()

    def now_us(self, not_before_us: int = 0) -> int | None:
        """None while the time is unknown. `not_before_us` is a time known to have passed."""
        wall_s, offset_s = self._wall_s(), self.offset_s
        if offset_s is not None and abs(offset_s) > TOLERANCE_S:
            side = "ahead of" if offset_s > 0 else "behind"
            self._health.fail(
                "clock",
                f"is about {float(f'{abs(offset_s):.2g}'):,.0f} s {side} the twin's; "
                "polled readings are stamped with the twin's time",
            )
            return round((wall_s - offset_s) * 1e6)
        if offset_s is None and wall_s * 1e6 < max(EARLIEST_US, not_before_us - TOLERANCE_S * 1e6):
            self._health.fail(
                "clock",
                "is not set, or went back; polled readings wait in memory until the time is known",
            )
            return None
        self._health.recover("clock")
        return round(wall_s * 1e6)
