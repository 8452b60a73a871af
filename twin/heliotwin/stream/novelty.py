"""Tells each asset's next readings from those that fill a gap, and from repeats."""

from dataclasses import dataclass, replace

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.channels import Kind
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.rows import Rows, concatenate, latest_before, sort_and_merge
from heliotwin.stream.series import Series, series_of
from heliotwin.times import NEVER_US, SECOND_US

# Past this the oldest gaps are forgotten, and a reading that fills one is stored but not counted.
MAX_GAPS = 200_000
MAX_CADENCE_S = 3600.0
_GAP_PERIODS = 1.5


@dataclass(frozen=True)
class Sorted:
    """`current` rows are judged; `backfill` gets expectations only; `repeats` are just stored."""

    current: Series
    # How often the asset usually reports, as of each current row; NaN until that is known.
    cadence_s: Floats
    backfill: Series
    repeats: Rows


class Novelty:
    """Remembers the time that each asset's readings cover, as its ends and the gaps between."""

    def __init__(self, plant: Plant, memory: Memory, kind: Kind) -> None:
        self._memory, self._name = memory, f"seen.{kind}"
        self._assets = assets = plant.assets[kind]
        self._period_s = plant.sample_period_s
        self.first_us = memory.ints(
            f"{self._name}.first", assets, -NEVER_US, outlives_redesign=True
        )
        self.last_us = memory.ints(f"{self._name}.last", assets, NEVER_US, outlives_redesign=True)
        self._dt_s = memory.floats(f"{self._name}.dt", assets, np.inf, outlives_redesign=True)
        # A gap starts after `time_us`. The others are readings since taken outside the cover.
        self._gaps = sort_and_merge(memory.rows(f"{self._name}.gaps"))
        self._filled = memory.rows(f"{self._name}.filled")

    def sort(self, rows: Rows, clock_us: int) -> Sorted:
        local = rows.asset - self._assets.start
        is_current = (rows.time_us > self.last_us[local]) & (rows.time_us <= clock_us)
        others = rows.take(~is_current)
        is_new = self._take_backfill(others)
        backfill = series_of(others.take(is_new), self._assets.start)
        backfill = replace(backfill, span_s=np.minimum(backfill.dt_s, self._period_s))
        current, cadence_s = self._take_current(rows.take(is_current))
        return Sorted(current, cadence_s, backfill, others.take(~is_new))

    def save(self) -> None:
        self._memory.keep_rows(f"{self._name}.gaps", self._gaps)
        self._memory.keep_rows(f"{self._name}.filled", self._filled)

    def _take_current(self, rows: Rows) -> tuple[Series, Floats]:
        # Its intervals are filled in below.
        series = Series.over(rows, self._assets.start, np.empty(0), np.empty(0))
        before_us = series.previous(rows.time_us, self.last_us)
        dt_s = np.where(before_us == NEVER_US, np.inf, (rows.time_us - before_us) / SECOND_US)
        earlier_dt_s = series.previous(dt_s, self._dt_s)
        opening = before_us == NEVER_US
        self.first_us[series.local[opening]] = rows.time_us[opening]

        usual_s = np.where(earlier_dt_s <= MAX_CADENCE_S, earlier_dt_s, 0)
        is_gap = dt_s > _GAP_PERIODS * np.maximum(self._period_s, usual_s)
        # Any interval with room for a reading may yet be filled.
        roomy = ~opening & (dt_s > _GAP_PERIODS * self._period_s)
        if roomy.any():
            gaps = Rows(before_us[roomy], rows.asset[roomy], {"length_s": dt_s[roomy]})
            self._gaps = _newest(concatenate([self._gaps, gaps]))

        cadence_s = np.minimum(dt_s, earlier_dt_s)
        cadence_s[np.isinf(cadence_s)] = np.nan
        span_s = np.where(is_gap, self._period_s, dt_s)
        return replace(series, dt_s=dt_s, span_s=span_s), cadence_s

    def _take_backfill(self, rows: Rows) -> Bools:
        if not len(rows):
            return np.empty(0, dtype=bool)
        local = rows.asset - self._assets.start
        is_new = (rows.time_us < self.first_us[local]) | (rows.time_us > self.last_us[local])
        if len(self._gaps):
            gaps = sort_and_merge(self._gaps)
            gap = latest_before(gaps, rows.asset, rows.time_us - 1)
            into_s = (rows.time_us - gaps.time_us[gap]) / SECOND_US
            is_new |= (gap >= 0) & (into_s < gaps.values["length_s"][gap])
        if is_new.any() and len(self._filled):
            filled = sort_and_merge(self._filled)
            match = latest_before(filled, rows.asset, rows.time_us)
            is_new &= (match < 0) | (filled.time_us[match] != rows.time_us)
        taken = Rows(rows.time_us[is_new], rows.asset[is_new], {})
        self._filled = _newest(concatenate([self._filled, taken]))
        return is_new


def _newest(rows: Rows) -> Rows:
    return rows.take(slice(-MAX_GAPS, None))
