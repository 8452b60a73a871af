"""The site's sums over five-minute periods, for overviews and reports.

Every column of `COLUMNS` is always there, with NaN where no row told. A period without rows is
never sent. A row counts in the period of its own time, for its `span_s`. A value outside its
channel's range counts as unknown.

Columns that add up over periods. Each NAME of the first block comes as `NAME_kwh`, and as `NAME_w`,
its mean power while readings came:

    electric, heat, orc_electric   measured: receivers' DC power and heat, ORCs' gross power
    expected_…                     of a healthy plant on sun, over all rows that have an expectation
    compared_…, compared_expected_…   the two over just the rows that have both: divide these
    usable_heat                    net heat of coolant that leaves above 40 °C
    light                          sunlight on the apertures that the receivers can use
    electric_light, heat_light     that light over the rows where this output was measured,
    metered_light                  and where either was: the bases of efficiencies and of a Sankey
    exergy_in, exergy_out          of sunlight, and of electricity and heat, where that is known
    heat_exergy                    the heat's part of exergy_out
    orc_heat_in, orc_pump          what the ORCs took
    pointing_electric, pointing_heat   lost by being off sun, in alarm or not
    lost_electric, lost_heat, lost_orc_electric   expected − measured, or else the pointing loss,
                                   of rows in any alarm but `sensor_fault` and `data_missing`

    lost_KIND_OUTPUT_kwh           the same for each of those alarm kinds, and for electric, heat
                                   and orc_electric; noise can make it negative
    lost_no_alarm_OUTPUT_kwh       the same of the other rows, but for those under `sensor_fault`
    learning_shortfall_OUTPUT_kwh  and those of an asset's learning days, which are summed here:
                                   a gap to design values is no loss
    lit_electric_kwh, rated_electric_kwh   DC energy of sunlit receivers, and what their
                                   light gives at rated efficiency: the performance ratio
    lit_exergy_kwh                 exergy_out over just the rows of exergy_in
    eevc_USE_kwh, eevc_light_kwh   their ratio is the light-weighted EEVC for heating,
                                   desalination or refrigeration
    dni_kwh_m2, ghi_kwh_m2         irradiation, as the mean of the weather stations
    sunlit_h, available_h          receiver-hours in over 20 W/m², and those of them without a
                                   `no_output` or `tracker_stalled` alarm: the availability
    unjudged_h                     receiver-hours for which the model gave a reason for no
                                   expectation
    orc_running_h                  ORC-hours
    weather_h, tracker_h, receiver_h, tank_h, orc_h   asset-hours that readings cover: over
                                   assets × hours, the data coverage
    rows                           readings counted
    uncounted_rows                 readings that came during this period for a day no longer in
                                   memory; they are stored, but in no total

Columns that do not add up: `dni_w_m2`, `ghi_w_m2` and `t_air_c` (means), and `reporting`, the share
of the plant's assets that reported.
"""

from collections.abc import Callable

import numpy as np

from heliotwin.accounts.ledger import PERIOD_US, Ledger
from heliotwin.accounts.rows import Runs, believable, period_start, select
from heliotwin.accounts.terms import DURATIONS, ENERGIES, POWERS, WEATHER, Rated, terms_of
from heliotwin.arrays import Floats, Ints
from heliotwin.channels import KINDS
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.results import Periods, Results
from heliotwin.stream.rows import as_index
from heliotwin.times import DAY_US, NEVER_US, SECOND_US

PERIOD_S = PERIOD_US // SECOND_US
_JOULES_PER_KWH = 3.6e6
_IRRADIANCES = ("dni", "ghi")
_COUNTS = ("rows", "uncounted_rows")

_SUMS = (
    *(*POWERS, *ENERGIES, *DURATIONS, *KINDS, *_COUNTS),
    *(*WEATHER, *(f"{name}_known" for name in WEATHER)),
)
# The longest time that any one asset's rows cover: what turns an energy into a mean power, in a
# period that is unfinished or does not hold a whole number of samples.
_PEAKS = tuple(f"{kind}_covered_s" for kind in KINDS)
_POSITION = {name: number for number, name in enumerate((*_SUMS, *_PEAKS))}

ADDITIVE_COLUMNS = (
    *(f"{name}_kwh" for name in (*POWERS, *ENERGIES)),
    *(f"{name}_h" for name in (*DURATIONS, *KINDS)),
    *_COUNTS,
    *(f"{name}_kwh_m2" for name in _IRRADIANCES),
)
MEAN_COLUMNS = (*(f"{name}_w" for name in POWERS), *WEATHER, "reporting")
COLUMNS = (*ADDITIVE_COLUMNS, *MEAN_COLUMNS)

_PER_UNIT = np.repeat(
    [_JOULES_PER_KWH, 3600.0, 1.0],
    [len(POWERS) + len(ENERGIES), len(DURATIONS) + len(KINDS), len(_COUNTS)],
)
_COVERED_BY = [
    _POSITION["orc_covered_s" if "orc_" in name else "receiver_covered_s"] for name in POWERS
]


class Totals:
    def __init__(self, plant: Plant, memory: Memory) -> None:
        assets = range(len(plant.ids))
        self._asset_count = len(assets)
        self._rated = Rated(plant)
        self._ledger = Ledger(memory, _SUMS, _PEAKS)
        # The period that each asset last added to, and the time that it has covered there.
        self._start_us = memory.ints("totals.start_us", assets, NEVER_US, outlives_redesign=True)
        self._covered_s = memory.floats("totals.covered_s", assets, outlives_redesign=True)

    def update(self, results: list[Results], clock_us: int | None) -> Periods | None:
        """Add the fresh rows, and return every period that they changed, whole."""
        changed, uncounted = [], 0
        for rows in results:
            fresh = int(np.count_nonzero(rows.fresh))
            if fresh:
                counted = select(rows, rows.fresh & self._ledger.accepts(rows.time_us))
                uncounted += fresh - len(counted)
                if len(counted):
                    changed.append(self._add(believable(counted)))
        if uncounted and clock_us is not None:
            changed.append(self._note_uncounted(uncounted, clock_us))
        if not changed:
            return None
        start_us = np.unique(np.concatenate(changed))
        periods = Periods(start_us, self._columns(self._ledger.read(start_us)))
        self._ledger.trim(keep_day=None if clock_us is None else clock_us // DAY_US)
        return periods

    def _add(self, rows: Results) -> Ints:
        row_start_us = period_start(rows.time_us, PERIOD_US)
        runs = Runs.of(rows.asset, row_start_us)
        start_us, period = _number(row_start_us)
        total = _summer(period, len(start_us), rows.span_s)
        block = np.full((len(_POSITION), len(start_us)), np.nan)
        for name, rate in terms_of(rows, self._rated):
            block[_POSITION[name]] = total(rate)
        block[_POSITION[rows.kind]] = total(np.ones(len(rows)))
        block[_POSITION["rows"]] = np.bincount(period)

        own = as_index(runs.asset[runs.first])
        covered_s = runs.sum(rows.span_s)
        continues = runs.start_us[runs.first] == self._start_us[own]
        covered_s[runs.first] += self._covered_s[own] * continues
        self._start_us[own], self._covered_s[own] = runs.start_us[runs.last], covered_s[runs.last]
        longest_s = np.zeros(len(start_us))
        run_period = period if runs.first_row is None else period[runs.first_row]
        np.maximum.at(longest_s, run_period, covered_s)
        block[_POSITION[f"{rows.kind}_covered_s"]] = longest_s

        self._ledger.add(start_us, block)
        return start_us

    def _note_uncounted(self, count: int, clock_us: int) -> Ints:
        start_us = period_start(np.array([clock_us]), PERIOD_US)
        block = np.full((len(_POSITION), 1), np.nan)
        block[_POSITION["uncounted_rows"]] = count
        self._ledger.add(start_us, block)
        return start_us

    def _columns(self, block: Floats) -> dict[str, Floats]:
        def get(name: str) -> Floats:
            row: Floats = block[_POSITION[name]]
            return row

        additive = block[: len(_PER_UNIT)] / _PER_UNIT[:, None]
        values = dict(zip(ADDITIVE_COLUMNS, additive, strict=False))
        with np.errstate(invalid="ignore", divide="ignore"):
            powers = block[: len(POWERS)] / block[_COVERED_BY]
            values |= zip(MEAN_COLUMNS, powers, strict=False)
            values |= {name: get(name) / get(f"{name}_known") for name in WEATHER}
            reporting = [get(kind) / get(f"{kind}_covered_s") for kind in KINDS]
        values["reporting"] = np.minimum(np.nansum(reporting, axis=0) / self._asset_count, 1.0)
        for name in _IRRADIANCES:
            known_s = np.minimum(get(f"{name}_w_m2_known"), get("weather_covered_s"))
            values[f"{name}_kwh_m2"] = values[f"{name}_w_m2"] * known_s / _JOULES_PER_KWH
        return values


def _number(start_us: Ints) -> tuple[Ints, Ints]:
    """The distinct periods in order, and each row's place among them; without sorting the rows."""
    first_us = start_us.min()
    offset = (start_us - first_us) // PERIOD_US
    if offset.max() > len(offset):
        return np.unique(start_us, return_inverse=True)
    present = np.bincount(offset) > 0
    return first_us + np.flatnonzero(present) * PERIOD_US, (np.cumsum(present) - 1)[offset]


def _summer(period: Ints, count: int, span_s: Floats) -> Callable[[Floats], Floats | float]:
    """A function that sums rate × time by period, with NaN for a period that has no known rate."""

    def by_period(rate: Floats) -> Floats | float:
        # Not np.dot: BLAS would start threads for it.
        if count == 1:
            whole = float(np.einsum("i,i", rate, span_s))
            if np.isfinite(whole):
                return whole
        known = np.isfinite(rate)
        if known.all():
            return np.bincount(period, rate * span_s, count).astype(np.float64, copy=False)
        rows = np.flatnonzero(known)
        sums = np.bincount(period[rows], rate[rows] * span_s[rows], count)
        return np.where(np.bincount(period[rows], minlength=count) > 0, sums, np.nan)

    return by_period
