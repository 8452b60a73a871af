"""Notices rows that give one asset different values for one time."""

import numpy as np

from heliotwin_edge.records import Table


def first_conflict(table: Table) -> int | None:
    """A row that contradicts an earlier one. Rows that agree, or fill each other's gaps, do not."""
    # The product wraps around, and a chance match costs only the look below.
    keys = np.sort(table.time_us * len(table.asset_ids) + table.asset)
    if (keys[1:] != keys[:-1]).all():
        return None
    order = np.lexsort((table.asset, table.time_us))
    repeats = (np.diff(table.time_us[order]) == 0) & (np.diff(table.asset[order]) == 0)
    earlier, later = order[:-1][repeats], order[1:][repeats]
    differs = np.zeros(len(later), bool)
    for values in table.values.values():
        differs |= (values[earlier] < values[later]) | (values[earlier] > values[later])
    return int(later[differs][0]) if differs.any() else None
