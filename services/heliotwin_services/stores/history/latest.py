"""The newest reading of every asset of one kind, held in memory."""

from collections.abc import Collection

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.stream.rows import as_index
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
        newest, places = as_index(rows), as_index(asset[rows] - self.assets.start)
        is_repeat = time_us[newest] == self.time_us[places]
        self.time_us[places] = time_us[newest]
        for name in values.keys() - self.values.keys():
            self.values[name] = np.full(len(self.assets), np.nan)
        for name, column in self.values.items():
            new = values[name][newest] if name in values else np.nan
            if is_repeat.any():
                new = np.where(is_repeat & np.isnan(new), column[places], new)
            column[places] = new

    def part(self, assets: Ints, names: Collection[str] | None) -> tuple[Ints, dict[str, Floats]]:
        places = assets - self.assets.start
        wanted = [name for name in self.values if names is None or name in names]
        return self.time_us[places], {name: self.values[name][places] for name in wanted}
