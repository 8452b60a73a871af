"""Telemetry and sweep records in JSON, from a file or from plain MQTT messages."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from heliotwin_edge.reader.arrays import Bools, Ints
from heliotwin_edge.reader.json_input.loading import JsonError, load_json
from heliotwin_edge.reader.json_input.values import read_numbers, read_times
from heliotwin_edge.reader.report import (
    BAD_TIME,
    BAD_VALUE,
    MALFORMED,
    OVER_LIMIT,
    UNKNOWN_ASSET,
    FileReport,
    quote,
)
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.values.assembly import Rows, assemble, is_asset, why_no_asset
from heliotwin_edge.reader.values.mapping import ASSET_NAMES, Binding, bind, list_unmapped
from heliotwin_edge.reader.values.names import Heading, Headings, split_unit
from heliotwin_edge.reader.values.numbers import Numbers
from heliotwin_edge.reader.values.plausibility import Plausibility
from heliotwin_edge.reader.zones import SKIPPED_TIME, LocalClock
from heliotwin_edge.records import Batch, Curve
from heliotwin_edge.wire.limits import MAX_SWEEP_POINTS

MAX_KEYS = 20_000
MAX_SHAPES = 2_000
_TIME_NAMES = ("timestamp", "time", "datetime", "ts")


@dataclass(frozen=True, eq=False)
class _Shape:
    """What the keys of a record mean. All are places among its values."""

    time: int | None
    asset: int | None
    sweep: tuple[int, int] | None
    bindings: list[Binding]
    fault: str | None


@dataclass
class Records:
    """Decoded records that wait to be read together, each with its place and time of arrival."""

    items: list[dict[str, Any]] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    arrived_us: list[int | None] = field(default_factory=list)
    batch: Batch = field(default_factory=Batch)


class RecordReader:
    """With `bare_sweeps`, a sweep needs neither time nor asset."""

    def __init__(self, settings: ReadSettings, report: FileReport, bare_sweeps: bool = False):
        self._settings, self._report, self._bare_sweeps = settings, report, bare_sweeps
        self._numbers = Numbers(settings.missing, marks={settings.decimal or "."})
        self._shapes: dict[tuple[str, ...], _Shape] = {}
        self.clock = LocalClock(report.name, settings.timezone or settings.site_zone)
        self.plausibility = Plausibility(settings)

    def add(self, records: Records, data: bytes, place: str, arrived_us: int | None = None) -> None:
        try:
            self.add_loaded(records, load_json(data), place, arrived_us)
        except JsonError as error:
            self._refuse(records.batch, error.reason, f"{place}: {error}")

    def add_loaded(
        self, records: Records, loaded: object, place: str, arrived_us: int | None = None
    ) -> None:
        """One record, or a list of them."""
        if isinstance(loaded, list) and _count_shapes(loaded) > MAX_SHAPES:
            cause = f"its records have over {MAX_SHAPES:,} different sets of keys"
            self._refuse(records.batch, OVER_LIMIT, f"{place}: {cause}")
            return
        for n, item in enumerate(loaded if isinstance(loaded, list) else [loaded], 1):
            where = place if item is loaded else f"{place}, record {n}"
            if not isinstance(item, dict):
                self._refuse(records.batch, MALFORMED, f"{where}: not a record of keys and values")
            elif len(item) > MAX_KEYS:
                self._refuse(records.batch, OVER_LIMIT, f"{where}: over {MAX_KEYS:,} keys")
            else:
                records.items.append(item)
                records.places.append(where)
                records.arrived_us.append(arrived_us)

    def read(self, records: Records) -> Batch:
        rows = [tuple(item.values()) for item in records.items]
        shapes = [
            self._shapes.get(keys := tuple(item)) or self._shape(keys) for item in records.items
        ]
        names = [
            (self._settings.asset or "") if shape.asset is None else _id(row[shape.asset])
            for row, shape in zip(rows, shapes, strict=True)
        ]
        index = {name: n for n, name in enumerate(dict.fromkeys(names))}
        asset, ids = np.array([index[name] for name in names], np.int64), list(index)
        time_us, valid = self._times(records, rows, shapes, asset, ids)
        groups: dict[_Shape, list[int]] = defaultdict(list)
        for n in np.flatnonzero(valid).tolist():
            if sweep := shapes[n].sweep:
                points = (rows[n][sweep[0]], rows[n][sweep[1]])
                self._add_curve(records, n, int(time_us[n]), names[n], points)
            if shapes[n].bindings:
                groups[shapes[n]].append(n)
        for shape, group in groups.items():
            self._add_readings(records, shape, group, rows, (time_us[group], asset[group], ids))
        return records.batch

    def _shape(self, keys: tuple[str, ...]) -> _Shape:
        settings = self._settings
        headings = Headings([Heading(key, split_unit(key)[1]) for key in keys])

        def find(*names: str | None) -> int | None:
            return next(
                (found[0] for name in names if name and (found := headings.find(name))), None
            )

        time, asset = (
            find(*settings.time_columns, *_TIME_NAMES),
            find(settings.asset_column, *ASSET_NAMES),
        )
        bindings = bind(headings, settings, self._report, has_assets=asset is not None)
        bound = [binding.column for binding in bindings]
        v, i = find("v"), find("i")
        sweep = (v, i) if v is not None and i is not None and v not in bound else None
        used = [each for each in (time, asset, *bound, *(sweep or ())) if each is not None]
        if len(self._report.unmapped) < MAX_KEYS:
            list_unmapped(headings, used, self._report)
        fault = None
        if time is None and not (sweep and self._bare_sweeps):
            fault = "it has no timestamp"
        elif not bindings and not sweep:
            others = ", ".join(quote(key) for n, key in enumerate(keys[:8]) if n not in used)
            fault = f"it has no known channel, nor `v` and `i`{others and f', only {others}'}"
            fault = "it names no asset" if asset is None else fault
        if len(self._shapes) >= MAX_SHAPES:
            self._shapes.clear()
        self._shapes[keys] = shape = _Shape(time, asset, sweep, bindings, fault)
        return shape

    def _times(
        self,
        records: Records,
        rows: Sequence[tuple[Any, ...]],
        shapes: Sequence[_Shape],
        asset: Ints,
        ids: list[str],
    ) -> tuple[Ints, Bools]:
        written = [
            0 if shape.time is None else row[shape.time]
            for row, shape in zip(rows, shapes, strict=True)
        ]

        def set_aside(which: Bools | Ints, cause: str) -> None:
            self._report.set_aside(
                records.batch,
                BAD_TIME,
                np.arange(len(rows))[which].tolist(),
                lambda n: f"{records.places[n]}: {quote(written[n])} {cause}",
            )

        faulty = [n for n, shape in enumerate(shapes) if shape.fault]
        self._report.set_aside(
            records.batch, MALFORMED, faulty, lambda n: f"{records.places[n]}: {shapes[n].fault}"
        )
        stamps = read_times(written, self._settings.date_order)
        time_us, valid = stamps.time_us, stamps.valid
        if not valid.all():
            valid[faulty] = True
            set_aside(~valid, "is not an ISO 8601 or Unix time (for 01/02/2024, set `date_order`)")
        valid[faulty] = False
        if len(local := np.flatnonzero(valid & ~stamps.zoned)):
            if (arrived_us := [records.arrived_us[n] for n in local.tolist()])[0] is None:
                time_us[local], skipped = self.clock.to_utc(time_us[local], asset[local], ids)
            else:
                arrived = np.array([each or 0 for each in arrived_us], np.int64)
                time_us[local], skipped = self.clock.nearest(time_us[local], arrived)
            set_aside(local[skipped], SKIPPED_TIME.format(zone=self.clock.zone))
            valid[local[skipped]] = False
        return time_us, valid

    def _add_readings(
        self,
        records: Records,
        shape: _Shape,
        group: list[int],
        rows: Sequence[tuple[Any, ...]],
        keys: tuple[Ints, Ints, list[str]],
    ) -> None:
        columns = list(zip(*(rows[n] for n in group), strict=True))
        values = {}
        for binding in shape.bindings:
            raw, bad = read_numbers(columns[binding.column], binding.channel, self._numbers)
            values[binding] = (binding.conversion(raw), bad)
        read = Rows(
            *keys,
            values,
            place=lambda row: records.places[group[row]],
            cell=lambda row, column: columns[column][row],
        )
        self.plausibility.watch(read)
        assemble(read, self._settings, self._report, records.batch)

    def _add_curve(
        self, records: Records, n: int, time_us: int, asset: str, points: tuple[Any, Any]
    ) -> None:
        v, i = points
        reason, cause = MALFORMED, ""
        if not self._bare_sweeps and not is_asset(asset, self._settings):
            reason, cause = UNKNOWN_ASSET, why_no_asset(asset, self._settings)
        elif not (isinstance(v, list) and isinstance(i, list) and v and i):
            cause = "`v` and `i` must be lists of numbers"
        elif max(len(v), len(i)) > MAX_SWEEP_POINTS:
            reason, cause = OVER_LIMIT, f"more points than the limit of {MAX_SWEEP_POINTS:,}"
        elif len(v) != len(i):
            cause = f"`v` has {len(v)} points and `i` has {len(i)}"
        else:
            values, bad = read_numbers(v + i, "", self._numbers)
            if not bad.any():
                both = values.reshape(2, -1)
                volts, amps = both[:, ~np.isnan(both).any(axis=0)]
                records.batch.curves.append(Curve(time_us, asset, volts.copy(), amps.copy()))
                return
            reason, cause = BAD_VALUE, f"{quote((v + i)[bad.argmax()])} in a sweep is not a number"
        self._refuse(records.batch, reason, f"{records.places[n]}: {cause}")

    def _refuse(self, batch: Batch, reason: str, detail: str) -> None:
        self._report.set_aside(batch, reason, [0], lambda _: detail)


def _count_shapes(items: list[object]) -> int:
    return len({tuple(item) for item in items if isinstance(item, dict)})


def _id(value: object) -> str:
    return "" if value is None else str(value).strip()
