"""Turns the engine's steps into lines. The same step always gives the same points."""

import time
import weakref
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from heliotwin.accounts.rows import select
from heliotwin.alarms.alarm import Alarm
from heliotwin.arrays import Floats
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.plant.plant import Plant
from heliotwin.results import Rejection, Step
from heliotwin.times import SECOND_US
from heliotwin_services.stores.influx.alarm_points import AlarmPoints
from heliotwin_services.stores.influx.lines import BATCH_LINES, Value, line, series_keys, table
from heliotwin_services.stores.influx.sweep_points import curve_lines, summary_line

Gateways = Mapping[str, Mapping[str, Value]]


class Points:
    """Each method gives batches of at most `BATCH_LINES` lines."""

    def __init__(self, plant: Plant, alarms: Iterable[Alarm] = ()) -> None:
        self._site = site = plant.site.id
        self._rolls_up = plant.storage.receivers == "rollup"
        self._keys = series_keys(plant.ids, f",site={site}")
        self._rollup_keys = series_keys(
            plant.ids if self._rolls_up else (), f",resolution=rollup,site={site}"
        )
        self._alarms = AlarmPoints(plant, alarms)
        self._envelopes = _envelopes(plant)
        self._data_time_us: int | None = None
        self._rejected: Counter[str] = Counter()  # at that time
        self._summarised: tuple[weakref.ref[Step], list[bytes]] | None = None

    def readings(self, step: Step) -> Iterator[bytes]:
        """The bulk: a point a reading, rollups and sweeps."""
        for rows in step.results:
            if self._rolls_up and rows.kind == "receiver":
                rows = select(rows, rows.alarm_kind >= 0)
            values = rows.values
            if rows.kind == "orc":
                values = values | {name: each[rows.asset] for name, each in self._envelopes.items()}
            yield from table(f"{rows.kind},asset", self._keys[rows.asset], rows.time_us, values)
        means = step.rollups.get("receiver")
        if self._rolls_up and means is not None and means.asset is not None:
            keys = self._rollup_keys[means.asset]
            yield from table("receiver,asset", keys, means.start_us, means.values)
        yield from _batched(summary_line(self._site, sweep) for sweep in step.sweeps)
        drawn = [sweep for sweep in step.sweeps if sweep.analysis.kinks or not self._rolls_up]
        yield from curve_lines(self._site, drawn)

    def summaries(self, step: Step) -> list[bytes]:
        """The little that overviews read: totals, alarms and rejections."""
        # These move our own state on, so a step that is written again gets its first answer.
        if self._summarised is None or self._summarised[0]() is not step:
            self._summarised = weakref.ref(step), list(self._summarise(step))
        return self._summarised[1]

    def health(
        self,
        now_us: int,
        twin: Mapping[str, Value],
        last_input_us: int | None,
        gateways: Gateways,
    ) -> Iterator[bytes]:
        silent_s = None if last_input_us is None else (now_us - last_input_us) / SECOND_US
        site, time_ns = {"site": self._site}, now_us * 1000
        lines = [line("twin", site, {**twin, "silent_s": silent_s}, time_ns)]
        for name, status in gateways.items():
            lines.append(line("gateway", site | {"gateway": name}, status, time_ns))
        return _batched([*lines, *self._alarms.repeat_if_silent(now_us)])

    def _summarise(self, step: Step) -> Iterator[bytes]:
        periods_us = []
        if step.totals is not None:
            periods_us = step.totals.start_us.tolist()
            keys = series_keys([self._site]).repeat(len(periods_us))
            yield from table("site_totals,site", keys, step.totals.start_us, step.totals.values)
        yield from _batched(self._alarms.lines(step.events, periods_us))
        latest_us = max(
            (int(rows.time_us.max()) for rows in step.results if len(rows)), default=None
        )
        if latest_us is not None and (self._data_time_us is None or latest_us > self._data_time_us):
            self._data_time_us, self._rejected = latest_us, Counter()
        yield from _batched(self._rejections(step.rejections))

    def _rejections(self, rejections: Sequence[Rejection]) -> Iterator[bytes]:
        """A rejected row has no time to trust, so it is counted at that of the latest good one."""
        time_ns = time.time_ns() if self._data_time_us is None else self._data_time_us * 1000
        for rejection in rejections:
            self._rejected[rejection.reason] += rejection.count
        for reason, detail in {item.reason: item.detail for item in rejections}.items():
            fields: dict[str, Value] = {"rows": self._rejected[reason], "detail": detail}
            yield line("rejected", {"site": self._site, "reason": reason}, fields, time_ns)
        if self._data_time_us is None:
            self._rejected.clear()


def _envelopes(plant: Plant) -> dict[str, Floats]:
    """Each ORC's source range, by asset index: a dashboard cannot read the plant file."""
    low_c, high_c = np.full((2, len(plant.ids)), np.nan)
    for design, assets in plant.designs(OrcDesign):
        low_c[assets], high_c[assets] = design.source_range_c
    return {"source_min_c": low_c, "source_max_c": high_c}


def _batched(lines: Iterable[bytes]) -> Iterator[bytes]:
    remaining = filter(None, lines)
    while batch := b"".join(islice(remaining, BATCH_LINES)):
        yield batch
