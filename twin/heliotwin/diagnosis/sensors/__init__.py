"""Checks on the sensors themselves, which come before any on the equipment."""

import numpy as np

from heliotwin.alarms.finding import Verdicts
from heliotwin.channels import Kind
from heliotwin.diagnosis.sensors.hold import Hold
from heliotwin.diagnosis.sensors.limits import LimitCheck, without_impossible
from heliotwin.diagnosis.sensors.stuck import StuckCheck
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.series import Series

__all__ = ["SensorMonitor", "without_impossible"]


class SensorMonitor:
    def __init__(self, plant: Plant, memory: Memory, kind: Kind) -> None:
        self._limits = LimitCheck(plant, memory, kind)
        self._stuck = StuckCheck(plant, memory, kind)
        self._hold = Hold(plant, memory, kind)

    def screen(self, rows: Series, clock_us: int, verdicts: Verdicts) -> Series:
        """The rows as the diagnosis may use them: without impossible or frozen values, and with
        the channels that came separately a moment before."""
        rows = self._limits.screen(rows, verdicts)
        frozen = self._stuck.screen(rows, clock_us, verdicts)
        masked = {name: np.where(mask, np.nan, rows.values[name]) for name, mask in frozen.items()}
        return self._hold.fill(rows.with_values(rows.values | masked))
