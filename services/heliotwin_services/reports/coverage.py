"""How much of the time the readings cover, and where they leave gaps."""

from dataclasses import dataclass

import numpy as np

from heliotwin.accounts.ledger import PERIOD_US
from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.channels import KINDS, Kind
from heliotwin.physics.sun import sun_position
from heliotwin.plant.plant import Plant
from heliotwin.times import HOUR_US, SECOND_US
from heliotwin_services.reports.records import Records

# Many plants never wire these up, and no energy is missed for that.
_OPTIONAL_KINDS = ("tracker", "tank")


@dataclass(frozen=True)
class Gap:
    """No asset of these kinds reported."""

    start_us: int
    stop_us: int
    daylight_h: float
    kinds: tuple[Kind, ...]


class Coverage:
    """Time after `now_us` is not missing: it has yet to come."""

    def __init__(self, plant: Plant, records: Records, now_us: int) -> None:
        self._plant, self._records = plant, records
        period, site = records.period, plant.site
        passed_us = max(now_us // PERIOD_US * PERIOD_US, int(records.start_us[-1]) + PERIOD_US)
        self.until_us = min(period.stop_us, passed_us)
        self._slots_us = np.arange(period.start_us, self.until_us, PERIOD_US)
        sun = sun_position(self._slots_us + PERIOD_US // 2, site.latitude, site.longitude)
        self._is_day: Bools = sun.elevation_deg > 0
        present = [kind for kind in KINDS if plant.assets[kind]]
        self.never_reported = [kind for kind in present if f"{kind}_h" not in records.totals]
        self.kinds = [
            kind
            for kind in present
            if kind not in _OPTIONAL_KINDS or kind not in self.never_reported
        ]

    def shares(self, edges_us: Ints) -> dict[str, Floats]:
        """For each interval; NaN for one that has yet to come, or has no daylight."""
        slot = np.searchsorted(self._slots_us, self._records.start_us)
        interval = np.searchsorted(edges_us, self._slots_us, side="right") - 1
        count = len(edges_us) - 1

        def share(kind: Kind, counts: Bools) -> Floats:
            hours = np.nan_to_num(self._records.column(f"{kind}_h")) / len(self._plant.assets[kind])
            covered_h = np.bincount(interval[slot], hours * counts[slot], count)
            due_h = np.bincount(interval, counts * (PERIOD_US / HOUR_US), count)
            return np.minimum(covered_h / np.where(due_h > 0, due_h, np.nan), 1)

        sizes = [len(self._plant.assets[kind]) for kind in self.kinds]
        always = {kind: share(kind, np.ones_like(self._is_day)) for kind in self.kinds}
        by_day = [share(kind, self._is_day) for kind in self.kinds]
        return {
            "coverage": np.average(list(always.values()), axis=0, weights=sizes),
            "daylight_coverage": np.average(by_day, axis=0, weights=sizes),
            **{f"{kind}_coverage": each for kind, each in always.items()},
        }

    def gaps(self) -> list[Gap]:
        """In order of time. A gap is longer than five minutes, and than one sample."""
        kinds_by_span: dict[tuple[int, int], list[Kind]] = {}
        for kind in self.kinds:
            for span_us in self._silences(kind):
                kinds_by_span.setdefault(span_us, []).append(kind)
        daylight_h = np.cumsum(np.r_[0, self._is_day]) * (PERIOD_US / HOUR_US)
        return [
            Gap(*span_us, np.ptp(daylight_h[self._slots_us.searchsorted(span_us)]), tuple(kinds))
            for span_us, kinds in sorted(kinds_by_span.items())
        ]

    def _silences(self, kind: Kind) -> list[tuple[int, int]]:
        heard_us = self._records.start_us[self._records.column(f"{kind}_h") > 0]
        step_us = max(PERIOD_US, round(self._plant.sample_period_s * SECOND_US))
        if len(heard_us) > 2:
            # Some loggers keep a slower pace than the plant's.
            step_us = max(step_us, min(int(np.median(np.diff(heard_us))), HOUR_US))
        start_us = np.r_[self._records.period.start_us, heard_us + step_us]
        stop_us = np.r_[heard_us, self.until_us]
        silent = stop_us - start_us >= max(step_us, 2 * PERIOD_US)
        return list(zip(start_us[silent].tolist(), stop_us[silent].tolist(), strict=True))
