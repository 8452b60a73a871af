"""What each row adds to the site's totals: a rate a term, NaN where the row does not tell.

`totals` documents the columns that these become.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from heliotwin.accounts.losses import COSTLY_KINDS, NO_ALARM, loss_terms
from heliotwin.alarms.alarm import ALARM_KINDS
from heliotwin.arrays import Floats
from heliotwin.diagnosis.receivers import ratings
from heliotwin.physics.exergy import PETELA_FACTOR
from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.plant.plant import Plant
from heliotwin.results import Results

Terms = Iterator[tuple[str, Floats]]

USABLE_ABOVE_C = 40.0
# 20 W/m²: above what an irradiance sensor reads in the dark.
_SUNLIT_ABOVE_SUNS = 0.02
EEVC_USES = ("heating", "desalination", "refrigeration")
_UNAVAILABLE = tuple(ALARM_KINDS.index(kind) for kind in ("no_output", "tracker_stalled"))
# The receivers' two outputs, and the ORCs'.
OUTPUTS = ("electric", "heat", "orc_electric")


def _balance(name: str) -> tuple[str, ...]:
    return name, f"expected_{name}", f"compared_{name}", f"compared_expected_{name}"


# Rates in W.
POWERS = (
    *(name for output in OUTPUTS for name in _balance(output)),
    *(f"lost_{output}" for output in OUTPUTS),
    *("usable_heat", "light", "electric_light", "heat_light", "metered_light"),
    *("exergy_in", "exergy_out", "heat_exergy", "orc_heat_in", "orc_pump"),
    *("pointing_electric", "pointing_heat"),
)
# Rates in W whose mean nobody plots.
ENERGIES = (
    *("lit_electric", "rated_electric", "lit_exergy"),
    *(f"eevc_{use}" for use in (*EEVC_USES, "light")),
    *(f"lost_{cause}_{output}" for cause in (*COSTLY_KINDS, NO_ALARM) for output in OUTPUTS),
    *(f"learning_shortfall_{output}" for output in OUTPUTS),
)
# Rates of 0 or 1.
DURATIONS = ("sunlit", "available", "unjudged", "orc_running")
# Channels, each with a term `NAME_known` of 0 or 1.
WEATHER = ("dni_w_m2", "ghi_w_m2", "t_air_c")


class Rated:
    """A value for each of the plant's assets; NaN for those that are no receiver."""

    def __init__(self, plant: Plant) -> None:
        self.efficiency, self.least_light_w = np.full((2, len(plant.ids)), np.nan)
        for model, members in plant.designs(ReceiverModel):
            rating, own = ratings.rate(model), slice(members.start, members.stop)
            self.efficiency[own] = rating.power_w / rating.light_w
            self.least_light_w[own] = rating.light_w * _SUNLIT_ABOVE_SUNS


def terms_of(rows: Results, rated: Rated) -> Terms:
    if rows.kind == "receiver":
        yield from _receiver(rows, rated)
    elif rows.kind == "orc":
        yield from _orc(rows)
    elif rows.kind == "weather":
        yield from _weather(rows.values)


def _receiver(rows: Results, rated: Rated) -> Terms:
    values = rows.values
    electric_w, heat_w = dc_power_w(values), values.get("heat_w")
    for form, measured_w, expected_w, pointing_w in (
        ("electric", electric_w, values.get("expected_p_dc_w"), values.get("pointing_loss_w")),
        ("heat", heat_w, values.get("expected_heat_w"), values.get("pointing_heat_loss_w")),
    ):
        yield from _compare(rows, form, measured_w, expected_w, pointing_w)
        if pointing_w is not None:
            yield f"pointing_{form}", pointing_w
    if heat_w is not None and "t_out_c" in values:
        t_out_c = values["t_out_c"]
        # Signed like the heat itself: clipping would turn the sensors' noise into yield.
        usable_w = heat_w * (t_out_c > USABLE_ABOVE_C)
        yield "usable_heat", _where_known(t_out_c, usable_w)
    yield from _renamed(values, exergy_out="exergy_w", heat_exergy="heat_exergy_w")
    yield "unjudged", (rows.no_expectation != 0).astype(np.float64)
    if "light_w" in values:
        yield from _light(values, electric_w, heat_w)
        yield from _in_sunlight(rows, electric_w, rated)


def dc_power_w(values: Mapping[str, Floats]) -> Floats | None:
    metered_w = values.get("p_dc_w")
    if "v_dc_v" not in values or "i_dc_a" not in values:
        return metered_w
    product_w = values["v_dc_v"] * values["i_dc_a"]
    return product_w if metered_w is None else np.where(np.isnan(metered_w), product_w, metered_w)


def _light(values: Mapping[str, Floats], electric_w: Floats | None, heat_w: Floats | None) -> Terms:
    light_w = values["light_w"]
    yield "light", light_w
    metered_w = None
    for form, measured_w in (("electric", electric_w), ("heat", heat_w)):
        if measured_w is not None:
            part_w = _where_known(measured_w, light_w)
            metered_w = part_w if metered_w is None else np.fmax(metered_w, part_w)
            yield f"{form}_light", part_w
    if metered_w is not None:
        yield "metered_light", metered_w
    if "exergy_w" in values:
        yield "exergy_in", _where_known(values["exergy_w"], light_w * PETELA_FACTOR)
        yield "lit_exergy", _where_known(light_w, values["exergy_w"])
    uses = [f"eevc_{use}" for use in EEVC_USES if f"eevc_{use}" in values]
    for name in uses:
        yield name, values[name] * light_w
    if uses:
        yield "eevc_light", _where_known(values[uses[0]], light_w)


def _in_sunlight(rows: Results, electric_w: Floats | None, rated: Rated) -> Terms:
    """`light_w` includes what a tracker off sun has missed."""
    light_w = rows.values["light_w"]
    sunlit = light_w > rated.least_light_w[rows.asset]
    if electric_w is not None:
        rated_w = np.where(sunlit, light_w * rated.efficiency[rows.asset], np.nan)
        yield "lit_electric", _where_known(rated_w, electric_w)
        yield "rated_electric", _where_known(electric_w, rated_w)
    available = sunlit.copy()
    for kind in _UNAVAILABLE:
        available &= rows.alarm_kind != kind
    yield "sunlit", sunlit.astype(np.float64)
    yield "available", available.astype(np.float64)


def _orc(rows: Results) -> Terms:
    measured_w, expected_w = rows.values.get("p_el_w"), rows.values.get("expected_p_el_w")
    yield from _compare(rows, "orc_electric", measured_w, expected_w, None)
    yield from _renamed(
        rows.values, orc_heat_in="heat_in_w", orc_pump="p_pump_w", orc_running="running"
    )


def _weather(values: Mapping[str, Floats]) -> Terms:
    for name in WEATHER:
        if name in values:
            # A thermopile reads a little below zero at night.
            column = np.maximum(values[name], 0.0) if name.endswith("_w_m2") else values[name]
            yield name, column
            yield f"{name}_known", _where_known(column, np.ones(len(column)))


def _compare(
    rows: Results,
    output: str,
    measured_w: Floats | None,
    expected_w: Floats | None,
    pointing_w: Floats | None,
) -> Terms:
    """A receiver's own expectation allows for its pointing, but a healthy plant is on sun."""
    if expected_w is not None and pointing_w is not None:
        expected_w = expected_w + np.where(np.isnan(pointing_w), 0, pointing_w)
    if measured_w is not None:
        yield output, measured_w
    if expected_w is not None:
        yield f"expected_{output}", expected_w
    shortfall_w = pointing_w
    if measured_w is not None and expected_w is not None:
        yield f"compared_{output}", _where_known(expected_w, measured_w)
        yield f"compared_expected_{output}", _where_known(measured_w, expected_w)
        shortfall_w = expected_w - measured_w
        if pointing_w is not None:
            np.copyto(shortfall_w, pointing_w, where=np.isnan(shortfall_w))
    if shortfall_w is not None:
        yield from loss_terms(rows, output, shortfall_w)


def _renamed(values: Mapping[str, Floats], **channels: str) -> Terms:
    return ((term, values[name]) for term, name in channels.items() if name in values)


def _where_known(other: Floats, column: Floats) -> Floats:
    unknown = np.isnan(other)
    return np.where(unknown, np.nan, column) if unknown.any() else column
