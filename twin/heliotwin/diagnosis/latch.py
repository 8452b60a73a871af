"""Turns evidence into raised and cleared, with separate levels and delays for each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from heliotwin.alarms.finding import Check, Finding, Recovery, Story, Verdicts
from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.memory import Memory
from heliotwin.stream.series import Series
from heliotwin.times import HOUR_US, NEVER_US

# How often a slow fault's evidence and loss are brought up to date.
_REFRESH_US = 3 * HOUR_US


class _State:
    def __init__(self, memory: Memory, check: Check, assets: range) -> None:
        self.check, self._first = check, assets.start
        self._active = memory.ints(f"{check.name}.active", assets)
        self._against = memory.floats(f"{check.name}.against", assets)
        self._in_favour = memory.floats(f"{check.name}.in_favour", assets)
        # When the evidence against the asset began.
        self.since_us = memory.ints(f"{check.name}.since", assets, NEVER_US)

    @property
    def active(self) -> Bools:
        return np.not_equal(self._active, 0)

    @property
    def is_stirring(self) -> bool:
        """Whether any asset is in alarm, or has evidence against it."""
        return bool(self._active.any() or self._against.any())

    def reset(self, local: int | Ints) -> None:
        self._active[local] = self._against[local] = self._in_favour[local] = 0
        self.since_us[local] = NEVER_US


class Latch(_State):
    """For slow faults, updated once a window. Time without evidence counts for neither side."""

    def __init__(
        self,
        memory: Memory,
        check: Check,
        assets: range,
        raise_after_s: float,
        clear_after_s: float,
    ) -> None:
        super().__init__(memory, check, assets)
        self._raise_after_s, self._clear_after_s = raise_after_s, clear_after_s
        self._told_us = memory.ints(f"{check.name}.told", assets, NEVER_US)

    @property
    def suspect(self) -> Bools:
        """Active, or gathering evidence to be."""
        return self.active | (self._against > 0)

    def update(
        self,
        time_us: int,
        bad: Bools,
        good: Bools,
        weight_s: Floats,
        verdicts: Verdicts,
        ready: Bools | None = None,
    ) -> Ints:
        """Add any recovery to `verdicts`, and return the assets (local) to raise or bring up to
        date: pass them to `report`. One that is not `ready` keeps its evidence and waits."""
        seen = weight_s > 0
        bad = bad & seen
        if not (bad.any() or self.is_stirring):
            return np.empty(0, dtype=np.int64)
        active = self.active
        self.since_us[bad & ~active & (self._against == 0)] = time_us
        self._against[:] = np.where(bad, self._against + weight_s, self._against * ~seen)
        self._in_favour[:] = np.where(
            good & seen, self._in_favour + weight_s, self._in_favour * ~seen
        )
        cleared = np.flatnonzero(active & (self._in_favour >= self._clear_after_s))
        if len(cleared):
            self.reset(cleared)
            verdicts.append(Recovery(time_us, self.check, cleared + self._first))
        due = np.where(
            active, time_us - self._told_us >= _REFRESH_US, self._against >= self._raise_after_s
        )
        told = np.flatnonzero(bad & due if ready is None else bad & due & ready)
        self._active[told], self._told_us[told] = 1, time_us
        return told

    def report(
        self,
        time_us: int,
        local: Ints,
        cause: str | None,
        loss_w: Floats,
        tell: Callable[[int], Story],
    ) -> Finding:
        return Finding(time_us, self.check, local + self._first, cause, loss_w, tell)


@dataclass(frozen=True)
class Tripped:
    """`active` and `since_us` have a value a row. `told` holds the positions of the rows that
    raise an alarm or bring an open one up to date: pass them to `Trip.report`."""

    active: Bools
    since_us: Ints
    told: Ints


class Trip(_State):
    """For what cannot wait, updated at every row."""

    def __init__(self, memory: Memory, check: Check, assets: range) -> None:
        super().__init__(memory, check, assets)
        self._bad_hour = memory.ints(f"{check.name}.hour", assets)

    def update(
        self,
        rows: Series,
        bad: Floats | Bools,
        good: Floats | Bools,
        needed: tuple[float, float],
        verdicts: Verdicts,
    ) -> Tripped:
        """`bad` and `good` weigh each row. A run of bad that adds up to `needed[0]` raises, and a
        run of good that reaches `needed[1]` clears. A row that is neither breaks no run."""
        is_bad, is_good = bad > 0, good > 0
        if not (is_bad.any() or self.is_stirring):
            return Tripped(is_bad, rows.time_us, np.empty(0, dtype=np.int64))
        against_before, was_active = self._against.copy(), self._active.copy()
        # Rounded, since a sum's last digit depends on where the rows were cut.
        against = rows.running_sum(bad.astype(np.float64), is_good, self._against).round(6)
        in_favour = rows.running_sum(good.astype(np.float64), is_bad, self._in_favour).round(6)
        on = against >= needed[0]
        active = rows.hold(on, on | (in_favour >= needed[1]), self._active) > 0
        before = rows.previous(active, was_active) > 0
        begins = is_bad & ~before & (rows.previous(against, against_before) < 1e-6)
        since_us = rows.hold(rows.time_us, begins, self.since_us)
        for time_us, cleared in by_time(rows, np.flatnonzero(before & ~active)):
            verdicts.append(Recovery(time_us, self.check, rows.asset[cleared]))
        # What a fault costs goes with the light, so its first bad row of each hour renews it.
        hour_before = self._bad_hour.copy()
        hour = rows.hold(rows.time_us // HOUR_US, is_bad, self._bad_hour)
        renewed = hour != rows.previous(hour, hour_before)
        return Tripped(active, since_us, np.flatnonzero(active & (~before | renewed)))

    def report(
        self,
        rows: Series,
        told: Ints,
        cause: str | None,
        loss_w: Floats,
        tell: Callable[[int], Story],
    ) -> Iterator[Finding]:
        """Here `loss_w` has a value a row, and `tell` takes a row's position."""
        for time_us, at in by_time(rows, told):
            yield Finding(
                time_us, self.check, rows.asset[at], cause, loss_w[at], _through(at, tell)
            )


def by_time(rows: Series, positions: Ints) -> Iterator[tuple[int, Ints]]:
    if not len(positions):
        return
    positions = positions[np.argsort(rows.time_us[positions], kind="stable")]
    times_us, starts = np.unique(rows.time_us[positions], return_index=True)
    yield from zip(times_us.tolist(), np.split(positions, starts)[1:], strict=True)


def _through(positions: Ints, tell: Callable[[int], Story]) -> Callable[[int], Story]:
    return lambda number: tell(int(positions[number]))
