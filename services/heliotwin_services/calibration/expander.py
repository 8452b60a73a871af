"""An ORC's parts: the expander between its measured pressures, then the two exchangers."""

from collections.abc import Mapping, Sequence

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.errors import InputError
from heliotwin.physics.orc.bench import bench, first_guess
from heliotwin.physics.orc.conditions import Drive
from heliotwin.physics.orc.cycle import solve_cycle
from heliotwin.physics.orc.design import OrcDesign
from heliotwin_services.calibration.fitting import MIN_ROWS, Problem, calibrate, runs_of_rows
from heliotwin_services.calibration.parameters import parameter, value_of
from heliotwin_services.calibration.result import Calibration

_PRESSURES = ("p_evap_kpa", "p_cond_kpa")
_OUTPUTS = ("m_fluid_kg_s", "p_el_w")
# Below this the machine is starting or stopping.
_MIN_PRESSURE_RATIO = 1.2
# A first guess may be out by this factor.
_GUESS_SPREAD = 5


def calibrate_orc(
    design: OrcDesign,
    columns: Mapping[str, Floats],
    block: Ints | None = None,
    fit: Sequence[str] = (),
) -> list[Calibration[OrcDesign]]:
    """The exchangers follow where the source's and the sink's temperatures are known too."""
    for name in fit:
        value_of(design, name)
    of_expander = [name for name in fit if name.startswith(("expander.", "generator_"))]
    of_cycle = [name for name in fit if name not in of_expander]
    stages = []
    if of_expander or not fit:
        stages.append(calibrate_expander(design, columns, block, of_expander))
        design = stages[0].design
    if of_cycle or (not fit and {"t_hot_in_c", "t_cold_in_c"} <= columns.keys()):
        stages.append(_calibrate_exchangers(design, columns, block, of_cycle))
    return stages


def calibrate_expander(
    design: OrcDesign,
    columns: Mapping[str, Floats],
    block: Ints | None = None,
    fit: Sequence[str] = (),
) -> Calibration[OrcDesign]:
    columns = _while_running(columns)
    measured = {name: columns[name] for name in _OUTPUTS if name in columns}
    if not measured:
        raise InputError(f"an expander's fit needs {' or '.join(_OUTPUTS)}")
    with np.errstate(all="ignore"):
        guesses = {f"expander.{key}": value for key, value in first_guess(design, columns).items()}
    if not np.isfinite(list(guesses.values())).all():
        raise InputError(f"the pressures are outside the range of {design.fluid}: check their unit")
    # The paper's sizes say nothing of another machine's, so what is unset starts from the guess.
    unset = {name: guess for name, guess in guesses.items() if not value_of(design, name)}
    parameters = [
        parameter(design, name, unset.get(name), _GUESS_SPREAD * unset.get(name, 0))
        for name in fit or guesses
    ]
    problem = Problem(
        "Expander",
        design,
        parameters,
        lambda trial: bench(trial, columns),
        measured,
        runs_of_rows(len(columns["p_evap_kpa"])) if block is None else block,
        insist=bool(fit),
        relative=True,
    )
    return calibrate(problem)


def _calibrate_exchangers(
    design: OrcDesign, columns: Mapping[str, Floats], block: Ints | None, fit: Sequence[str]
) -> Calibration[OrcDesign]:
    columns = _while_running(columns)
    unknown = np.full_like(columns["p_evap_kpa"], np.nan)
    drive = Drive(*(columns.get(name, unknown) for name in Drive._fields))
    usual = solve_cycle(design, drive).derived
    guesses = {}
    for name, derived in (("evaporator", "ua_evap_w_k"), ("condenser", "ua_cond_w_k")):
        if not value_of(design, f"{name}.ua_w_k") and np.isfinite(usual[derived]).any():
            guesses[f"{name}.ua_w_k"] = float(np.nanmedian(usual[derived]))
    names = fit or ("evaporator.ua_w_k", "condenser.ua_w_k", "superheat_k")
    compared = (*_PRESSURES, "t_exp_in_c", "t_hot_out_c", "t_cold_out_c", "p_el_w", "p_pump_w")
    problem = Problem(
        "Whole cycle",
        design,
        [parameter(design, name, guesses.get(name)) for name in names],
        lambda trial: solve_cycle(trial, drive).channels,
        {name: columns[name] for name in compared if name in columns},
        runs_of_rows(len(unknown)) if block is None else block,
        insist=bool(fit),
    )
    return calibrate(problem)


def _while_running(columns: Mapping[str, Floats]) -> dict[str, Floats]:
    if missing := [name for name in _PRESSURES if name not in columns]:
        raise InputError(f"an ORC's fit needs {' and '.join(missing)}")
    running = columns["p_evap_kpa"] > _MIN_PRESSURE_RATIO * columns["p_cond_kpa"]
    for name in ("running", "speed_rpm", *_OUTPUTS):
        if name in columns:
            running &= ~(columns[name] <= 0)
    if running.sum() < MIN_ROWS:
        raise InputError(f"the ORC runs in {running.sum()} rows, and a fit needs {MIN_ROWS}")
    return {name: np.where(running, column, np.nan) for name, column in columns.items()}
