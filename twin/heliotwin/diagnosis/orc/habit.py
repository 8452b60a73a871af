"""How each ORC ran while it was learned: a baseline holds best near those conditions."""

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.channels import CHANNELS
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.orc.indicators import LEAST_LEARNING_S, MEMORY_S
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory

SENSORS = tuple(name for name in CHANNELS["orc"] if name != "running")
CONDITIONS = (*SENSORS, "lift_k")

_LOAD = [CONDITIONS.index(name) for name in ("lift_k", "m_hot_kg_s", "m_cold_kg_s", "speed_rpm")]
# A load within two standard deviations and this share of the usual one is familiar. Each further
# share widens every limit by its own size.
_FAMILIAR, _DOUBLING = 0.1, 0.25


class Habit:
    def __init__(self, memory: Memory, learning: Learning, assets: range) -> None:
        self._learning, self._assets = learning, assets
        shape = (len(CONDITIONS),)
        self._sum, self._square, self._weight = (
            memory.floats(f"orc.habit.{part}", assets, shape=shape)
            for part in ("sum", "square", "weight")
        )
        self._seconds = memory.floats("orc.habit.seconds", assets)
        self._strangeness = memory.floats("orc.habit.strangeness", assets)

    @property
    def usual(self) -> Floats:
        """Assets × `CONDITIONS`; NaN for a channel that was mostly absent."""
        present = self._weight > self._seconds[:, None] / 2
        return np.where(present, self._sum / np.maximum(self._weight, 1), np.nan)

    @property
    def is_known(self) -> Bools:
        return self._seconds >= LEAST_LEARNING_S

    @property
    def leeway(self) -> Floats:
        """A factor on every limit: 1 at familiar loads."""
        return 1 + self._strangeness / _DOUBLING

    def update(self, window: Window, means: Floats) -> None:
        """`means` is the window as assets × `CONDITIONS`."""
        running_s = window.weight_s["running"]
        over = self._learning.is_over(self._assets, window.end_us - 1)
        may_learn = self._learning.may_learn(self._assets, window.end_us)
        if (young := (running_s > 0) & ~(over & self.is_known) & may_learn).any():
            weight = (running_s * young)[:, None] * ~np.isnan(means)
            known = np.nan_to_num(means)
            self._sum += weight * known
            self._square += weight * known**2
            self._weight += weight
            self._seconds += running_s * young
        with np.errstate(all="ignore"):
            weight = self._weight[:, _LOAD]
            usual = self._sum[:, _LOAD] / weight
            spread = np.sqrt(np.maximum(self._square[:, _LOAD] / weight / usual**2 - 1, 0))
            beyond = np.abs(np.log(means[:, _LOAD] / usual)) - 2 * spread - _FAMILIAR
        now = np.where(np.isfinite(beyond), beyond, 0).max(axis=1, initial=0)
        # A gauge remembers a strange window for as long as this does.
        self._strangeness[:] = np.maximum(now, self._strangeness * np.exp(-running_s / MEMORY_S))

    def reset(self, local: int) -> None:
        for array in (self._sum, self._square, self._weight, self._seconds, self._strangeness):
            array[local] = 0
