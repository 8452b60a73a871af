"""A fault to inject, and how it is written: `ASSETS:KIND[/CAUSE][,KEY=VALUE]…`."""

import re
from dataclasses import dataclass
from math import inf, isfinite
from typing import Any

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.errors import InputError
from heliotwin.plant.document import suggest

_UNIT_S = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_FIELDS = {
    "at": "at_s",
    "over": "over_s",
    "for": "for_s",
    "size": "size",
    "channel": "channel",
    "segments": "segments",
}


@dataclass(frozen=True)
class Fault:
    """Begins `at_s` after the start, grows to `size` within `over_s`, and is mended after `for_s`.

    `assets` is an id, a pattern such as `T{01..03}`, or `*` for every asset that can have it.
    """

    assets: str
    kind: str
    cause: str | None = None
    at_s: float = 0
    over_s: float = 0
    for_s: float = inf
    size: float | None = None
    # Of a sensor fault, and of `iv_kink`.
    channel: str | None = None
    segments: int | None = None

    def progress(self, elapsed_s: Floats) -> Floats:
        """0 before the fault and after its repair, 1 once it is full grown."""
        age_s = elapsed_s - self.at_s
        grown = np.clip(age_s / self.over_s, 1e-9, 1) if self.over_s else 1.0
        return np.where((age_s >= 0) & (age_s < self.for_s), grown, 0.0)

    def __str__(self) -> str:
        plain = Fault(self.assets, self.kind)
        parts = [f"{self.assets}:{self.kind}" + (f"/{self.cause}" if self.cause else "")]
        for key, field in _FIELDS.items():
            value = getattr(self, field)
            if value != getattr(plain, field):
                parts.append(f"{key}={value:.10g}" if field.endswith("_s") else f"{key}={value}")
        return ",".join(parts)


def parse_fault(text: str) -> Fault:
    assets, colon, rest = text.partition(":")
    name, *options = (part.strip() for part in rest.split(","))
    if not (colon and assets.strip() and name):
        raise InputError(f"fault {text!r}: expected ASSET:KIND[/CAUSE][,KEY=VALUE]…")
    kind, _, cause = name.partition("/")
    given: dict[str, Any] = {}
    for option in options:
        key, _, value = (part.strip() for part in option.partition("="))
        if key not in _FIELDS:
            raise InputError(f"fault {text!r}: unknown key {key!r}; {suggest(key, _FIELDS)}")
        try:
            given[_FIELDS[key]] = _parse_value(key, value)
        except ValueError as error:
            raise InputError(f"fault {text!r}: {key}: {error}") from None
    return Fault(assets.strip(), kind, cause or None, **given)


def parse_duration_s(text: str) -> float:
    match = re.fullmatch(r"(\d{1,10}(?:\.\d*)?|\.\d+) ?([a-z]*)", text.strip())
    if not match or match[2] not in _UNIT_S:
        raise ValueError(f"{text!r} is not a duration such as 90s, 30m, 6h or 3.5d")
    return float(match[1]) * _UNIT_S[match[2]]


def _parse_value(key: str, text: str) -> str | float:
    if key == "channel":
        return text
    if _FIELDS[key].endswith("_s"):
        return parse_duration_s(text)
    try:
        number = int(text) if key == "segments" else float(text)
    except ValueError:
        number = inf
    if not isfinite(number):
        raise ValueError(f"{text!r} is not a {'whole ' if key == 'segments' else ''}number")
    return number
