"""When each asset's learning period runs."""

import numpy as np

from heliotwin.arrays import Bools, Ints
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.series import Series
from heliotwin.times import DAY_US, NEVER_US, SECOND_US


class Learning:
    def __init__(self, plant: Plant, memory: Memory, maintenance_until_us: Ints) -> None:
        """`maintenance_until_us` has a value an asset, and is kept up to date by its owner."""
        everything = range(len(plant.ids))
        self.length_us = int(plant.learn_days * DAY_US)
        self._started_us = memory.ints("learning.started", everything, -NEVER_US)
        self._maintenance_until_us = maintenance_until_us
        self._vouched_for = memory.ints("learning.vouched_for", everything)

    def note(self, rows: Series) -> None:
        """An asset's first reading starts its period. It starts again after a silence that began
        within it and outlasted it, as after a trial run or a reading with a stray date."""
        assets = rows.asset[rows.starts]
        waiting = self._started_us[assets] == -NEVER_US
        self._started_us[assets[waiting]] = rows.time_us[rows.starts[waiting]]
        back = np.flatnonzero(rows.dt_s > max(self.length_us, DAY_US) / SECOND_US)
        back = back[np.isfinite(rows.dt_s[back])]
        while len(back) and self.length_us:
            left_us = rows.time_us[back] - (rows.dt_s[back] * SECOND_US).astype(np.int64)
            again = self.covers(rows.asset[back], left_us)
            if not again.any():
                return
            np.maximum.at(self._started_us, rows.asset[back[again]], rows.time_us[back[again]])
            back = back[~again]

    def may_learn(self, assets: range, time_us: int) -> Bools:
        """What an asset does while it is being worked on is not how it runs."""
        return self._maintenance_until_us[assets.start : assets.stop] < time_us

    def restart(self, asset: int) -> None:
        """An operator says that the asset is sound: learn it anew, however far from design."""
        self._started_us[asset] = -NEVER_US
        self._vouched_for[asset] = 1

    def is_over(self, assets: range, time_us: int) -> Bools:
        return self._started_us[assets.start : assets.stop] + self.length_us <= time_us

    def covers(self, asset: Ints, time_us: Ints) -> Bools:
        """For each row, whether it is from before the end of its asset's period."""
        if not self.length_us:
            return np.zeros(len(asset), dtype=bool)
        return time_us - self.length_us <= self._started_us[asset]

    def is_vouched_for(self, assets: range) -> Bools:
        return np.not_equal(self._vouched_for[assets.start : assets.stop], 0)
