"""Sorts incoming readings by kind of asset, and sets aside those that cannot be placed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np

from heliotwin.arrays import Bools, Ints
from heliotwin.channels import CHANNELS, KINDS, Kind
from heliotwin.plant.plant import Plant
from heliotwin.readings import Readings, Sweep
from heliotwin.results import Rejection
from heliotwin.stream.rows import Rows
from heliotwin.times import DAY_US, to_iso

# A clock that was never set counts from 1970.
EARLIEST_US = 365 * DAY_US
LATEST_US = 230 * 365 * DAY_US
# More than any mistake of time zone.
MAX_AHEAD_US = DAY_US
_ROLLS_KEPT = 3


@dataclass
class Admitted:
    rows: dict[Kind, list[Rows]] = field(default_factory=lambda: {kind: [] for kind in KINDS})
    sweeps: list[Sweep] = field(default_factory=list)
    gateways: list[tuple[str, Rows]] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)

    def set_aside(self, bad: Bools, reason: str, detail: Callable[[int], str]) -> None:
        if bad.any():
            self.rejections.append(Rejection(reason, detail(int(bad.argmax())), int(bad.sum())))


class Roll:
    """Numbers assets by their ids. A gateway sends the same long lists again and again."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._known: dict[tuple[str, int], tuple[list[str], Ints]] = {}
        self._size = 0

    def numbers(self, ids: Sequence[str]) -> Ints:
        """Indices into `Plant.ids`, or -1."""
        ids, key = list(ids), (ids[0], len(ids))
        if key not in self._known or self._known[key][0] != ids:
            if self._size > _ROLLS_KEPT * len(self.plant.ids):
                self._known, self._size = {}, 0
            numbers = np.fromiter(map(self.plant.index.get, ids, repeat(-1)), np.int64, len(ids))
            self._known[key] = ids, numbers
            self._size += len(ids)
        return self._known[key][1]


def admit(
    roll: Roll, readings: Sequence[Readings], sweeps: Sequence[Sweep], now_us: int | None
) -> Admitted:
    plant = roll.plant
    latest_us = LATEST_US if now_us is None else now_us + MAX_AHEAD_US
    admitted = Admitted()
    for each in readings:
        if len(each):
            _admit_readings(roll, each, latest_us, admitted)
    for sweep in sweeps:
        if plant.index.get(sweep.asset, -1) not in plant.assets["receiver"]:
            detail = f"a sweep of {sweep.asset[:80]!r}, which is not a receiver of the plant file"
            admitted.rejections.append(Rejection("unknown asset", detail))
        elif not EARLIEST_US <= sweep.time_us <= latest_us:
            admitted.rejections.append(
                Rejection("out of time", _out_of_time(sweep.asset, sweep.time_us))
            )
        else:
            admitted.sweeps.append(sweep)
    return admitted


def _admit_readings(roll: Roll, readings: Readings, latest_us: int, admitted: Admitted) -> None:
    def name(row: int) -> str:
        return readings.asset_ids[int(readings.asset[row])][:80]

    plant, asset = roll.plant, roll.numbers(readings.asset_ids)[readings.asset]
    unknown = asset < 0
    admitted.set_aside(unknown, "unknown asset", lambda n: f"{name(n)!r} is not in the plant file")
    untimely = ~unknown & ((readings.time_us < EARLIEST_US) | (readings.time_us > latest_us))
    admitted.set_aside(
        untimely, "out of time", lambda n: _out_of_time(name(n), int(readings.time_us[n]))
    )
    placed = ~unknown & ~untimely
    everything = Rows(readings.time_us, asset, dict(readings.values))
    for kind, assets in plant.assets.items():
        of_kind = placed & (asset >= assets.start) & (asset < assets.stop)
        if of_kind.any():
            admitted.rows[kind].append(_own_channels(plant, kind, everything, of_kind, admitted))
    if readings.gateway:
        admitted.gateways.append((readings.gateway, Rows(readings.time_us, asset, {}).take(placed)))


def _own_channels(
    plant: Plant, kind: Kind, everything: Rows, of_kind: Bools, admitted: Admitted
) -> Rows:
    own = {name: column for name, column in everything.values.items() if name in CHANNELS[kind]}
    rows = Rows(everything.time_us, everything.asset, own).take(of_kind)
    values = {}
    has_value = np.zeros(len(rows), dtype=bool)
    for name, column in rows.values.items():
        finite = np.isfinite(column)
        if finite.any():
            values[name] = column if finite.all() else np.where(finite, column, np.nan)
            has_value |= finite
    admitted.set_aside(
        ~has_value,
        "no values",
        lambda n: f"{plant.ids[rows.asset[n]]} at {to_iso(rows.time_us[n])} has no {kind} channel",
    )
    return Rows(rows.time_us, rows.asset, values).take(has_value)


def _out_of_time(asset: str, time_us: int) -> str:
    if time_us < EARLIEST_US:
        return f"{asset} is dated before 1971: is its clock set?"
    when = to_iso(time_us) if time_us <= LATEST_US else "centuries ahead"
    return f"{asset} is dated {when}, over a day in the future"
