"""The `expected_*` and derived columns of a receiver's rows."""

from dataclasses import replace
from math import isnan

import numpy as np

from heliotwin.arrays import Bools, Codes, Floats
from heliotwin.diagnosis.receivers.exposure import Exposure
from heliotwin.diagnosis.receivers.ratings import rate
from heliotwin.diagnosis.receivers.vitals import Baseline
from heliotwin.physics.constants import ONE_SUN_W_M2
from heliotwin.physics.receivers.base import Health, Lag, ReceiverModel
from heliotwin.stream.rows import Rows


def expectations(
    model: ReceiverModel,
    rows: Rows,
    exposure: Exposure,
    baseline: Baseline | None,
    light_correction: Floats | None,
    lag: Lag,
) -> tuple[dict[str, Floats], Codes]:
    """`light_correction` multiplies the irradiance while its sensor is known to be wrong."""
    conditions, missed_w_m2 = replace(exposure.conditions, lag=lag), exposure.missed_w_m2
    if light_correction is not None:
        missed_w_m2 = missed_w_m2 * light_correction
        conditions = replace(
            conditions,
            beam_w_m2=conditions.beam_w_m2 * light_correction,
            diffuse_w_m2=conditions.diffuse_w_m2 * light_correction,
        )
    health = Health() if baseline is None else baseline.health
    own = model.operate(conditions, health)
    values = {f"expected_{name}": column for name, column in own.channels.items()}
    values |= model.derive(conditions, health, rows.values, own)
    if baseline is not None:
        _add_sensor_offsets(values, conditions.t_in_c, baseline)

    rating, missed_suns = rate(model), np.fmax(missed_w_m2, 0) / ONE_SUN_W_M2
    values["light_w"] = own.light_w + missed_suns * rating.light_w
    # Stowing is deliberate, so what it costs is nobody's fault.
    lost_suns = missed_suns * ~exposure.stowed * health.optics
    if not isnan(rating.power_w):
        values["pointing_loss_w"] = lost_suns * health.current * rating.power_w
    if not isnan(rating.heat_w):
        values["pointing_heat_loss_w"] = lost_suns * rating.heat_w
    return values, own.no_expectation


def blank_voltage_thermometer(values: dict[str, Floats], rows: Rows, kinked: Bools) -> None:
    """A kink moves the maximum power point, and its voltage then says nothing of temperature."""
    if "t_junction_c" in values:
        values["t_junction_c"] = np.where(kinked, np.nan, values["t_junction_c"])
        guessed = kinked & np.isnan(rows.column("t_cell_c"))
        for name in ("r_th_k_cm2_w", "r_th_sigma_k_cm2_w"):
            values[name] = np.where(guessed, np.nan, values[name])


def _add_sensor_offsets(values: dict[str, Floats], t_in_c: Floats, baseline: Baseline) -> None:
    """A healthy unit is read through the same slightly biased sensors."""
    if "expected_t_cell_c" in values:
        values["expected_t_cell_c"] = values["expected_t_cell_c"] + baseline.cell_zero_k
    if "expected_t_out_c" in values:
        t_out_c, heat_w = values["expected_t_out_c"], values["expected_heat_w"]
        with np.errstate(divide="ignore", invalid="ignore"):
            offset_w = baseline.outlet_zero_k * heat_w / (t_out_c - t_in_c)
        values["expected_t_out_c"] = t_out_c + baseline.outlet_zero_k
        values["expected_heat_w"] = heat_w + np.where(np.isfinite(offset_w), offset_w, 0)
