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

# The readings that others can contradict, each with a nudge of a like chance: in kelvin for a
# temperature, else as a share. A high condenser pressure has no witness, so it is believed.
NUDGES = {
    **dict.fromkeys(("t_hot_in_c", "t_hot_out_c", "t_cold_in_c", "t_cold_out_c"), 1.0),
    **dict.fromkeys(("t_exp_in_c", "t_exp_out_c"), 1.0),
    **dict.fromkeys(("m_hot_kg_s", "m_cold_kg_s", "m_fluid_kg_s", "p_evap_kpa", "p_el_w"), 0.02),
}

_OPPOSITES = {"leak": "blockage", "blockage": "leak"}
_MOST_FAULTS = 4
# In limits: what is left below this needs no explanation.
_NEGLIGIBLE = 0.5
# Where a component and a sensor fit alike, somebody should look at the component.
_SENSOR_HANDICAP = 0.9
# Two sensors whose directions are closer than this (a cosine) cannot be told apart.
_ALIKE = 0.95

_IS_REDUNDANT = np.isin(NAMES, REDUNDANT)
_DIRECTIONS = np.array([[f.direction.get(name, 0.0) for name in NAMES] for f in FAULTS.values()])
_MEASURES = [NAMES.index(next(iter(fault.direction))) for fault in FAULTS.values()]


class Drift(NamedTuple):
    """`error` is in kelvin or a share, and `size` in limits. `suspects` begins with the best fit."""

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
    """`usual` has a value for each of `SENSORS`; the others one for each of `NAMES`, with NaN
    for a deviation that is not known."""
    scale = np.where(np.isnan(deviations), 0, 1 / limits)
    seen = np.nan_to_num(deviations) * scale
    sensors = _sensor_directions(design, usual.tobytes()) * scale
    components = _DIRECTIONS * scale
    components[scale[_MEASURES] == 0] = 0
    directions = np.vstack([components, sensors])
    chosen, amounts = _pursue(directions, seen)

    faults: dict[str, float] = {}
    drifts = []
    for number, amount in zip(chosen, amounts, strict=True):
        if number < len(FAULTS):
            size = float(amount * abs(directions[number, _MEASURES[number]]))
            name = list(FAULTS)[number]
            faults[name] = size
            if name in _OPPOSITES:
                faults[_OPPOSITES[name]] = -size
        else:
            drifts.append(_drift(sensors, number - len(FAULTS), float(amount)))
    faults = _without_echoes(faults, drifts, seen)
    return Explanation(faults, max(drifts, key=lambda drift: drift.size, default=None))


def _pursue(directions: Floats, seen: Floats) -> tuple[list[int], Floats]:
    lengths = np.maximum((directions**2).sum(axis=1), 1e-12)
    favour = np.where(np.arange(len(directions)) < len(FAULTS), 1.0, _SENSOR_HANDICAP)
    chosen: list[int] = []
    amounts, left = np.empty(0), seen
    while len(chosen) < _MOST_FAULTS and np.abs(left).max() > _NEGLIGIBLE:
        gain = favour * (directions @ left) ** 2 / lengths
        if gain.max() < _NEGLIGIBLE**2:
            break
        chosen.append(int(gain.argmax()))
        amounts = np.linalg.lstsq(directions[chosen].T, seen)[0]
        left = seen - amounts @ directions[chosen]
    return chosen, amounts


def _drift(sensors: Floats, number: int, amount: float) -> Drift:
    lengths = np.maximum(np.linalg.norm(sensors, axis=1), 1e-12)
    likeness = np.abs(sensors @ sensors[number]) / lengths / lengths[number]
    names = list(NUDGES)
    alike = [names[other] for other in np.flatnonzero(likeness > _ALIKE) if other != number]
    sizes = np.abs(amount * sensors[number]) * _IS_REDUNDANT
    error = amount * NUDGES[names[number]]
    return Drift([names[number], *alike], error, float(sizes.max()), int(sizes.argmax()))


def _without_echoes(
    faults: dict[str, float], drifts: list[Drift], seen: Floats
) -> dict[str, float]:
    """Drops the faults that are only another's effect, or a fit's way of cancelling a drift."""
    for drift in [drift for drift in drifts if drift.suspects[0] == "p_el_w" and drift.error < 0]:
        # Work that leaves the vapour but not the generator is as likely lost as mismeasured.
        faults["expander"] = float(-seen[NAMES.index("expander")])
        drifts.remove(drift)
    if faults.get("starved", 0) > _NEGLIGIBLE:
        faults.pop("evaporator", None)
    if drifts or any(size > _NEGLIGIBLE for name, size in faults.items() if name != "output"):
        faults.pop("output", None)
    return {name: min(size, _shown(name, seen)) for name, size in faults.items()}


def _shown(fault: str, seen: Floats) -> float:
    """How far, in limits, the fault's own indicator has moved the fault's way."""
    name, sign = next(iter(FAULTS[fault].direction.items()))
    return float(sign * seen[NAMES.index(name)])


@lru_cache(maxsize=1024)
def _sensor_directions(design: OrcDesign, usual_bytes: bytes) -> Floats:
    """Sensors × indicators, for one nudge at the machine's usual point."""
    usual = np.frombuffer(usual_bytes)
    readings = {name: np.full(len(NUDGES) + 1, usual[n]) for n, name in enumerate(SENSORS)}
    for row, (name, nudge) in enumerate(NUDGES.items(), start=1):
        readings[name][row] += nudge if name.endswith("_c") else nudge * readings[name][0]
    inferred = infer(design, readings).indicators | {"output": np.zeros(len(NUDGES) + 1)}
    table = np.column_stack([inferred[name] for name in NAMES])
    directions = np.nan_to_num(table[1:] - table[0])
    # A sensor that no other contradicts cannot be told from the component that it measures.
    directions[np.abs(directions[:, _IS_REDUNDANT]).max(axis=1) < 1e-9] = 0
    return directions
