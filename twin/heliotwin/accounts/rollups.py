"""Each asset's means over `storage.rollup_s`, weighted by the time that a row stands for.

Every asset has one open period, that of its latest reading, so the backlog of a gateway that was
away continues where it stopped. A period is sent once the asset or the site's clock has passed its
end, and again, whole, if a late row adds to it. A row from before its asset's open period belongs
to sums that are gone: it is sent as a rollup of its own, at its own time and marked `late`, so that
it overwrites nothing and is not lost.

Beside `COLUMNS`, a rollup has `covered_s`, the time that its rows stand for.
"""

import numpy as np

from heliotwin.accounts.rows import Runs, believable, period_start, select
from heliotwin.arrays import Floats, Ints
from heliotwin.channels import Kind
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.results import Periods, Results
from heliotwin.stream.rows import as_index
from heliotwin.times import NEVER_US, SECOND_US


def _with_expected(*names: str) -> tuple[str, ...]:
    return (*names, *(f"expected_{name}" for name in names))


COLUMNS: dict[Kind, tuple[str, ...]] = {
    "weather": ("dni_w_m2", "ghi_w_m2", "poa_w_m2", "t_air_c", "wind_m_s"),
    "tracker": ("pointing_error_deg",),
    "receiver": (
        *_with_expected("p_dc_w", "heat_w", "r_th_k_cm2_w", "t_cell_c"),
        *("t_in_c", "t_out_c", "flow_l_min", "flow_kg_s", "light_w"),
    ),
    "tank": ("t_top_c", "t_bottom_c"),
    "orc": (
        *_with_expected("p_el_w", "efficiency", "ua_evap_w_k", "ua_cond_w_k"),
        *("running", "heat_in_w", "t_hot_in_c", "t_cold_in_c", "load"),
    ),
}
_NOTHING_DUE_US = -NEVER_US


class Rollups:
    def __init__(self, plant: Plant, memory: Memory) -> None:
        self._kinds = {
            kind: _KindRollups(kind, assets, plant.storage.rollup_s * SECOND_US, memory)
            for kind, assets in plant.assets.items()
            if assets
        }

    def update(self, results: list[Results], clock_us: int | None) -> dict[Kind, Periods]:
        """Add the fresh rows, and return the periods that are over and have changed."""
        finished = {}
        for kind, rollups in self._kinds.items():
            parts = []
            for rows in results:
                if rows.kind == kind and rows.fresh.any():
                    parts += rollups.add(believable(select(rows, rows.fresh)))
            parts += rollups.take_due(NEVER_US if clock_us is None else clock_us)
            if parts:
                finished[kind] = _concatenate(parts)
        return finished

    def flush(self) -> dict[Kind, Periods]:
        """The unfinished periods too, for the end of a stream. They stay open."""
        return self.update([], _NOTHING_DUE_US - 1)


class _KindRollups:
    def __init__(self, kind: Kind, assets: range, period_us: int, memory: Memory) -> None:
        def floats(name: str) -> Floats:
            return memory.floats(f"rollup.{kind}.{name}", assets, outlives_redesign=True)

        def ints(name: str, fill: int) -> Ints:
            return memory.ints(f"rollup.{kind}.{name}", assets, fill, outlives_redesign=True)

        self._offset = assets.start
        self._period_us = period_us
        self._start_us = ints("start_us", NEVER_US)
        self._due_us = ints("due_us", _NOTHING_DUE_US)
        self._covered_s = floats("covered_s")
        # A column's sum of value × time, and the time for which it was known.
        self._sums = {name: (floats(name), floats(f"{name}.s")) for name in COLUMNS[kind]}

    def add(self, rows: Results) -> list[Periods]:
        late = rows.time_us < self._start_us[rows.asset - self._offset]
        parts = [self._singly(select(rows, late))] if late.any() else []
        if not late.all():
            parts += self._add_in_order(select(rows, ~late))
        return parts

    def take_due(self, clock_us: int) -> list[Periods]:
        return self._take(np.flatnonzero(self._due_us <= clock_us))

    def _add_in_order(self, rows: Results) -> list[Periods]:
        runs = Runs.of(rows.asset - self._offset, period_start(rows.time_us, self._period_us))
        assets = runs.asset[runs.first]
        own = as_index(assets)
        parts = self._close(assets[runs.start_us[runs.first] != self._start_us[own]])
        passed = np.ones(len(runs.asset), dtype=bool)
        passed[runs.last] = False
        over = np.flatnonzero(passed)

        def accumulate(kept: Floats, column: Floats | None) -> Floats:
            """Carry `kept` through the runs; return the sums of those that are over."""
            if not len(over):
                if column is not None:
                    kept[own] += column if runs.first_row is None else runs.sum(column)
                return kept[:0]
            sums = np.zeros(len(runs.asset)) if column is None else runs.sum(column)
            sums[runs.first] += kept[own]
            kept[own] = sums[runs.last]
            return sums[over]

        values = {"covered_s": accumulate(self._covered_s, rows.span_s)}
        for name, (total, known_s) in self._sums.items():
            weighted, span_s = _weigh(rows.values.get(name), rows.span_s)
            sums = accumulate(total, weighted), accumulate(known_s, span_s)
            if len(over):
                values[name] = _mean(*sums)
        if len(over):
            parts.append(Periods(runs.start_us[over], values, runs.asset[over] + self._offset))
        self._start_us[own] = runs.start_us[runs.last]
        self._due_us[own] = runs.start_us[runs.last] + self._period_us
        return parts

    def _close(self, assets: Ints) -> list[Periods]:
        if not len(assets):
            return []
        parts = self._take(assets[self._due_us[assets] != _NOTHING_DUE_US])
        own = as_index(assets)
        self._covered_s[own] = 0
        for total, known_s in self._sums.values():
            total[own] = known_s[own] = 0
        return parts

    def _take(self, assets: Ints) -> list[Periods]:
        if not len(assets):
            return []
        own = as_index(assets)
        self._due_us[own] = _NOTHING_DUE_US
        values = {"covered_s": self._covered_s[assets]}
        for name, (total, known_s) in self._sums.items():
            values[name] = _mean(total[own], known_s[own])
        return [Periods(self._start_us[assets], values, assets + self._offset)]

    def _singly(self, rows: Results) -> Periods:
        values = {name: rows.values[name] for name in self._sums if name in rows.values}
        values |= {"covered_s": rows.span_s, "late": np.ones(len(rows))}
        # A row on the very start of its period steps aside from that period's mean.
        return Periods(rows.time_us + (rows.time_us % self._period_us == 0), values, rows.asset)


def _weigh(column: Floats | None, span_s: Floats) -> tuple[Floats | None, Floats | None]:
    if column is None:
        return None, None
    known = np.isfinite(column)
    if known.all():
        return column * span_s, span_s
    return np.where(known, column, 0.0) * span_s, span_s * known


def _mean(total: Floats, known_s: Floats) -> Floats:
    mean = np.full(len(total), np.nan)
    np.divide(total, known_s, out=mean, where=known_s > 0)
    return mean


def _concatenate(parts: list[Periods]) -> Periods:
    if len(parts) == 1:
        return parts[0]
    names = dict.fromkeys(name for part in parts for name in part.values)
    return Periods(
        start_us=np.concatenate([part.start_us for part in parts]),
        values={
            name: np.concatenate(
                [part.values.get(name, np.full(len(part.start_us), np.nan)) for part in parts]
            )
            for name in names
        },
        asset=np.concatenate([part.asset for part in parts if part.asset is not None]),
    )
