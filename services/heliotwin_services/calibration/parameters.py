"""The numbers of a design that a fit may move. A dotted name reaches into a part of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from heliotwin.errors import InputError
from heliotwin.plant.document import suggest
from heliotwin.settings import Settings

Design = TypeVar("Design", bound=Settings)

# The usual size of parameters that may be zero, or nearly so, and so do not tell it themselves.
_USUAL_SIZE = {
    "a1_w_m2_k": 4.0,
    "a2_w_m2_k2": 0.02,
    "a3_j_m3_k": 2.0,
    "a4": 0.5,
    "a5_j_m2_k": 20_000.0,
    "a6_s_m": 0.02,
    "air_mass_loss": 0.05,
    "b0": 0.3,
    "cell_rise_k_m2_w": 0.03,
    "efficiency_per_k": 0.0003,
    "electric_b0": 0.3,
    "heat_loss_w_k": 0.5,
    "lag_s": 300.0,
    "low_air_mass_loss": 0.1,
    "low_light_loss": 0.05,
    "rise_offset_k": 20.0,
    "superheat_k": 10.0,
    "temperature_coefficient_per_k": 0.004,
}
_LIMITS = ("min_flow_l_min", "max_cell_c")
# At zero these have no slope to follow.
_LAGS = ("a5_j_m2_k", "lag_s")
_OPEN_END = 1e-6


@dataclass(frozen=True)
class Parameter:
    """`size` is the scale of its steps, and of how far it may plausibly lie from `start`."""

    name: str
    start: float
    size: float
    low: float
    high: float


def parameter(
    design: Settings, name: str, start: float | None = None, size: float = 0
) -> Parameter:
    """Starts from the design's own value unless given another."""
    owner, key = _locate(design, name)
    start = getattr(owner, key) if start is None else start
    if start is None:
        raise InputError(f"--fit: give {name} a rough value in the plant file to start from")
    size = max(abs(start), _USUAL_SIZE.get(key, 0), size) or 1.0
    if key in _LAGS and not start:
        start = size / 2
    low, high = -math.inf, math.inf
    for limit in type(owner).model_fields[key].metadata:
        low = max(
            low, getattr(limit, "ge", low), getattr(limit, "gt", -math.inf) + _OPEN_END * size
        )
        high = min(high, getattr(limit, "le", high))
    return Parameter(name, min(max(float(start), low), high), size, low, high)


def with_values(design: Design, values: Mapping[str, Any]) -> Design:
    """Unchecked, since a fit may pass through values that a plant file could not hold."""
    for name, value in values.items():
        part, _, rest = name.partition(".")
        changed = with_values(getattr(design, part), {rest: value}) if rest else value
        design = design.model_copy(update={part: changed})
    return design


def value_of(design: Settings, name: str) -> Any:
    owner, key = _locate(design, name)
    return getattr(owner, key)


def _locate(design: Settings, name: str) -> tuple[Settings, str]:
    known = _numbers(design)
    if name not in known:
        raise InputError(f"--fit: {name!r} is not a number to fit; {suggest(name, known)}")
    part, _, key = name.rpartition(".")
    return (getattr(design, part) if part else design), key


def _numbers(design: Settings) -> list[str]:
    names = []
    for key, field in type(design).model_fields.items():
        if isinstance(part := getattr(design, key), Settings):
            names += [f"{key}.{inner}" for inner in _numbers(part)]
        elif field.annotation in (float, float | None) and key not in _LIMITS:
            names.append(key)
    return names
