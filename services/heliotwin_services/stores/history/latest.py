"""The newest reading of every asset of one kind, held in memory."""

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.times import NEVER_US


class Latest:
    """Arrays have a row for each of `assets`; `time_us` is NEVER_US for one not yet heard."""

    def __init__(self, assets: range) -> None:
        self.assets = assets
        self.time_us: Ints = np.full(len(assets), NEVER_US)
        self.values: dict[str, Floats] = {}

    def update(self, time_us: Ints, asset: Ints, values: dict[str, Floats]) -> None:
        """Rows are sorted by asset and then time. A repeat adds to the reading that it repeats."""
        if len(asset) == 0:
            return
        rows = np.flatnonzero(np.r_[np.diff(asset) != 0, True])
        rows = rows[time_us[rows] >= self.time_us[asset[rows] - self.assets.start]]
        places = asset[rows] - self.assets.start
        is_repeat = time_us[rows] == self.time_us[places]
        self.time_us[places] = time_us[rows]
        for name in values.keys() - self.values.keys():
            self.values[name] = np.full(len(self.assets), np.nan)
        for name, column in self.values.items():
            new = values[name][rows] if name in values else np.nan
            column[places] = np.where(is_repeat & np.isnan(new), column[places], new)

    def part(self, assets: Ints) -> tuple[Ints, dict[str, Floats]]:
        places = assets - self.assets.start
        return self.time_us[places], {name: each[places] for name, each in self.values.items()}
