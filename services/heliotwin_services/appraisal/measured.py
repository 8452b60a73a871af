"""A year's yield from the readings that there are. What they leave out is estimated, and said."""

import calendar

import numpy as np

from heliotwin.accounts.ledger import PERIOD_US
from heliotwin.arrays import Floats, Ints
from heliotwin.channels import Kind
from heliotwin.economics.consumption import Monthly
from heliotwin.economics.settings import Economics
from heliotwin.errors import InputError
from heliotwin.physics.sun import sun_position
from heliotwin.plant.plant import Plant
from heliotwin.times import DAY_US, HOUR_US
from heliotwin_services.appraisal.yields import (
    Yields,
    inverter_efficiency,
    rated_powers_w,
    solar_month,
)
from heliotwin_services.reports.records import Records
from heliotwin_services.reports.report import WHOLE, measurement_notes
from heliotwin_services.simulator.climates import clear_dni_w_m2

# A month with less of its sunlight covered than this is estimated from all the readings.
_ENOUGH = 0.25
_LEAST_DAYS = 0.5


class _Year:
    """Scales energies by the clear-sky beam, so that a missing night costs nothing."""

    def __init__(self, plant: Plant, records: Records, kind: Kind) -> None:
        self._plant, self._records = plant, records
        self._month, beam_w_m2 = self._month_and_beam(records.start_us + PERIOD_US // 2)
        hours = np.nan_to_num(records.column(f"{kind}_h")) / max(len(plant.assets[kind]), 1)
        self._seen = np.bincount(self._month, beam_w_m2 * hours, 12)
        # Any year without a leap day.
        month, beam_w_m2 = self._month_and_beam(np.arange(PERIOD_US // 2, 365 * DAY_US, PERIOD_US))
        self._due = np.bincount(month, beam_w_m2 * (PERIOD_US / HOUR_US), 12)
        self.estimated = self._seen <= _ENOUGH * self._due
        self.covered = float(np.minimum(self._seen, self._due).sum() / self._due.sum())

    def monthly_kwh(self, name: str) -> Floats:
        kwh = np.bincount(self._month, np.nan_to_num(self._records.column(f"{name}_kwh")), 12)
        overall = np.full(12, kwh.sum() / max(self._seen.sum(), 1e-9))
        return np.asarray(
            np.divide(kwh, self._seen, out=overall, where=~self.estimated) * self._due
        )

    def _month_and_beam(self, time_us: Ints) -> tuple[Ints, Floats]:
        site = self._plant.site
        month = solar_month(time_us, site.longitude)
        return month, clear_dni_w_m2(sun_position(time_us, site.latitude, site.longitude))


def measured_yields(plant: Plant, economics: Economics, records: Records) -> Yields:
    """The readings already show how well the trackers aim, so only the inverter is applied."""
    year = _Year(plant, records, "receiver")
    if not {"electric_kwh", "usable_heat_kwh"} & records.totals.keys():
        raise InputError(f"{records.source}: no receiver's power or heat was measured")
    if year.covered * 365 < _LEAST_DAYS:
        raise InputError(f"{records.source}: too few readings in daylight to tell a year's yield")
    models, powers_w = zip(*rated_powers_w(plant), strict=True)
    inverters = [inverter_efficiency(model, economics) for model in models]
    inverter = float(np.average(inverters, weights=powers_w if any(powers_w) else None))
    cells_kwh = np.maximum(year.monthly_kwh("electric"), 0) * inverter
    heat_kwh = np.maximum(year.monthly_kwh("usable_heat"), 0)
    notes = [f"Measured DC energy is multiplied by an inverter efficiency of {inverter:.3g}."]
    if year.covered < WHOLE:
        notes.insert(0, _scaling_note(year))

    with_orc = None
    orcs = _Year(plant, records, "orc")
    if "orc_electric_kwh" in records.totals and orcs.covered * 365 >= _LEAST_DAYS:
        net_kwh = orcs.monthly_kwh("orc_electric") - orcs.monthly_kwh("orc_pump")
        spare_kwh = np.maximum(heat_kwh - orcs.monthly_kwh("orc_heat_in"), 0)
        with_orc = Monthly(cells_kwh + net_kwh, spare_kwh)
        notes.append(
            "The ORCs take the field's heat first, and any more that they take is free. Without "
            "them the cells are taken to give what they gave, though they could run cooler."
        )
    elif plant.assets["orc"]:
        notes.append("The ORCs are left out: too little of their power was measured.")
    notes += measurement_notes(records)
    basis = f"yield measured in {records.period.title}"
    return Yields(basis, Monthly(cells_kwh, heat_kwh), with_orc, notes)


def _scaling_note(year: _Year) -> str:
    note = (
        f"Readings cover {year.covered:.1%} of a year's clear-sky sunlight. The rest is an "
        "estimate, which takes it to be as sunny as what was measured"
    )
    if not year.estimated.any():
        return f"{note} in the same month."
    months = ", ".join(calendar.month_abbr[n + 1] for n in np.flatnonzero(year.estimated).tolist())
    months = "any month" if year.estimated.all() else months
    return f"{note}. Little or nothing is known of {months}: a typical year (--weather) is safer."
