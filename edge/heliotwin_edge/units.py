"""Units as people write them, converted to the unit that a channel's suffix names."""

import re
import unicodedata
from dataclasses import dataclass
from math import pi
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Value = TypeVar("Value", float, NDArray[np.float64])


@dataclass(frozen=True)
class Conversion:
    """`value * scale + offset`, for a number or an array."""

    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, value: Value) -> Value:
        if self.scale == 1 and self.offset == 0:
            return value
        return value * self.scale + self.offset

    def then(self, other: "Conversion") -> "Conversion":
        return Conversion(self.scale * other.scale, self.offset * other.scale + other.offset)


_PSI_KPA = 6.894757293168
_ATMOSPHERE_KPA = 101.325
_PER_MINUTE = {"s": 60, "min": 1, "h": 1 / 60}
_PRESSURES = {
    "kPa": 1,
    "Pa": 1e-3,
    "hPa": 0.1,
    "MPa": 1e3,
    "bar": 100,
    "mbar": 0.1,
    "psi": _PSI_KPA,
    "atm": _ATMOSPHERE_KPA,
    "mmHg": 0.133322387,
    "mH2O": 9.80665,
    "mmH2O": 9.80665e-3,
}

# By channel suffix: each unit's factor, or its whole conversion. The channel's own comes first.
_UNITS: dict[str, dict[str, float | Conversion]] = {
    "_w_m2": {"W/m2": 1, "kW/m2": 1e3, "mW/cm2": 10, "W/cm2": 1e4},
    "_c": {"°C": 1, "K": Conversion(1, -273.15), "°F": Conversion(5 / 9, -160 / 9)},
    "_m_s": {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600, "ft/s": 0.3048},
    "_deg": {"°": 1, "rad": 180 / pi, "mrad": 0.18 / pi},
    "_v": {"V": 1, "mV": 1e-3, "kV": 1e3},
    "_a": {"A": 1, "mA": 1e-3, "kA": 1e3},
    "_w": {"W": 1, "kW": 1e3, "MW": 1e6, "mW": 1e-3},
    "_l_min": {
        f"{volume}/{time}": litres * _PER_MINUTE[time]
        for volume, litres in {"l": 1, "m3": 1e3, "ml": 1e-3, "gal": 3.785411784}.items()
        for time in ("min", "s", "h")
    },
    "_kg_s": {
        f"{mass}/{time}": kilograms * _PER_MINUTE[time] / 60
        for mass, kilograms in {"kg": 1, "g": 1e-3, "t": 1e3, "lb": 0.45359237}.items()
        for time in ("s", "min", "h")
    },
    "_kpa": {
        **_PRESSURES,
        **{
            f"{name}g": Conversion(_PRESSURES[name], _ATMOSPHERE_KPA)
            for name in ("bar", "psi", "kPa", "MPa")
        },
    },
    "_rpm": {"rpm": 1, "Hz": 60, "rad/s": 30 / pi},
    "running": {"1": 1, "%": 0.01},
}

# Rewrites that bring the many spellings of a unit to one, applied in order to lower-case text.
_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"[\s^*·⋅._()\[\]]", ""),
        (r"−", "-"),
        (r"^(°|o(?=[cf]$)|deg(ree)?s?|grad)", "°"),
        (r"^°?(c|celsius)$", "°c"),
        (r"^°?(f|fahrenheit)$", "°f"),
        (r"^°?(k|kelvin)$", "k"),
        (r"^°(fromn|n)$", "°"),
        (r"^kilo", "k"),
        (r"watts?", "w"),
        (r"volts?", "v"),
        (r"amp(ere)?s?", "a"),
        (r"lit(er|re)s?|ltr|dm3", "l"),
        (r"met(er|re)s?", "m"),
        (r"radians?", "rad"),
        (r"per", "/"),
        (r"/?(m)-2$|/sqm$", "/m2"),
        (r"(s|min|h)-1$", r"/\1"),
        (r"/sec(ond)?$", "/s"),
        (r"/minute$|(?<=l)/m$", "/min"),
        (r"/(hr|hour)$", "/h"),
        (r"^([km]?[vaw])(dc|el|e)$", r"\1"),
        (r"(pa|bar|psi)(a|abs|d)$", r"\1"),
        (r"^(1|u|rev|r|tr)?/min$", "rpm"),
        (r"^(1|rev)?/s$|^rps$", "hz"),
        (r"^(kmh|kph)$", "km/h"),
        (r"^(knots?|kts?)$", "kn"),
        (r"^lpm$", "l/min"),
        (r"^lph$", "l/h"),
        (r"^gpm$", "gal/min"),
    )
]


def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", unit))
    # Only here does case matter: a megawatt is no milliwatt.
    text = re.sub(r"^\W*MW(?!/)", "megaw", text).lower()
    for pattern, plain in _SPELLINGS:
        text = pattern.sub(plain, text)
    return text


_BY_SPELLING = {
    suffix: {_plain(name): value for name, value in units.items()}
    for suffix, units in _UNITS.items()
}


def converter(unit: str | None, channel: str, scale: float = 1, offset: float = 0) -> Conversion:
    """From a raw value to `channel`'s unit, where `raw * scale + offset` is in `unit`.

    No `unit` means the channel's own. Raises `ValueError` for one that does not fit the channel.
    """
    calibration = Conversion(scale, offset)
    if not unit:
        return calibration
    suffix = _suffix(channel)
    found = _BY_SPELLING.get(suffix, {}).get(_plain(unit))
    if found is None:
        raise ValueError(_misfit(unit, channel))
    conversion = found if isinstance(found, Conversion) else Conversion(found)
    if channel == "dp_kpa":  # the atmosphere cancels in a difference of gauge pressures
        conversion = Conversion(conversion.scale)
    return calibration.then(conversion)


def is_unit(text: str) -> bool:
    plain = _plain(text)
    return plain != "1" and any(plain in units for units in _BY_SPELLING.values())


def unit_of(channel: str) -> str:
    return next(iter(_UNITS.get(_suffix(channel), ())), "") if "_" in channel else ""


def _suffix(channel: str) -> str:
    return next((suffix for suffix in _UNITS if channel.endswith(suffix)), "")


def _misfit(unit: str, channel: str) -> str:
    suffix, plain = _suffix(channel), _plain(unit)
    start = f"{unit!r} is not a unit of {channel}"
    if suffix == "_l_min" and plain in _BY_SPELLING["_kg_s"]:
        return f"{start}: send a mass flow to flow_kg_s"
    if suffix == "_kg_s" and plain in _BY_SPELLING["_l_min"]:
        if channel == "flow_kg_s":
            return f"{start}: send a volume flow to flow_l_min"
        return f"{start}: give the fluid's density as `scale`, and the mass unit that results"
    if plain in ("ma", "mv", "v", "%"):
        return f"{start}: turn a raw signal into {unit_of(channel)} with `scale` and `offset`"
    return f"{start}; known: {', '.join(_UNITS.get(suffix, ())) or 'none'}"
