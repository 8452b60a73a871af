"""A receiver type's parameters, from its conditions and what its sensors read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.errors import InputError
from heliotwin.physics.reasons import Reason
from heliotwin.physics.receivers.base import Conditions, Health, Operation, ReceiverModel
from heliotwin.physics.receivers.datasheet import Datasheet
from heliotwin.physics.receivers.measurements import power_w
from heliotwin.physics.receivers.trough import Trough
from heliotwin_services.calibration.fitting import MIN_ROWS, Problem, calibrate
from heliotwin_services.calibration.parameters import parameter, value_of, with_values
from heliotwin_services.calibration.result import Calibration

_AS_DESIGNED = Health()
_COMPARED = ("p_dc_w", "v_dc_v", "t_cell_c", "t_sink_c", "heat_w", "dp_kpa")
_NEED_LIGHT = ("p_dc_w", "v_dc_v", "t_cell_c", "t_sink_c")
# In less light, cells show mostly their converter's threshold and their sensors' offsets.
_MIN_LIGHT_W_M2 = 50.0
# A trough is refitted over the whole range of the log, whatever its old fits covered.
_ANY_TROUGH_RANGE = {"valid_flux_kw_m2": (1.0, 2000.0), "valid_cell_c": (5.0, 200.0)}


@dataclass(frozen=True)
class Observations:
    """A row a reading. Rows of one `block` are left out of a fit together."""

    conditions: Conditions
    measured: dict[str, Floats]
    block: Ints


def calibrate_receiver(
    model: ReceiverModel, seen: Observations, fit: Sequence[str] = ()
) -> Calibration[ReceiverModel]:
    if isinstance(model, Trough):
        model = with_values(model, _ANY_TROUGH_RANGE)
    names = fit or _usual_parameters(model, seen)
    parameters = [parameter(model, name) for name in names]
    own = model.operate(seen.conditions, _AS_DESIGNED)
    targets = _targets(model, seen, own)
    calibration = calibrate(
        Problem(
            "Receiver",
            model,
            parameters,
            lambda trial: trial.operate(seen.conditions, _AS_DESIGNED).channels,
            targets,
            seen.block,
            insist=bool(fit),
        )
    )
    if unused := [name for name in targets if name not in calibration.measured]:
        remark = f"Not compared, for too few rows: {', '.join(unused)}{_usual_lack(own)}"
        calibration = replace(calibration, remarks=(remark,))
    if isinstance(calibration.design, Trough):
        ranges = _trough_ranges(calibration.design, seen.conditions, calibration.measured)
        design = with_values(calibration.design, ranges)
        return replace(calibration, design=design)
    return calibration


def _usual_parameters(model: ReceiverModel, seen: Observations) -> list[str]:
    if not isinstance(model, Datasheet):
        return [name for name in model.FITTED if value_of(model, name) is not None]
    names = []
    if model.efficiency:
        spectrum = "low_light_loss" if model.uses_diffuse else "air_mass_loss"
        names += ["efficiency", "electric_b0", spectrum]
        # Power alone tells only the product of these two.
        warming = ["cell_rise_k_m2_w", "temperature_coefficient_per_k"]
        if "t_cell_c" not in seen.measured:
            del warming[1 if model.temperature_coefficient_per_k else 0]
        names += warming
    if model.eta0 is not None:
        names += ["eta0", "b0", "a1_w_m2_k", "a5_j_m2_k"]
        names += ["diffuse_modifier"] if model.uses_diffuse else []
    return names


def _targets(model: ReceiverModel, seen: Observations, own: Operation) -> dict[str, Floats]:
    conditions = seen.conditions
    values = model.derive(conditions, _AS_DESIGNED, seen.measured, own) | seen.measured
    if (power := power_w(seen.measured)) is not None:
        # No power in the light is a tripped converter, and no property of the receiver.
        values["p_dc_w"] = np.where(power > 0, power, np.nan)
        if "v_dc_v" in values:
            values["v_dc_v"] = np.where(power <= 0, np.nan, values["v_dc_v"])
    light = conditions.global_w_m2 if model.uses_diffuse else conditions.beam_w_m2
    usable = own.no_expectation != Reason.NO_FLOW
    for column in (conditions.flow_kg_s, conditions.t_in_c):
        # A rated value may stand in for a sensor that the site lacks, but not for a gap in one.
        if model.coolant and np.isfinite(column).any():
            usable &= np.isfinite(column)
    lit = usable & (light >= _MIN_LIGHT_W_M2)
    targets = {
        name: np.where(lit if name in _NEED_LIGHT else usable, values[name], np.nan)
        for name in _COMPARED
        if name in values and name in own.channels
    }
    if not targets:
        wanted = [name for name in _COMPARED if name in own.channels]
        hint = " (from t_in_c, t_out_c and a flow)" if "heat_w" in wanted else ""
        wanted_text = ", ".join(wanted).replace("heat_w", f"heat_w{hint}")
        raise InputError(f"the data hold nothing to compare the model with: {wanted_text}")
    if all(np.isfinite(own.channels[name] - targets[name]).sum() < MIN_ROWS for name in targets):
        raise InputError(f"a fit needs {MIN_ROWS} rows with the receiver at work{_usual_lack(own)}")
    return targets


def _usual_lack(own: Operation) -> str:
    usual = Reason(int(np.bincount(own.no_expectation).argmax()))
    return f" (in most: {usual.text})" if usual else ""


def _trough_ranges(
    model: Trough, conditions: Conditions, measured: dict[str, Floats]
) -> dict[str, tuple[float, float]]:
    """What the data cover, rounded outwards."""
    used = np.isfinite(np.column_stack(list(measured.values()))).any(axis=1)
    covered = {
        "valid_flux_kw_m2": model.flux_kw_m2(conditions.beam_w_m2)[used],
        "valid_cell_c": model.operate(conditions, _AS_DESIGNED).channels["t_cell_c"][used],
    }
    return {
        name: (float(np.floor(np.nanmin(values))), float(np.floor(np.nanmax(values)) + 1))
        for name, values in covered.items()
    }
