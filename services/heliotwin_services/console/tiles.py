"""The site's output at a glance."""

from dataclasses import dataclass, replace

import numpy as np

from heliotwin.accounts.terms import dc_power_w
from heliotwin.arrays import Floats
from heliotwin.channels import CHANNELS, Kind
from heliotwin.results import Periods
from heliotwin.times import SECOND_US
from heliotwin_services.api.conditions import stale_after_s
from heliotwin_services.console.formats import quantity
from heliotwin_services.console.outputs import OUTPUTS, SUNLIGHT, sums_of
from heliotwin_services.console.rendering import SitePage

_LEAST_EXPECTED_KWH = 0.001


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    detail: str = ""
    # Measured over expected.
    share: float | None = None


def energy_tiles(totals: Periods) -> dict[str, Tile]:
    """By the name of their output or irradiance."""
    sums = sums_of(totals)
    tiles = {
        name: Tile(label, quantity(sums[f"{name}_kwh"] * 1000, "Wh"), "", _share(totals, name))
        for name, label in OUTPUTS.items()
        if f"{name}_kwh" in sums
    }
    if name := next((name for name in SUNLIGHT if f"{name}_kwh_m2" in sums), None):
        tiles[name] = Tile(SUNLIGHT[name], quantity(sums[f"{name}_kwh_m2"], "kWh/m²"))
    return tiles


def output_tiles(page: SitePage) -> list[Tile]:
    """The newest power, with the last day's energy: a day says more than a passing cloud."""
    day, now = page.last(24), _now(page)
    totals = page.site.history.totals(day.start_us, day.stop_us + 1)
    return [
        replace(tile, value=now[name], detail=f"{tile.value} in 24 h")
        for name, tile in energy_tiles(totals).items()
    ]


def _share(totals: Periods, output: str) -> float | None:
    """While output was expected. A night's loss of heat could cancel the day's gain, and any ratio
    of what is left would be noise."""
    expected_kwh = totals.values.get(f"compared_expected_{output}_kwh", np.empty(0))
    due = expected_kwh > 0
    if expected_kwh[due].sum() <= _LEAST_EXPECTED_KWH:
        return None
    return float(totals.values[f"compared_{output}_kwh"][due].sum() / expected_kwh[due].sum())


def _now(page: SitePage) -> dict[str, str]:
    """From the readings that the field map shows, so that the two agree."""
    receivers = _newest(page, "receiver", "p_dc_w", "v_dc_v", "i_dc_a", "heat_w")
    weather = _newest(page, "weather", *(f"{name}_w_m2" for name in SUNLIGHT))
    powers_w = {
        "electric": dc_power_w(receivers),
        "heat": receivers.get("heat_w"),
        "orc_electric": _newest(page, "orc", "p_el_w").get("p_el_w"),
    }
    now = {}
    for name, column in powers_w.items():
        known = _known(column)
        now[name] = quantity(float(known.sum()) if len(known) else None, "W")
    for name in SUNLIGHT:
        known = _known(weather.get(f"{name}_w_m2"))
        now[name] = quantity(max(float(known.mean()), 0) if len(known) else None, "W/m²")
    return now


def _newest(page: SitePage, kind: Kind, *names: str) -> dict[str, Floats]:
    """NaN for an asset that has fallen silent, and for what a broken sensor says."""
    time_us, values = page.site.history.latest(kind, page.survey.find(kind), names)
    current = time_us >= page.clock_us - stale_after_s(page.plant) * SECOND_US
    for name, column in values.items():
        low, high = CHANNELS[kind].get(name, (-np.inf, np.inf))
        values[name] = np.where(current & (column >= low) & (column <= high), column, np.nan)
    return values


def _known(column: Floats | None) -> Floats:
    return np.empty(0) if column is None else column[np.isfinite(column)]
