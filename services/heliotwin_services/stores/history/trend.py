"""A receiver's thermal resistance day by day: what is left of rollups once they are trimmed."""

import numpy as np

from heliotwin.times import DAY_US
from heliotwin_services.stores.history.rows import Rows

_NAMES = ("r_th_k_cm2_w", "expected_r_th_k_cm2_w")


def daily_r_th(rollups: Rows, day_start_us: int) -> Rows:
    """Means at each solar noon, from rows sorted by asset and time.

    R_th is a temperature rise over a heat flux, so its variance falls with the light squared.
    """
    columns = rollups.columns()
    unknown = np.full(len(rollups), np.nan)
    values = np.array([columns.get(name, unknown) for name in _NAMES])
    weight = columns.get("expected_p_dc_w", unknown) ** 2 * columns.get("covered_s", 1.0)
    usable = np.isfinite(values).all(axis=0) & (weight > 0)
    rows, weight = Rows(rollups.time_us, rollups.asset, _NAMES, values).take(usable), weight[usable]
    if len(rows) == 0:
        return rows
    noon_us = rows.time_us - (rows.time_us - day_start_us) % DAY_US + DAY_US // 2
    starts = np.flatnonzero(np.r_[True, (np.diff(noon_us) != 0) | (np.diff(rows.asset) != 0)])
    means = np.add.reduceat(rows.values * weight, starts, axis=1) / np.add.reduceat(weight, starts)
    return Rows(noon_us[starts], rows.asset[starts], _NAMES, means)
