"""Which faults explain one ORC's indicators: the fewest, of its components and its sensors.

Each candidate moves the indicators in a direction of its own. A component's is known from the
physics; a sensor's is found by nudging that reading and inferring the cycle again. Matching
pursuit then picks the candidates that account for what is seen.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.diagnosis.orc.habit import SENSORS
from heliotwin.diagnosis.orc.indicators import NAMES, REDUNDANT
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.inference import infer


class Fault(NamedTuple):
    """`direction` is how the indicators move as it worsens; the first of them measures it."""

    cause: str
    direction: Mapping[str, float]


FAULTS = {
    "evaporator": Fault("evaporator", {"evaporator": -1}),
    "condenser": Fault("condenser", {"condenser": -1}),
    "expander": Fault("expander", {"expander": -1}),
    "leak": Fault("expander", {"swallowing": 1}),
    "blockage": Fault("expander", {"swallowing": -1}),
    "pump": Fault("pump", {"pump": -1}),
    # Dry tubes superheat the vapour, and pass less heat: about 3 % of the UA for each kelvin.
    "starved": Fault("pump", {"superheat": 1, "evaporator": -0.03}),
    "output": Fault("unknown", {"output": -1}),
}

# The readings that others can contradict, each with an error that is about worth an alarm: in
# kelvin for a temperature, else as a log. The condenser's pressure has no witness.
_ERRORS = {
    **dict.fromkeys(("t_hot_in_c", "t_hot_out_c", "t_exp_in_c", "t_exp_out_c"), 3.0),
    **dict.fromkeys(("t_cold_in_c", "t_cold_out_c"), 1.0),
    **dict.fromkeys(("m_hot_kg_s", "m_cold_kg_s", "m_fluid_kg_s", "p_evap_kpa", "p_el_w"), 0.06),
}
# Too high and too low are two candidates, since a pinch answers them differently.
_NUDGES = [(name, sign * error) for name, error in _ERRORS.items() for sign in (1, -1)]

_OPPOSITES = {"leak": "blockage", "blockage": "leak"}
_MOST_FAULTS = 4
# In limits: what is left below this needs no explanation.
_NEGLIGIBLE = 0.5
# Where a component and a sensor fit alike, somebody should look at the component.
_SENSOR_HANDICAP = 0.9
# Of two sensors that fit alike, blame the one that need not be wrong by this many nudges.
_UNLIKELY_NUDGES = 7.0
# Two sensors whose directions are closer than this (a cosine) cannot be told apart.
_ALIKE = 0.9
# The share of a drift's effect on an indicator that its straight-line correction may miss.
_UNCORRECTED = 0.5

_IS_REDUNDANT = np.isin(NAMES, REDUNDANT)
_DIRECTIONS = np.array([[f.direction.get(name, 0.0) for name in NAMES] for f in FAULTS.values()])
# For each fault, the indicator that measures it, as a position in `NAMES`.
MEASURES = {name: NAMES.index(next(iter(fault.direction))) for name, fault in FAULTS.items()}


class Drift(NamedTuple):
    """`error` is in kelvin or a share, and `size` in limits. `suspects` has the best fit first."""

    suspects: list[str]
    error: float
    size: float
    # The indicator that shows it best, as a position in `NAMES`.
    witness: int


class Explanation(NamedTuple):
    """`faults` gives the size, in limits, of each entry of `FAULTS` that is present."""

    faults: dict[str, float]
    drift: Drift | None


def explain(design: OrcDesign, usual: Floats, deviations: Floats, limits: Floats) -> Explanation:
    """`usual` begins with a value for each of `SENSORS`; the others have one for each of `NAMES`,
    with NaN for a deviation that is not known."""
    unknown = np.isnan(deviations)
    scale, seen = np.where(unknown, 0, 1 / limits), np.where(unknown, 0, deviations / limits)
    sensors = _sensor_directions(design, usual.tobytes()) * scale
    components = _DIRECTIONS * scale
    components[unknown[list(MEASURES.values())]] = 0

    faults: dict[str, float] = {}
    drifts, doubt = [], np.zeros(len(NAMES))
    work_is_lost = False
    for number, amount in _pursue(np.vstack([components, sensors]), seen):
        if number < len(FAULTS):
            name = list(FAULTS)[number]
            faults[name] = amount * abs(components[number, MEASURES[name]])
            if name in _OPPOSITES:
                faults[_OPPOSITES[name]] = -faults[name]
        elif _is_lost_work(drift := _drift(sensors, number - len(FAULTS), amount), seen):
            work_is_lost = True
        else:
            drifts.append(drift)
            doubt += _UNCORRECTED * np.abs(amount * sensors[number - len(FAULTS)])
    if work_is_lost:
        faults["expander"] = _shown("expander", seen)
    # The fit may use a fault to cancel part of another: only what its indicator shows counts.
    sizes = {
        name: float(min(size, _shown(name, seen)) - doubt[MEASURES[name]])
        for name, size in faults.items()
    }
    if sizes.get("starved", 0) > _NEGLIGIBLE:
        sizes.pop("evaporator", None)
    if drifts or any(size > _NEGLIGIBLE for name, size in sizes.items() if name != "output"):
        sizes.pop("output", None)
    return Explanation(sizes, max(drifts, key=lambda drift: drift.size, default=None))


def _pursue(directions: Floats, seen: Floats) -> list[tuple[int, float]]:
    """The candidates that explain `seen`, with how much of each. A component may have improved,
    and so take a negative amount."""
    is_sensor = np.arange(len(directions)) >= len(FAULTS)
    lengths = (directions**2).sum(axis=1) + np.where(is_sensor, _UNLIKELY_NUDGES**-2, 1e-12)
    chosen: list[int] = []
    amounts, left = np.empty(0), seen
    while len(chosen) < _MOST_FAULTS and np.abs(left).max() > _NEGLIGIBLE:
        along = directions @ left
        gain = along**2 / lengths * np.where(is_sensor, _SENSOR_HANDICAP * (along > 0), 1)
        for number in chosen:
            if is_sensor[number]:
                gain[len(FAULTS) + ((number - len(FAULTS)) ^ 1)] = 0  # its other sign
        if gain.max() < _NEGLIGIBLE**2:
            break
        chosen.append(int(gain.argmax()))
        amounts = np.asarray(np.linalg.lstsq(directions[chosen].T, seen)[0])
        left = seen - amounts @ directions[chosen]
    return list(zip(chosen, amounts.tolist(), strict=True))


def _drift(sensors: Floats, number: int, amount: float) -> Drift:
    lengths = np.maximum(np.linalg.norm(sensors, axis=1), 1e-12)
    likeness = sensors @ sensors[number] / lengths / lengths[number]
    channel, nudge = _NUDGES[number]
    alike = [_NUDGES[other][0] for other in np.flatnonzero(likeness > _ALIKE)]
    error = amount * nudge if channel.endswith("_c") else float(np.expm1(amount * nudge))
    sizes = np.abs(amount * sensors[number]) * _IS_REDUNDANT
    suspects = list(dict.fromkeys([channel, *alike]))
    return Drift(suspects, error, float(sizes.max()), int(sizes.argmax()))


def _is_lost_work(drift: Drift, seen: Floats) -> bool:
    """Work that leaves the vapour but not the generator is as likely lost as mismeasured."""
    reads_low = drift.suspects[0] in ("p_el_w", "t_exp_out_c") and drift.error < 0
    return reads_low and _shown("expander", seen) > _NEGLIGIBLE


def _shown(fault: str, seen: Floats) -> float:
    """How far, in limits, the fault's own indicator has moved the fault's way."""
    return float(next(iter(FAULTS[fault].direction.values())) * seen[MEASURES[fault]])


@lru_cache(maxsize=1024)
def _sensor_directions(design: OrcDesign, usual_bytes: bytes) -> Floats:
    """Nudges × indicators, at the machine's usual point."""
    usual = np.frombuffer(usual_bytes)
    readings = {name: np.full(len(_NUDGES) + 1, usual[n]) for n, name in enumerate(SENSORS)}
    for row, (name, nudge) in enumerate(_NUDGES, start=1):
        readings[name][row] += nudge if name.endswith("_c") else np.expm1(nudge) * readings[name][0]
    inferred = infer(design, readings).indicators | {"output": np.zeros(len(_NUDGES) + 1)}
    table = np.column_stack([inferred[name] for name in NAMES])
    directions: Floats = np.nan_to_num(table[1:] - table[0])
    # A sensor that no other contradicts cannot be told from the component that it measures.
    directions[np.abs(directions[:, _IS_REDUNDANT]).max(axis=1) < 1e-9] = 0
    return directions
