"""Joins the channels of one asset that come from different sources a few seconds apart."""

import numpy as np

from heliotwin.channels import CHANNELS, Kind
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.series import Series
from heliotwin.times import NEVER_US, SECOND_US


class Hold:
    """A value stands for less than one sample period, so a missing sample stays missing."""

    def __init__(self, plant: Plant, memory: Memory, kind: Kind) -> None:
        assets, names = plant.assets[kind], CHANNELS[kind]
        self._reach_us = 0.98 * plant.sample_period_s * SECOND_US
        # An asset starts to be held from its first two rows within one period.
        self._comes_in_parts = memory.ints(f"hold.{kind}", assets)
        self._value = {name: memory.floats(f"hold.{kind}.{name}", assets, np.nan) for name in names}
        self._time_us = {
            name: memory.ints(f"hold.{kind}.{name}.time", assets, NEVER_US) for name in names
        }

    def fill(self, rows: Series) -> Series:
        close = rows.dt_s * SECOND_US < self._reach_us
        if not len(rows) or not (close.any() or self._comes_in_parts.any()):
            return rows
        in_parts = rows.hold(close, close, self._comes_in_parts) > 0
        values = dict(rows.values)
        for name, last_value in self._value.items():
            if name not in values and np.isnan(last_value).all():
                continue
            column = rows.column(name)
            given = in_parts & ~np.isnan(column)
            held = rows.hold(column, given, last_value)
            age_us = rows.time_us - rows.hold(rows.time_us, given, self._time_us[name])
            values[name] = np.where(in_parts & (age_us < self._reach_us), held, column)
        return rows.with_values(values)
