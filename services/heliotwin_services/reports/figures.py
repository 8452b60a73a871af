"""A report's figures, from the sums of the site's totals. NaN is a figure that no reading told."""

import numpy as np

from heliotwin.accounts.losses import COSTLY_KINDS, NO_ALARM
from heliotwin.accounts.terms import EEVC_USES
from heliotwin.arrays import Floats, Ints
from heliotwin.economics.settings import Prices
from heliotwin_services.reports.records import Records

# A report's two forms of energy, and the outputs of the totals that make each.
_FORMS = {"electricity": ("electric", "orc_electric"), "heat": ("heat",)}
# A ratio to less than a milliwatt-hour is noise.
_LEAST_BASE = 1e-6


class Sums:
    """The totals' columns, summed over each interval between `edges_us`."""

    def __init__(self, records: Records, edges_us: Ints) -> None:
        self._records, self._count = records, len(edges_us) - 1
        self._interval = np.searchsorted(edges_us, records.start_us, side="right") - 1

    def __getitem__(self, name: str) -> Floats:
        column = self._records.column(name)
        known = np.isfinite(column)
        sums = np.bincount(self._interval[known], column[known], self._count)
        return np.where(np.bincount(self._interval[known], minlength=self._count), sums, np.nan)

    def of(self, prefix: str, outputs: tuple[str, ...]) -> Floats:
        """The energies `PREFIX_OUTPUT_kwh` together."""
        return known_sum(*(self[f"{prefix}_{output}_kwh"] for output in outputs))

    def ratio(self, part: str, whole: str) -> Floats:
        base = self[whole]
        return self[part] / np.where(base > _LEAST_BASE, base, np.nan)

    def shortfall(self, output: str) -> Floats:
        """Expected less measured, over the readings that have both."""
        return self[f"compared_expected_{output}_kwh"] - self[f"compared_{output}_kwh"]


def known_sum(*parts: Floats) -> Floats:
    """NaN only where every part is."""
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))


def output_figures(sums: Sums, prices: Prices) -> dict[str, Floats]:
    orc_kwh = sums["orc_electric_kwh"] - np.nan_to_num(sums["orc_pump_kwh"])
    electricity_kwh = known_sum(sums["electric_kwh"], orc_kwh)
    return {
        "electricity_kwh": electricity_kwh,
        "cells_kwh": sums["electric_kwh"],
        "orc_kwh": orc_kwh,
        "heat_kwh": sums["heat_kwh"],
        "usable_heat_kwh": sums["usable_heat_kwh"],
        "exergy_kwh": sums["exergy_out_kwh"],
        "heat_exergy_kwh": sums["heat_exergy_kwh"],
        "dni_kwh_m2": sums["dni_kwh_m2"],
        "ghi_kwh_m2": sums["ghi_kwh_m2"],
        "value": known_sum(
            electricity_kwh * prices.electricity, sums["usable_heat_kwh"] * prices.heat
        ),
        **{
            f"expected_{name}_kwh": measured_kwh + sums.shortfall(output)
            for name, output, measured_kwh in (
                ("cells", "electric", sums["electric_kwh"]),
                ("orc", "orc_electric", orc_kwh),
                ("heat", "heat", sums["heat_kwh"]),
            )
        },
        "performance_ratio": sums.ratio("lit_electric_kwh", "rated_electric_kwh"),
        "exergy_efficiency": sums.ratio("lit_exergy_kwh", "exergy_in_kwh"),
        "availability": sums.ratio("available_h", "sunlit_h"),
        "orc_running_h": sums["orc_running_h"],
        **{f"eevc_{use}": sums.ratio(f"eevc_{use}_kwh", "eevc_light_kwh") for use in EEVC_USES},
    }


def usable_share(totals: Sums) -> float:
    """Of the heat delivered. Heat that was lost would have been as usable, and no more."""
    return float(np.clip(np.nan_to_num(totals.ratio("usable_heat_kwh", "heat_kwh")[0]), 0, 1))


def loss_figures(sums: Sums, prices: Prices, heat_share: float) -> dict[str, Floats]:
    """`lost_…` for the faults together, then `lost_CAUSE_…` for each and for `NO_ALARM`."""
    lost = {form: _losses(sums, outputs) for form, outputs in _FORMS.items()}
    figures: dict[str, Floats] = {}
    for cause in lost["heat"]:
        figures |= {f"lost_{cause}{form}_kwh": lost[form][cause] for form in _FORMS}
        figures[f"lost_{cause}value"] = known_sum(
            lost["electricity"][cause] * prices.electricity,
            lost["heat"][cause] * (prices.heat * heat_share),
        )
    for form, outputs in _FORMS.items():
        figures[f"learning_shortfall_{form}_kwh"] = sums.of("learning_shortfall", outputs)
    return figures


def _losses(sums: Sums, outputs: tuple[str, ...]) -> dict[str, Floats]:
    lost = {cause: sums.of(f"lost_{cause}", outputs) for cause in (*COSTLY_KINDS, NO_ALARM)}
    judged = known_sum(*lost.values(), sums.of("learning_shortfall", outputs))
    lost = {"": sums.of("lost", outputs)} | {f"{cause}_": kwh for cause, kwh in lost.items()}
    # Where there was anything to judge by, a cause without an alarm lost nothing.
    return {cause: known_sum(kwh, 0 * judged) for cause, kwh in lost.items()}
